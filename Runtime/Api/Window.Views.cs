using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Windows;

namespace Weft;

// Puts and gets whose local side is a view. In the window the elements lie side by side.
public sealed partial class Window<T>
{
    /// <inheritdoc cref="Put(ReadOnlySpan{T}, int, long)"/>
    [OverloadResolutionPriority(-1)]
    public void Put(View<T> data, int rank, long offset)
    {
        Target target = _core.Admit(rank, offset, data.Count);
        using HeldBuffer held = data.Read();
        Run(target, StepOf(Verb.Put, offset), held.Buffer.Length, held.Buffer, default);
    }

    /// <inheritdoc cref="Get(Span{T}, int, long)"/>
    [OverloadResolutionPriority(-1)]
    public void Get(View<T> buffer, int rank, long offset)
    {
        Target target = _core.Admit(rank, offset, buffer.Count);
        using HeldBuffer held = buffer.Write();
        Run(target, StepOf(Verb.Get, offset), held.Buffer.Length, default, held.Buffer);
    }

    /// <inheritdoc cref="StartPut(ReadOnlyMemory{T}, int, long)"/>
    [OverloadResolutionPriority(-1)]
    public Request StartPut(View<T> data, int rank, long offset) =>
        Begin(_core.Admit(rank, offset, data.Count), StepOf(Verb.Put, offset), data.Read(), default);

    /// <inheritdoc cref="StartGet(Memory{T}, int, long)"/>
    [OverloadResolutionPriority(-1)]
    public Request StartGet(View<T> buffer, int rank, long offset) =>
        Begin(_core.Admit(rank, offset, buffer.Count), StepOf(Verb.Get, offset), default, buffer.Write());

    /// <inheritdoc cref="Put(ReadOnlySpan{T}, int, long)"/>
    [OverloadResolutionPriority(-1)]
    public ValueTask PutAsync(View<T> data, int rank, long offset) => StartPut(data, rank, offset).AsValueTask();

    /// <inheritdoc cref="Get(Span{T}, int, long)"/>
    [OverloadResolutionPriority(-1)]
    public ValueTask GetAsync(View<T> buffer, int rank, long offset) => StartGet(buffer, rank, offset).AsValueTask();

    private static void Run(Target target, Step step, long length, UserBuffer source, UserBuffer result)
    {
        if (!target.TryPerform(step, length, source, result)) target.Run(step, length, source, result);
    }

    private static Request Begin(Target target, Step step, HeldBuffer source, HeldBuffer result)
    {
        long length = source.Buffer.Length + result.Buffer.Length;
        if (!target.TryPerform(step, length, source.Buffer, result.Buffer))
        {
            return new Request(target.NewAccess(step, length, result.Buffer, isBlocking: false, result.Hold).Over(source).Start());
        }

        source.Dispose();
        result.Dispose();
        return Request.Finished;
    }
}
