using System.Diagnostics.CodeAnalysis;
using System.Text;

namespace Weft.Runtime;

/// <summary>One call of <c>Map</c>, on a communicator of its own. The root's thread works, while a task for each other rank feeds it.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class TaskFarm<T, TResult>(Communicator farm, Func<T, TResult> work, int root)
{
    // A message is an item or a result, a failure's text, or the end.
    private const int ValueTag = 0, FailureTag = 1, EndTag = 2;

    private readonly Lock _gate = new();
    private int _taken, _finished;
    private Exception? _failure;

    public TResult[] Lead(IReadOnlyList<T> items, IProgress<int>? progress)
    {
        var results = new TResult[items.Count];
        void Finish(int index, TResult result)
        {
            results[index] = result;
            lock (_gate) progress?.Report(++_finished);
        }

        // The root takes the first item, so that it works even when there are few. The feeders must not need this thread.
        int own = Take(items);
        Task[] feeders = [.. Enumerable.Range(0, farm.Size).Where(rank => rank != root).Select(rank => Task.Run(() => Feed(rank, items, Finish)))];
        for (; own >= 0; own = Take(items))
        {
            try
            {
                Finish(own, work(items[own]));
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
        for (Message order; (order = farm.ProbeMessage(root, Communicator.AnyTag)).Status.Tag == ValueTag || order.Receive(Span<byte>.Empty).Tag != EndTag;)
        {
            try
            {
                farm.SendObject(work(farm.ReceiveObject<T>(order)), root, ValueTag);
            }
            catch (Exception error)
            {
                farm.Send<byte>(Encoding.UTF8.GetBytes(error.ToString()), root, FailureTag);
            }
        }
    }

    private int Take(IReadOnlyList<T> items) => Volatile.Read(ref _failure) is null && Interlocked.Increment(ref _taken) is var taken && taken <= items.Count ? taken - 1 : -1;

    private void Fail(Exception error) => Interlocked.CompareExchange(ref _failure, error, null);

    private async Task Feed(int rank, IReadOnlyList<T> items, Action<int, TResult> finish)
    {
        try
        {
            for (int index; (index = Take(items)) >= 0;)
            {
                await farm.SendObjectAsync(items[index], rank, ValueTag).ConfigureAwait(false);
                Message answer = await farm.ProbeMessageAsync(rank, Communicator.AnyTag).ConfigureAwait(false);
                if (answer.Status.Tag == ValueTag)
                {
                    finish(index, await farm.ReceiveObjectAsync<TResult>(answer).ConfigureAwait(false));
                    continue;
                }

                byte[] text = new byte[answer.Status.Bytes];
                await answer.ReceiveAsync(text).ConfigureAwait(false);
                Fail(new MapException(rank, index, Encoding.UTF8.GetString(text), null));
            }
        }
        catch (Exception error)
        {
            Fail(error);
        }

        // To a rank that has gone this fails too, which nobody needs to hear twice.
        await farm.SendAsync(Array.Empty<byte>(), rank, EndTag).AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
