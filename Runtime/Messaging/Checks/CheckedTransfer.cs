using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Messaging.Checks;

/// <summary>What the checks know of one send or receive, from its start until its caller has taken the result.</summary>
/// <param name="operation">It keeps this in the place of its pin, so that the usual path has nothing more to look at.</param>
/// <param name="label">What the buffer holds.</param>
/// <param name="pin">The operation's own.</param>
internal sealed unsafe class CheckedTransfer(BufferOperation operation, Label label, IDisposable? pin) : IDisposable
{
    private const int DigestedAtOnce = 4096;

    private readonly Ledger _ledger = operation.Vni.Mistakes.Ledger;
    private readonly UserBuffer _buffer = operation.Buffer;
    private readonly (int Rank, int Peer, MatchKey Key) _ends = (operation.Vni.Rank, operation.Peer, operation.Key);
    private GCHandle _array;
    private int? _digest;

    public Label Label => label;

    public bool IsAnnounced { get; set; }

    public bool IsReceive { get; } = operation.IsPlainReceive;

    /// <summary>Of a receive's buffer, which stays in place so that a span over it can be told.</summary>
    public long Start { get; private set; }

    /// <summary>A scattered buffer takes no room, since others may lie between its parts.</summary>
    public long End => _buffer.IsScattered ? Start : Start + _buffer.Length;

    /// <summary>Whether it was cancelled or has failed, after which nobody needs to wait for it.</summary>
    public bool IsVoid => operation.Completion.IsDone && (operation.Status.IsCancelled || operation.Error is not null);

    // With a plain new, the analyzer (CA1001) would want every pooled operation to be disposable.
    public static CheckedTransfer Around(IDisposable? pin, BufferOperation operation, Label label) => new(operation, label, pin);

    /// <summary>For a buffer that is the program's own. Throws if a receive in flight overlaps it.</summary>
    public void Watch()
    {
        if (!IsReceive) _digest = Digest();
        else if (_buffer.Array is not null) _array = GCHandle.Alloc(_buffer.Array, GCHandleType.Pinned);
        if (!_buffer.IsScattered) Start = (long)Unsafe.AsPointer(ref _buffer.Start);
        if (_ledger.TryOpen(this) is not { } other) return;
        Forget();
        throw new MpiException($"rank {_ends.Rank}: the buffer of {this} overlaps that of {other}, which is still in flight");
    }

    public void Forget()
    {
        _ledger.Close(this);
        if (_array.IsAllocated) _array.Free();
        pin?.Dispose();
        pin = null;
    }

    /// <summary>Throws if a send's buffer has changed.</summary>
    public void Dispose()
    {
        bool hasChanged = _digest is { } digest && digest != Digest();
        Forget();
        if (hasChanged) throw new MpiException($"rank {_ends.Rank}: the buffer of {this} changed before the send had ended");
    }

    public static string Describe(string what, int peer, MatchKey key, string contents = "") =>
        $"a {what} {(peer == MatchKey.Any ? "any rank" : $"rank {peer}")} ({(contents + Sighting.TagOf(key)).TrimStart(',', ' ')})";

    public override string ToString() => Describe(IsReceive ? "receive from" : "send to", _ends.Peer, _ends.Key, $"{label}");

    private int Digest()
    {
        var digest = default(HashCode);
        Span<byte> run = stackalloc byte[DigestedAtOnce];
        for (long done = 0; done < _buffer.Length; done += run.Length)
        {
            int length = (int)Math.Min(_buffer.Length - done, run.Length);
            _buffer.Slice(done, length).CopyTo(ref run[0]);
            digest.AddBytes(run[..length]);
        }

        return digest.ToHashCode();
    }
}
