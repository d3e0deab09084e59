using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Api;

/// <summary>
/// Never runs. It names the commonest calls over the commonest types, since only generic code that is named gets
/// precompiled.
/// </summary>
[ExcludeFromCodeCoverage]
[SuppressMessage("Reliability", "CA2012", Justification = "It never runs.")]
internal static class Precompiled
{
    public static void Name(Communicator world)
    {
        Request.WaitAll(new Request[1]);
        Name<byte>(world, [], default);
        Name<int>(world, [], default);
        Name<long>(world, [], default);
        Name<float>(world, [], default);
        Name<double>(world, [], default);
    }

    // Unoptimised, or the calls would be inlined here and get no code of their own.
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.NoOptimization)]
    private static void Name<T>(Communicator world, T[] array, T value)
        where T : unmanaged
    {
        Memory<T> memory = array;
        ReadOnlyMemory<T> readOnly = memory;
        Span<T> span = array;

        world.Send(value, 0);
        world.Send<T>(span, 0);
        world.StartSend(array, 0);
        world.StartSend(memory, 0);
        world.StartSend(readOnly, 0);
        _ = world.SendAsync(value, 0);
        _ = world.SendAsync(array, 0);
        _ = world.SendAsync(memory, 0);
        _ = world.SendAsync(readOnly, 0);
        world.SendReceive(span, 0, span, 0);
        world.SendReceive(span, 0, 0, span, 0, 0);

        world.Receive<T>(0);
        world.Receive<T>(0, 0, out _);
        world.Receive(span, 0).Count<T>();
        world.StartReceive(array, 0);
        world.StartReceive(memory, 0);
        _ = world.ReceiveAsync<T>(0);
        _ = world.ReceiveAsync(array, 0);
        _ = world.ReceiveAsync(memory, 0);

        world.Broadcast(value, 0);
        world.Broadcast(span, 0);
        world.Allreduce(value, Op.Sum);
        world.Allreduce(span, span, Op.Sum);
        _ = world.AllreduceAsync(value, Op.Sum);
        _ = world.AllreduceAsync(readOnly, array, Op.Sum);
        _ = world.AllreduceAsync(readOnly, memory, Op.Sum);
        world.Reduce(value, Op.Sum, 0);
        world.Reduce(span, span, Op.Sum, 0);
        world.Gather(value, 0);
        world.Gather(span, span, 0);
        world.Scatter(span, span, 0);
        world.Allgather(value);
        world.Allgather(span, span);
        world.Alltoall(span, span);
        world.Alltoall(span, span, [], []);

        View<T> view = View.Of(new T[0, 0])[.., ..];
        world.Send(view, 0);
        world.StartSend(view, 0);
        world.SendReceive(view, 0, view, 0);
        world.Receive(view, 0);
        world.StartReceive(view, 0);
        world.PrepareSend(View.Of(array, 0, 0), 0);
        world.PrepareReceive(view, 0);

        Window<T> window = world.AllocateWindow<T>(0);
        window.Put(span, 0, 0);
        window.Get(span, 0, 0);
        window.Accumulate(span, 0, 0, Op.Sum);
        window.FetchAndOp(value, 0, 0, Op.Sum);
        window.CompareExchange(value, value, 0, 0);
        window.Flush(0);
        window.Fence();
    }
}
