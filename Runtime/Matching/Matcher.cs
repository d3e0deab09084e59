using System.Runtime.CompilerServices;

namespace Weft.Runtime.Matching;

/// <summary>Pairs receives with messages in MPI's order, in constant time at any depth. Not thread-safe.</summary>
/// <remarks>
/// A wildcard receive waits under its own pattern's key, so an arrival looks in at most four queues and takes
/// the earliest posted. Once a pattern has been used, each unexpected message also stands under that pattern's
/// key through an alias, so a wildcard receive finds the earliest arrival at the head of one queue.
/// The line holds receives that are newer than all in the table, and only while there is no unexpected message.
/// </remarks>
internal sealed class Matcher
{
    private MatchTable _table = new();
    private PostingLine _line;
    private long _sequence;
    private int _indexedPatterns, _wildcardsInTable;

    public bool IsEmpty => _line.First is null && _table.IsEmpty;

    /// <summary>
    /// The earliest receive of all, if that is known without hashing. Should it accept a message, no other can have it.
    /// </summary>
    public MatchNode? Earliest => _table.IsEmpty ? _line.First : null;

    /// <summary>What <see cref="Nodes"/> costs.</summary>
    public int Buckets => _table.Buckets;

    public int UnexpectedMessages { get; private set; }

    /// <summary>Takes the earliest message that the receive accepts, or else queues the receive.</summary>
    public UnexpectedMessage? Post(MatchNode receive) => TryPostInLine(receive) ? null : PostToTable(receive);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPostInLine(MatchNode receive)
    {
        if (UnexpectedMessages > 0 || _line.IsFull) return false;
        _line.Add(receive);
        return true;
    }

    /// <summary>Takes the earliest receive that accepts a message.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MatchNode? TakeReceive(MatchKey message)
    {
        if (!_table.IsEmpty && TakeFromTable(message) is { } earlier) return earlier;
        if (_line.First is not { } next) return null;
        if (!next.Key.Accepts(message)) return EmptyLineAndTake(message);
        _line.RemoveFirst();
        return next;
    }

    public void RemoveEarliest() => _line.RemoveFirst();

    /// <summary>Keeps a message for which <see cref="TakeReceive"/> found nothing.</summary>
    public void Add(UnexpectedMessage message)
    {
        message.Sequence = ++_sequence;
        UnexpectedMessages++;
        _table.InsertOrTake(message);
        for (int pattern = 1; _indexedPatterns >> pattern != 0; pattern++)
        {
            if (IsIndexed(message, pattern)) _table.InsertOrTake(message.AliasFor(pattern));
        }
    }

    public UnexpectedMessage? Peek(MatchKey key)
    {
        EnsureIndexed(key.Pattern);
        return _table.Peek(key) is { IsReceive: false } node ? UnexpectedMessage.Behind(node) : null;
    }

    public void Remove(UnexpectedMessage message)
    {
        _table.Remove(message);
        Withdraw(message);
    }

    /// <summary>False when the receive has been matched.</summary>
    public bool TryRemoveReceive(MatchNode receive)
    {
        EmptyLine();
        if (receive.Previous is null) return false;
        RemoveFromTable(receive);
        return true;
    }

    /// <summary>Every receive, message and alias, in no order. Slow.</summary>
    public List<MatchNode> Nodes()
    {
        EmptyLine();
        return _table.Nodes();
    }

    private void RemoveFromTable(MatchNode receive)
    {
        _table.Remove(receive);
        if (receive.Key.Pattern != 0) _wildcardsInTable--;
    }

    private void EmptyLine()
    {
        for (; _line.First is { } receive; _line.RemoveFirst()) InsertOrTake(receive);
    }

    private MatchNode? EmptyLineAndTake(MatchKey message)
    {
        EmptyLine();
        return TakeFromTable(message);
    }

    private MatchNode? TakeFromTable(MatchKey message) =>
        _wildcardsInTable == 0 ? _table.TakeReceive(message) : TakeEarliestReceive(message);

    private UnexpectedMessage? PostToTable(MatchNode receive)
    {
        EmptyLine();
        return InsertOrTake(receive);
    }

    private UnexpectedMessage? InsertOrTake(MatchNode receive)
    {
        receive.Sequence = ++_sequence;
        if (receive.Key.Pattern != 0) return PostWildcard(receive);
        return _table.InsertOrTake(receive) is { } taken ? Withdraw(taken) : null;
    }

    private UnexpectedMessage? PostWildcard(MatchNode receive)
    {
        EnsureIndexed(receive.Key.Pattern);
        if (_table.InsertOrTake(receive) is { } taken) return Withdraw(taken);
        _wildcardsInTable++;
        return null;
    }

    private MatchNode? TakeEarliestReceive(MatchKey message)
    {
        MatchNode? earliest = null;
        for (int pattern = 0; pattern < MatchKey.Patterns; pattern++)
        {
            if (pattern != 0 && (_indexedPatterns & (1 << pattern)) == 0) continue;
            if (_table.Peek(message.WithWildcards(pattern)) is not { IsReceive: true } receive) continue;
            if (earliest is null || receive.Sequence < earliest.Sequence) earliest = receive;
        }

        if (earliest is not null) RemoveFromTable(earliest);
        return earliest;
    }

    /// <summary>Given one node of a message that has left its queue, removes the others.</summary>
    private UnexpectedMessage Withdraw(MatchNode taken)
    {
        UnexpectedMessage message = UnexpectedMessage.Behind(taken);
        UnexpectedMessages--;
        if (taken != message) _table.Remove(message);
        for (int pattern = 1; _indexedPatterns >> pattern != 0; pattern++)
        {
            if (IsIndexed(message, pattern) && message.AliasFor(pattern) is var alias && alias != taken) _table.Remove(alias);
        }

        return message;
    }

    private bool IsIndexed(UnexpectedMessage message, int pattern) =>
        (_indexedPatterns & (1 << pattern)) != 0 && (message.Key.Context & MatchKey.SequencedBit) == 0;

    private void EnsureIndexed(int pattern)
    {
        if (pattern != 0 && (_indexedPatterns & (1 << pattern)) == 0) Index(pattern);
    }

    private void Index(int pattern)
    {
        _indexedPatterns |= 1 << pattern;
        if (UnexpectedMessages == 0) return;
        foreach (UnexpectedMessage message in Nodes().OfType<UnexpectedMessage>().OrderBy(message => message.Sequence))
        {
            if (IsIndexed(message, pattern)) _table.InsertOrTake(message.AliasFor(pattern));
        }
    }
}
