using System.Diagnostics.CodeAnalysis;
using System.Text;
using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Objects;

/// <summary>One call of <c>Map</c>, on a communicator of its own. The root's thread works, while a task for each other rank feeds it.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class TaskFarm<T, TResult>(Channel farm, ObjectCodec codec, Func<T, TResult> work, int root)
{
    // A message is an item or a result, a failure's text, or the end.
    private const int ValueTag = 0, FailureTag = 1, EndTag = 2;

    private readonly object _gate = new();
    private int _taken, _finished;
    private Exception? _failure;

    public TResult[] Lead(IReadOnlyList<T> items, IProgress<int>? progress)
    {
        var results = new TResult[items.Count];
        void Finish(int index, TResult result)
        {
            results[index] = result;
            using (Interrupts.Lock(_gate)) progress?.Report(++_finished);
        }

        // The root takes the first item, so that it works even when there are few. The feeders must not need this thread.
        int own = Take(items);
        Task[] feeders = [.. Enumerable.Range(0, farm.Peers.Size).Where(rank => rank != root).Select(rank => Task.Run(() => Feed(rank, items, Finish)))];
        for (; own >= 0; own = Take(items))
        {
            try
            {
                Finish(own, Copy(work(Copy(items[own]))));
            }
            catch (Exception error)
            {
                Fail(new MapException(root, own, $"{error.GetType().FullName}: {error.Message}", error));
            }
        }

        var fed = new Latch();
        Task.WhenAll(feeders).ContinueWith(_ => fed.Open(), TaskScheduler.Default);
        fed.Wait();
        return _failure is null ? results : throw _failure;
    }

    public void Follow()
    {
        while (true)
        {
            var order = ClaimedMessage.By(farm.NewProbe(root, MatchKey.Any, isBlocking: true));
            if (order.Status.Tag == EndTag)
            {
                order.Receive(default);
                return;
            }

            try
            {
                TResult result = work(codec.Receive<T>(order));
                Blocking.Finish(codec.Send(result, root, ValueTag, isBlocking: true));
            }
            catch (Exception error)
            {
                farm.Send<byte>(Encoding.UTF8.GetBytes(error.ToString()), root, FailureTag);
            }
        }
    }

    /// <summary>Which items the root takes is a matter of chance, so they must be as much its own as another rank's are.</summary>
    private TValue Copy<TValue>(TValue value)
    {
        if (farm.Peers.Size == 1) return value;
        using ObjectBuffer packed = codec.Pack(value, isBlocking: true);
        return codec.Unpack<TValue>(packed.Join(), root);
    }

    private int Take(IReadOnlyList<T> items) => Volatile.Read(ref _failure) is null && Interlocked.Increment(ref _taken) is var taken && taken <= items.Count ? taken - 1 : -1;

    private void Fail(Exception error) => Interlocked.CompareExchange(ref _failure, error, null);

    private async Task Feed(int rank, IReadOnlyList<T> items, Action<int, TResult> finish)
    {
        try
        {
            for (int index; (index = Take(items)) >= 0;)
            {
                await codec.Send(items[index], rank, ValueTag, isBlocking: false).ConfigureAwait(false);
                ProbeOperation probe = farm.NewProbe(rank, MatchKey.Any, isBlocking: false);
                ClaimedMessage answer = await ClaimedMessage.ByAsync(probe, default).ConfigureAwait(false);
                if (answer.Status.Tag == ValueTag)
                {
                    finish(index, await codec.ReceiveAsync<TResult>(answer).ConfigureAwait(false));
                    continue;
                }

                byte[] text = new byte[answer.Status.Bytes];
                await answer.ReceiveAsync(UserBuffer.Of(text)).ConfigureAwait(false);
                Fail(new MapException(rank, index, Encoding.UTF8.GetString(text), null));
            }
        }
        catch (Exception error)
        {
            Fail(error);
        }

        // To a rank that has gone this fails too, which nobody needs to hear twice.
        await farm.SendAsync(null, 0, rank, EndTag).AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
