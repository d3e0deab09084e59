namespace Weft.Runtime.Windows.Locks;

/// <summary>What a caller asks of a lock.</summary>
/// <param name="Kind">Shared or exclusive.</param>
/// <param name="IsNested">Whether it holds a shared lock there already, so that it must pass the writers that wait for that one.</param>
internal readonly record struct LockRequest(LockKind Kind, bool IsNested = false)
{
    private const int NestedBit = 2;

    public bool IsShared => Kind == LockKind.Shared;

    public static LockRequest From(byte argument) => new((LockKind)(argument & 1), (argument & NestedBit) != 0);

    public Step As(Verb verb) => new(verb, (byte)((int)Kind | (IsNested ? NestedBit : 0)));
}
