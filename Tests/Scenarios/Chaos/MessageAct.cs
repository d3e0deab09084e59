namespace Weft.Tests.Scenarios.Chaos;

/// <summary>Messages round a ring, to receives of every form. A cancelled one must leave its message for the next.</summary>
internal sealed class MessageAct(Communicator communicator, int seed) : Act(communicator, seed)
{
    private const int Steps = 24, UnwantedTag = 9;

    protected override void Play()
    {
        for (int step = 0; step < Steps; step++)
        {
            int length = DrawLength();
            Guarded outgoing = NewBuffer(length).Write(SeedOf(Communicator.Rank, step));
            Request send = Own.Next(6) == 0
                ? Communicator.StartSendSynchronous(outgoing.Memory, Next)
                : Communicator.StartSend(outgoing.Memory, Next);
            bool isTooShort = length > 0 && Own.Next(10) == 0;
            Guarded incoming = NewBuffer(isTooShort ? Own.Next(length) : length);
            Traffic.Check(Receive(incoming).Count<long>() == length, "a message has the wrong length");
            Guarded.Expect(incoming.Span, SeedOf(Previous, step), "a message");
            incoming.Retire();
            send.Wait();
            outgoing.Retire();
        }

        LeaveOneUnreceived();
    }

    private Status Receive(Guarded buffer)
    {
        try
        {
            while (true)
            {
                if (TryReceive(buffer) is { IsCancelled: false } status) return status;
                buffer.ExpectBlank("the buffer of a cancelled receive");
            }
        }
        catch (MessageTruncatedException error)
        {
            return error.Status;
        }
    }

    private Status? TryReceive(Guarded buffer) => Own.Next(6) switch
    {
        0 => Communicator.Receive(buffer.Span, Previous),
        1 => Communicator.ProbeMessage(Previous).Receive(buffer.Span),
        2 => ReceiveOnStack(buffer),
        3 => ReceiveWithToken(buffer),
        _ => ReceiveAndCancel(buffer),
    };

    private Status? ReceiveOnStack(Guarded buffer)
    {
        if (buffer.Span.Length > 6000) return null;
        Span<long> words = stackalloc long[buffer.Span.Length];
        try
        {
            return Communicator.Receive(words, Previous);
        }
        finally
        {
            words.CopyTo(buffer.Span);
        }
    }

    private Status? ReceiveWithToken(Guarded buffer)
    {
        var source = new CancellationTokenSource();
        ValueTask<Status> receive = Communicator.ReceiveAsync(buffer.Memory, Previous, 0, source.Token);
        Sometime(source.Cancel);
        try
        {
            return Finish(receive);
        }
        catch (OperationCanceledException)
        {
            return null;
        }
    }

    private Status ReceiveAndCancel(Guarded buffer)
    {
        Request request = Communicator.StartReceive(buffer.Memory, Previous);
        var verdict = new TaskCompletionSource<bool>();
        Sometime(() => verdict.SetResult(request.TryCancel()));
        Status status = request.Wait();
        // A verdict that comes after the wait is about a stale handle.
        bool isWrong = verdict.Task.IsCompleted && verdict.Task.Result != status.IsCancelled;
        Traffic.Check(!isWrong, "TryCancel and Wait disagree");
        return status;
    }

    private void LeaveOneUnreceived()
    {
        Guarded unwanted = NewBuffer(DrawLength());
        Request send = Communicator.StartSend(unwanted.Memory, Next, UnwantedTag);
        Communicator.Dispose();
        try
        {
            send.Wait();
        }
        catch (MpiException error) when (error.Message.Contains("disposed", StringComparison.Ordinal))
        {
            // One that has to wait for its receive is told that none will come.
        }
    }
}
