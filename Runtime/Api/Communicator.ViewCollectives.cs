using System.Runtime.CompilerServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;

namespace Weft;

// Broadcast, gather and scatter of views. A rank that has no part in a buffer may give the default view.
public sealed partial class Communicator
{
    /// <summary>Collective. Copies the elements of the root's view to every other rank's view.</summary>
    /// <param name="data">
    /// At the root, the elements to send. On the other ranks, where they go. The views need only have the same count.
    /// </param>
    /// <exception cref="ArgumentException">A view that receives lists an element twice.</exception>
    /// <include file="SharedDocs.xml" path="(//element|//root|//collective)/*"/>
    [OverloadResolutionPriority(-1)]
    public void Broadcast<T>(View<T> data, int root)
        where T : unmanaged
    {
        using HeldBuffer held = Broadcasted(data, root);
        Collectives.Run<T>(new(CollectiveKind.Broadcast, root), default, held.Buffer);
    }

    /// <inheritdoc cref="Broadcast{T}(View{T}, int)"/>
    [OverloadResolutionPriority(-1)]
    public ValueTask BroadcastAsync<T>(View<T> data, int root)
        where T : unmanaged =>
            Collectives.RunAsync<T>(new(CollectiveKind.Broadcast, root), new HeldBuffers(default, Broadcasted(data, root)));

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    [OverloadResolutionPriority(-1)]
    public void Gather<T>(View<T> data, View<T> result, int root)
        where T : unmanaged => Run(new(CollectiveKind.Gather, root), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    [OverloadResolutionPriority(-2)]
    public void Gather<T>(View<T> data, Span<T> result, int root)
        where T : unmanaged => Run(new(CollectiveKind.Gather, root), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    [OverloadResolutionPriority(-2)]
    public void Gather<T>(ReadOnlySpan<T> data, View<T> result, int root)
        where T : unmanaged => Run(new(CollectiveKind.Gather, root), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    [OverloadResolutionPriority(-1)]
    public ValueTask GatherAsync<T>(View<T> data, View<T> result, int root)
        where T : unmanaged => RunAsync(new(CollectiveKind.Gather, root), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, int)"/>
    [OverloadResolutionPriority(-1)]
    public void Gather<T>(View<T> data, View<T> result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => Run(new(CollectiveKind.Gather, root, Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Gather{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, int)"/>
    [OverloadResolutionPriority(-1)]
    public ValueTask GatherAsync<T>(View<T> data, View<T> result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => RunAsync(new(CollectiveKind.Gather, root, Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    [OverloadResolutionPriority(-1)]
    public void Scatter<T>(View<T> data, View<T> result, int root)
        where T : unmanaged => Run(new(CollectiveKind.Scatter, root), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    [OverloadResolutionPriority(-2)]
    public void Scatter<T>(View<T> data, Span<T> result, int root)
        where T : unmanaged => Run(new(CollectiveKind.Scatter, root), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    [OverloadResolutionPriority(-2)]
    public void Scatter<T>(ReadOnlySpan<T> data, View<T> result, int root)
        where T : unmanaged => Run(new(CollectiveKind.Scatter, root), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, int)"/>
    [OverloadResolutionPriority(-1)]
    public ValueTask ScatterAsync<T>(View<T> data, View<T> result, int root)
        where T : unmanaged => RunAsync(new(CollectiveKind.Scatter, root), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, int)"/>
    [OverloadResolutionPriority(-1)]
    public void Scatter<T>(View<T> data, View<T> result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => Run(new(CollectiveKind.Scatter, root, Blocks.Of<T>(counts)), data, result);

    /// <inheritdoc cref="Scatter{T}(ReadOnlySpan{T}, Span{T}, ReadOnlySpan{int}, int)"/>
    [OverloadResolutionPriority(-1)]
    public ValueTask ScatterAsync<T>(View<T> data, View<T> result, ReadOnlySpan<int> counts, int root)
        where T : unmanaged => RunAsync(new(CollectiveKind.Scatter, root, Blocks.Of<T>(counts)), data, result);

    private HeldBuffer Broadcasted<T>(in View<T> data, int root)
        where T : unmanaged => IsRoot(root) ? data.Read() : data.Write();

    private void Run<T>(in CollectiveCall call, in View<T> data, in View<T> result)
        where T : unmanaged
    {
        using HeldBuffer source = data.Read(), target = result.Write();
        Collectives.Run<T>(call, source.Buffer, target.Buffer);
    }

    private unsafe void Run<T>(in CollectiveCall call, in View<T> data, Span<T> result)
        where T : unmanaged
    {
        using HeldBuffer source = data.Read();
        fixed (T* target = result) Collectives.Run<T>(call, source.Buffer, UserBuffer.Of(target, result.Length));
    }

    private unsafe void Run<T>(in CollectiveCall call, ReadOnlySpan<T> data, in View<T> result)
        where T : unmanaged
    {
        using HeldBuffer target = result.Write();
        fixed (T* source = data) Collectives.Run<T>(call, UserBuffer.Of(source, data.Length), target.Buffer);
    }

    private ValueTask RunAsync<T>(in CollectiveCall call, in View<T> data, in View<T> result)
        where T : unmanaged
    {
        CollectiveEngine collectives = Collectives;
        HeldBuffer target = result.Write();
        return collectives.RunAsync<T>(call, new HeldBuffers(data.Read(), target));
    }
}
