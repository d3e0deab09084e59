namespace Weft.Runtime.Messaging.Failures;

/// <summary>What an <see cref="Agreement"/> needs of the world around it.</summary>
internal interface IAssembly
{
    /// <summary>Null while that member may still answer. It must never be wrong about one that does go on.</summary>
    Absence? FindAbsence(int member);

    /// <summary>Reliable and in order, for as long as both live.</summary>
    void Send(int member, Step step, Ballot ballot, Absence[] absent);
}

internal enum Step : byte
{
    /// <summary>Upwards: the ballots of a whole subtree.</summary>
    Offer,

    /// <summary>Downwards: the result.</summary>
    Decision,

    /// <summary>Upwards: a whole subtree holds this result.</summary>
    Confirmation,

    /// <summary>Every member that lives holds the result.</summary>
    Done,

    /// <summary>To a member that may have finished, or not have begun.</summary>
    Query,

    /// <summary>To a member that is counted as absent, which nobody waits for.</summary>
    Dismissal,
}

/// <summary>One member's part in one consensus. It does nothing but react, and knows no transport.</summary>
/// <remarks>
/// This is the Early Returning Agreement (ERA; Herault and others, SC 2015): ballots are combined up a
/// <see cref="MendedTree"/>, the root decides, and whoever loses its parent reports again to the next one. ERA lets a
/// member return a result that the rest never learn if it then goes, as a rank that simply exits would. So a second
/// pass confirms the result, and nobody returns before all the living hold it.
/// </remarks>
/// <param name="size">The number of members.</param>
/// <param name="self">This member.</param>
/// <param name="own">Its ballot.</param>
/// <param name="wakesOthers">Whether the others take part only once they have heard of it.</param>
/// <param name="assembly">The other members.</param>
internal sealed class Agreement(int size, int self, Ballot own, bool wakesOthers, IAssembly assembly)
{
    private readonly Dictionary<int, Absence> _absent = [];
    private readonly Dictionary<int, Ballot> _offers = [];
    private readonly HashSet<int> _confirmed = [], _told = [], _queried = [];
    private int _parent = MendedTree.NoParent, _offeredTo = MendedTree.NoParent, _confirmedTo = MendedTree.NoParent;

    public bool IsDone { get; private set; }

    /// <summary>Whether the others go on without this member, which may then never hear that they are done.</summary>
    public bool IsDismissed { get; private set; }

    /// <summary>Null when it is done only on a member that the others have counted as absent.</summary>
    public Ballot? Result { get; private set; }

    /// <summary>A member that it cannot go on without.</summary>
    public int Awaited { get; private set; }

    public void NoteAbsent(IEnumerable<Absence> absences)
    {
        foreach (Absence absence in absences)
        {
            if (absence.Member != self) _absent.TryAdd(absence.Member, absence);
        }
    }

    public void Receive(int sender, Step step, Ballot ballot, Absence[] absent)
    {
        if (IsDone) return;
        if (step == Step.Done)
        {
            Finish(heardFrom: sender);
            return;
        }

        if (step == Step.Dismissal)
        {
            IsDismissed = true;
            return;
        }

        // Its place has been taken, so what it said before it went could undo a decision.
        if (_absent.ContainsKey(sender))
        {
            if (wakesOthers) Send(sender, Step.Dismissal);
            return;
        }

        NoteAbsent(absent);
        if (step == Step.Offer) _offers[sender] = ballot;
        if (step == Step.Confirmation) _confirmed.Add(sender);
        if (step == Step.Confirmation || (step == Step.Decision && sender == _parent)) Result ??= ballot;
        Advance();
    }

    /// <summary>At the start, and whenever a member may have gone.</summary>
    public void Advance()
    {
        if (IsDone) return;
        var tree = new MendedTree(size, IsAbsent);
        _parent = tree.ParentOf(self);
        List<int> children = tree.ChildrenOf(self, isRoot: _parent == MendedTree.NoParent);
        foreach (int child in children)
        {
            if (wakesOthers || !MendedTree.IsBornTo(child, self)) QueryOnce(child);
        }

        if (wakesOthers && _parent != MendedTree.NoParent) QueryOnce(_parent);
        if (Result is null) Collect(children);
        if (Result is not null) Confirm(children);
    }

    private void Collect(List<int> children)
    {
        if (IsStillAwaited(children, _offers.ContainsKey)) return;
        if (_parent == MendedTree.NoParent) Result = Combine(children) with { Absent = [.. _absent.Values] };
        else if (_offeredTo != _parent) Send(_offeredTo = _parent, Step.Offer, Combine(children));
    }

    private void Confirm(List<int> children)
    {
        foreach (int reporter in _offers.Keys)
        {
            if (!_confirmed.Contains(reporter) && _told.Add(reporter)) Send(reporter, Step.Decision, Result);
        }

        if (IsStillAwaited(children, _confirmed.Contains)) return;
        if (_parent == MendedTree.NoParent) Finish(heardFrom: self);
        else if (_confirmedTo != _parent) Send(_confirmedTo = _parent, Step.Confirmation, Result);
    }

    private void Finish(int heardFrom)
    {
        IsDone = true;
        HashSet<int> waiting = [.. _offers.Keys, .. _confirmed, .. _queried, _parent];
        foreach (int member in waiting)
        {
            if (member != heardFrom && member != MendedTree.NoParent) Send(member, Step.Done);
        }
    }

    private bool IsStillAwaited(List<int> children, Func<int, bool> hasReported)
    {
        int missing = children.FindIndex(child => !hasReported(child));
        Awaited = missing < 0 ? _parent : children[missing];
        return missing >= 0;
    }

    private Ballot Combine(List<int> children) => children.Aggregate(own, (sum, child) => sum.With(_offers[child]));

    private bool IsAbsent(int member)
    {
        if (member == self) return false;
        if (!_absent.ContainsKey(member) && assembly.FindAbsence(member) is { } absence) _absent[member] = absence;
        return _absent.ContainsKey(member);
    }

    private void QueryOnce(int member)
    {
        if (_queried.Add(member)) Send(member, Step.Query);
    }

    private void Send(int member, Step step, Ballot? ballot = null) =>
        assembly.Send(member, step, ballot ?? Ballot.Blank, [.. _absent.Values]);
}
