using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Checks;
using Weft.Runtime.Messaging.Requests;
using Weft.Transport;

namespace Weft.Runtime.Collectives;

/// <summary>The ranks of one collective call, or some of them, and the steps that algorithms are written in.</summary>
/// <remarks>
/// In blocking mode each step waits inside the call, so the same <c>async</c> algorithm never suspends.
/// A step that throws has let go of its buffers.
/// </remarks>
internal readonly struct Team(Channel channel, int tag, bool isBlocking, int rank, int size, int[]? members = null, Label? label = null)
{
    public int Rank => rank;

    public int Size => size;

    public bool IsBlocking => isBlocking;

    /// <inheritdoc cref="CollectiveCall.IsAttended"/>
    public bool IsAttended { get; init; }

    /// <summary>Whether the ranks must take turns on one host's cores. All of them get the same answer.</summary>
    public bool IsCrowded => size > 2 && size > channel.Local.Placement.SharedCores;

    /// <summary>Some ranks of the whole team, which must include this one.</summary>
    public Team Subteam(int[] ranks, int ownPosition) =>
        new(channel, tag, isBlocking, ownPosition, ranks.Length, ranks, label) { IsAttended = IsAttended };

    /// <summary>The rank that many places after this one, around the ring.</summary>
    public int After(int places) => Wrap(rank + places);

    /// <summary>For a number within one size of the valid ranks.</summary>
    public int Wrap(int place) => place < 0 ? place + size : place >= size ? place - size : place;

    public ValueTask Send(UserBuffer data, int to) => Start(data, to) is { } send ? Finish(send) : default;

    public ValueTask Receive(UserBuffer buffer, int from) => Finish(StartReceive(buffer, from));

    public ValueTask Exchange(UserBuffer data, int to, UserBuffer buffer, int from)
    {
        Operation? send = Start(data, to);
        Operation receive = StartReceive(buffer, from);
        return send is null ? Finish(receive) : FinishBoth(send, receive);
    }

    /// <summary>Starts a send. Null when it has ended already.</summary>
    public Operation? Start(UserBuffer data, int to)
    {
        if (members is not null) to = members[to];
        if (channel.TrySendEager(data, to, tag, Urgency.Now)) return null;
        return Post(channel.NewSend(to, tag, isBlocking: true).Over(data).Labelled(label));
    }

    public Operation StartReceive(UserBuffer buffer, int from)
    {
        ReceiveOperation receive = channel.NewReceive(members is null ? from : members[from], tag, isBlocking);
        receive.ExpectedTag = tag;
        return Post(receive.Over(buffer).Labelled(label));
    }

    public ValueTask Finish(Operation operation)
    {
        if (!isBlocking && !operation.Completion.IsDone) return IsAttended ? FinishAttended(operation) : FinishLater(operation);
        operation.Pending.Wait();
        Check(operation);
        operation.WaitAndFinish();
        return default;
    }

    /// <summary>Gives up on an operation after another has failed, and waits until it has let go of its buffer.</summary>
    public async ValueTask Abandon(Operation operation)
    {
        Cancellation.Request(operation.Pending);
        try
        {
            await Finish(operation).ConfigureAwait(false);
        }
        catch (Exception error) when (error is MpiException or InvalidOperationException)
        {
            // The first error is the one to report.
        }
    }

    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private async ValueTask FinishAttended(Operation operation)
    {
        await new Attendance.Awaiter(operation.Pending);
        Check(operation);
        operation.WaitAndFinish();
    }

    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private async ValueTask FinishLater(Operation operation)
    {
        long expected = operation is ReceiveOperation receive ? receive.Buffer.Length : -1;
        Status status;
        try
        {
            status = await operation.Task.WithStatus.ConfigureAwait(false);
        }
        catch (MessageTruncatedException truncated)
        {
            status = truncated.Status;
        }

        if (expected >= 0) Check(status, expected);
    }

    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private async ValueTask FinishBoth(Operation send, Operation receive)
    {
        try
        {
            await Finish(receive).ConfigureAwait(false);
        }
        catch
        {
            await Abandon(send).ConfigureAwait(false);
            throw;
        }

        await Finish(send).ConfigureAwait(false);
    }

    private Operation Post(Operation operation) => (isBlocking ? operation : operation.Shared()).Post();

    private void Check(Operation operation)
    {
        if (!operation.IsPlainReceive || operation.Error is not (null or MessageTruncatedException)) return;
        Check(operation.Status, Unsafe.As<ReceiveOperation>(operation).Buffer.Length);
    }

    private void Check(Status status, long expected)
    {
        if ((status.Tag != tag || status.Bytes != expected) && !status.IsCancelled)
        {
            throw CollectiveTag.Mismatch(channel, tag, expected, status);
        }
    }
}
