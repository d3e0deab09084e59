using System.Diagnostics.CodeAnalysis;
using Weft.Runtime.Messaging;
using Weft.Runtime.Objects;

namespace Weft.Runtime.Pools;

/// <summary>A submitted item and its task.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed class PoolJob<TResult>(PoolSite site, ObjectCodec codec, ObjectBuffer packed, CancellationToken token) : Job(packed)
{
    private readonly TaskCompletionSource<TResult> _outcome = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task<TResult> Task => _outcome.Task;

    public CancellationToken Token => token;

    public CancellationTokenRegistration Registration { get; set; }

    /// <summary>Whether the root has it, and nobody has begun it.</summary>
    public bool IsWaiting { get; set; }

    /// <summary>The first worker that died while it ran, as the program counts ranks.</summary>
    public int? Victim { get; set; }

    /// <summary>
    /// One that can be cancelled stays at the root, where that takes effect at once. A large one would be slow to
    /// recall.
    /// </summary>
    public bool MayWaitAtWorker => IsSmall && !token.CanBeCanceled;

    public void Cancel() => _outcome.TrySetCanceled(token);

    public void Fail(Exception error) => _outcome.TrySetException(error);

    public override void OnResult(ClaimedMessage result)
    {
        try
        {
            _outcome.TrySetResult(codec.Receive<TResult>(result));
        }
        catch (MpiException error) when (error is not RankFailedException)
        {
            Fail(new WorkFailedException(site.NameOf(result.Status.Source), error.Message, error.InnerException));
        }
        catch (OutOfMemoryException error)
        {
            int worker = site.NameOf(result.Status.Source);
            string text = $"rank {site.NameOf(site.Root)} has no memory for this item's result, {result.Status.Bytes} bytes from rank {worker}";
            Fail(new WorkFailedException(worker, text, error));
        }
    }

    public override void OnThrew(int worker, string thrown) => Fail(Threw(worker, thrown, null));

    /// <summary>At the root. It works on copies, so that an item fares the same wherever it runs.</summary>
    public void Run<T>(Func<T, TResult> work)
    {
        try
        {
            _outcome.TrySetResult(codec.Copy(work(codec.Unpack<T>(Item, site.Root))));
        }
        catch (Exception error)
        {
            Fail(Threw(site.Root, TextOf(error), error));
        }
    }

    private WorkFailedException Threw(int worker, string thrown, Exception? inner) =>
        new(site.NameOf(worker), $"rank {site.NameOf(worker)} threw while it worked on this item: {thrown}", inner);
}
