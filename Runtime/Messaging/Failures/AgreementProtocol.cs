using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Protocols;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Failures;

/// <summary>
/// The agreements of one VNI. Those of the program are numbered on each communicator; the others spread <see cref="News"/>.
/// </summary>
/// <remarks>
/// News travels as an agreement that each member joins when it first hears of it. So it goes round the dead as
/// ballots do, and ends once all the living have it. Of a finished agreement only its number stays, to answer late letters.
/// </remarks>
internal sealed class AgreementProtocol(Vni vni) : IFrameHandler
{
    // How long news holds up its author, or a rank that is leaving, while some member does not answer.
    private const int MillisecondsToSpread = 2000;

    private readonly Mailbox _mailbox = new(vni.Local.Size);
    private readonly Dictionary<(int Context, long Topic), Sitting> _open = [];
    private readonly Dictionary<(int Context, long Topic), List<(Peer Sender, Letter Letter)>> _early = [];
    private readonly Dictionary<int, long> _begun = [];
    private readonly HashSet<(int Context, long Topic)> _heard = [];
    private Action? _whenQuiet;
    private long _quietAtLatest;

    public bool IsIdle => true;

    public IEnumerable<Sitting> Open => _open.Values;

    private bool IsSpreading => _open.Values.Any(static sitting => sitting is { News: not null, Agreement.IsDismissed: false });

    public void Begin(AgreementOperation caller)
    {
        var roster = Roster.Of(caller.Channel);
        Sitting? sitting = caller.Own is null ? Join(new News(roster)) : Join(roster, caller.Own);
        if (sitting is null)
        {
            caller.Complete();
            return;
        }

        if (caller.Own is null) caller.GivesUpAt = Environment.TickCount64 + MillisecondsToSpread;
        sitting.Callers.Add(caller);
        Advance(sitting);
    }

    public void Spread(News news)
    {
        if (!vni.IsClosing && Join(news) is { } sitting) Advance(sitting);
    }

    /// <summary>
    /// For a rank that is about to leave, and may be the only one to have some news. True when the action will run later,
    /// with no guard held.
    /// </summary>
    public bool TryHoldBack(Action action)
    {
        if (_quietAtLatest != 0 || !IsSpreading) return false;
        (_whenQuiet, _quietAtLatest) = (action, Environment.TickCount64 + MillisecondsToSpread);
        return true;
    }

    public bool Handles(byte kind) => kind == Mailbox.Kind;

    public void OnFrame(Peer peer, in FrameHeader header, ref byte payload)
    {
        if (_mailbox.OnFrame(peer, header, ref payload) is not { } letter) return;
        (int Context, long Topic) key = (letter.To.Context, letter.Topic);
        if (letter.News is { } news && !vni.IsClosing) Spread(news);
        if (_open.TryGetValue(key, out Sitting? sitting))
        {
            if (!vni.IsClosing) sitting.Receive(peer, letter);
            EndIfDone(sitting);
        }
        else if (IsFinished(key))
        {
            if (letter.Step != Step.Done) Mailbox.Send(peer, letter.AnsweredWithDone());
        }
        else if (key.Topic >= 0 && !_early.TryAdd(key, [(peer, letter)]))
        {
            _early[key].Add((peer, letter));
        }
    }

    // The link may be in the middle of a call, so the tree is mended afterwards.
    public void OnGone(Peer peer)
    {
        if (_open.Count > 0) DeferredWork.AfterGuard(vni, () => vni.Guard.Run(new DeferredWork(vni, Sweep)));
    }

    public void Sweep()
    {
        if (_open.Count == 0) return;
        foreach (Sitting sitting in _open.Values.ToList())
        {
            Advance(sitting);
            if (sitting.Callers is [var first, ..] && first.GivesUpAt <= Environment.TickCount64) Release(sitting, null);
        }

        LetLeaveIfDue();
    }

    public void FailAll(Func<Exception> error)
    {
        foreach (Sitting sitting in _open.Values) Release(sitting, error());
        _open.Clear();
    }

    private static void Release(Sitting sitting, Exception? error)
    {
        foreach (AgreementOperation caller in sitting.Callers)
        {
            (caller.Result, caller.Error) = (sitting.Agreement.Result, error);
            caller.Complete();
        }

        sitting.Callers.Clear();
    }

    private bool IsFinished((int Context, long Topic) key) =>
        key.Topic < 0 ? _heard.Contains(key) : key.Topic < _begun.GetValueOrDefault(key.Context);

    private Sitting Join(Roster roster, Ballot own)
    {
        int context = roster.Contexts.Own;
        long number = _begun.GetValueOrDefault(context);
        _begun[context] = number + 1;
        Sitting sitting = _open[(context, number)] = new Sitting(vni, roster, number, own, null);
        if (_early.Remove((context, number), out List<(Peer Sender, Letter Letter)>? early))
        {
            early.ForEach(mail => sitting.Receive(mail.Sender, mail.Letter));
        }

        return sitting;
    }

    /// <summary>Null when all have heard it already.</summary>
    private Sitting? Join(News news)
    {
        (int Context, long Topic) key = (news.Roster.Contexts.Own, news.Topic);
        if (!_heard.Add(key)) return _open.GetValueOrDefault(key);
        LocalRank local = vni.Local;
        if (news.HasDied) local.Casualties.Suspect(news.Lost);
        if (news.HalfMade is { } call) local.Setbacks.OnHalfMade(new Birth(key.Context, call));
        else if (news.Place == Setback.None) local.Setbacks.Revoke(key.Context);
        else local.Setbacks.Break(key.Context, news.Place, news.Lost);
        DeferredWork.AfterGuard(vni, local.ReviewFailures);
        return _open[key] = new Sitting(vni, news.Roster, news.Topic, Ballot.Blank, news);
    }

    private void Advance(Sitting sitting)
    {
        // The others count a rank that has said goodbye as absent.
        if (!vni.IsClosing) sitting.Agreement.Advance();
        EndIfDone(sitting);
    }

    private void EndIfDone(Sitting sitting)
    {
        if (sitting.Agreement.IsDone) _open.Remove((sitting.Roster.Contexts.Own, sitting.Topic));
        else if (!sitting.Agreement.IsDismissed) return;
        Release(sitting, null);
        LetLeaveIfDue();
    }

    private void LetLeaveIfDue()
    {
        if (_whenQuiet is not { } leave || (IsSpreading && Environment.TickCount64 < _quietAtLatest)) return;
        _whenQuiet = null;
        DeferredWork.AfterGuard(vni, leave);
    }
}
