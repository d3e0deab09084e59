using System.Runtime.InteropServices;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Protocols;
using Weft.Transport;

namespace Weft.Runtime.Windows;

/// <summary>The windows of one VNI, by the number that their frames carry. Runs under the guard.</summary>
internal sealed class WindowTable : IFrameHandler
{
    private readonly Dictionary<int, WindowCore> _windows = [];
    private readonly HashSet<WindowCore> _swept = [];

    public bool IsIdle => _windows.Count == 0;

    public List<WindowCore> All => [.. _windows.Values];

    /// <summary>Null until the VNI's first window.</summary>
    public static WindowTable? Find(Vni vni) => vni.Handlers.OfType<WindowTable>().FirstOrDefault();

    public static WindowTable Of(Vni vni)
    {
        foreach (IFrameHandler handler in vni.Handlers)
        {
            if (handler is WindowTable known) return known;
        }

        var table = new WindowTable();
        vni.Register(table);
        return table;
    }

    /// <summary>Outside the guard. A rank that fails to make its part of a window must still be able to answer for it.</summary>
    public static void Prepare(LocalRank local)
    {
        foreach (Vni vni in local.Vnis.Where(vni => Find(vni) is null)) vni.Call(() => Of(vni));
    }

    public void Add(WindowCore window) => _windows.Add(window.Channel.Context, window);

    public bool Remove(WindowCore window)
    {
        _swept.Remove(window);
        return _windows.Remove(window.Channel.Context);
    }

    /// <summary>For a window that has lost a member, is being recalled, or has readers in its queue.</summary>
    public void SweepFromNowOn(WindowCore window) => _swept.Add(window);

    public bool Handles(byte kind) => kind is >= WindowFrames.Batch and <= WindowFrames.Revoked;

    public void OnFrame(Peer peer, in FrameHeader header, ref byte payload)
    {
        int member = header.Word1;
        ReadOnlySpan<byte> bytes = MemoryMarshal.CreateReadOnlySpan(ref payload, header.Length);
        if (!_windows.TryGetValue(header.Word0, out WindowCore? window))
        {
            AnswerForAbsentWindow(peer, header.Kind, bytes);
            return;
        }

        if ((uint)member >= window.Channel.Peers.Size || window.Channel.WorldRankOf(member) != peer.Rank) return;
        switch (header.Kind)
        {
            case WindowFrames.Batch:
                window.Server.OnBatch(member, bytes);
                break;
            case WindowFrames.Reply:
                bool hasMissed = header.Word2 == WindowFrames.Missed && window.Memory.Attached is not null;
                if (hasMissed) window.Memory.Attached!.OnMissed(member);
                window.KnownOrigin(member)?.OnReply(bytes, isRefused: header.Word2 != 0 && !hasMissed);
                break;
            case WindowFrames.Grant:
                window.KnownOrigin(member)?.OnGranted(header.Word2 == 0 ? LockKind.Shared : LockKind.Exclusive);
                break;
            case WindowFrames.Denied when MemoryMarshal.TryRead(bytes, out int lost) && (uint)lost < window.Channel.Local.Size:
                window.KnownOrigin(member)?.OnDenied(header.Word2, () => window.Losses.Breakage(lost));
                break;
            case WindowFrames.Denied when bytes.IsEmpty:
                window.KnownOrigin(member)?.OnDenied(header.Word2, window.Revocation.Error);
                break;
            case WindowFrames.Leaving:
                window.Lifetime.OnAsked(member, abandonsLocks: header.Word2 != 0);
                break;
            case WindowFrames.Revoked:
                window.Revocation.Revoke();
                break;
            case WindowFrames.Recall:
                window.Withdrawal.OnRecalled(member, dead: header.Word2);
                break;
            case WindowFrames.LetGo:
                window.Withdrawal.OnLetGo(member);
                break;
            case WindowFrames.Done or WindowFrames.Finished:
                window.Lifetime.OnDone(member, abandonsLocks: header.Word2 != 0);
                break;
            case WindowFrames.Lost:
                window.Lifetime.OnLost(header.Word2);
                break;
            case WindowFrames.Released:
                window.Lifetime.Release();
                break;
        }
    }

    public void OnGone(Peer peer)
    {
        foreach (WindowCore window in All)
        {
            if (window.Channel.Peers.PositionOf(peer.Rank) is not (>= 0 and int member)) continue;
            // The news comes first, since a caller whose access fails asks who has died.
            if (!window.IsDisposed) window.Lifetime.OnLost(member);
            window.KnownOrigin(member)?.FailAll(peer.Failure);
            window.Lifetime.OnGone(member);
        }
    }

    public void Sweep()
    {
        if (_swept.Count == 0) return;
        foreach (WindowCore window in _swept.ToArray())
        {
            window.Revocation.Sweep();
            window.Withdrawal.Continue();
            bool readersWait = window.Server.SweepReaders();
            if (!readersWait && !window.Withdrawal.IsPending && !window.Revocation.IsPending) _swept.Remove(window);
        }
    }

    public void FailAll(Func<Exception> error)
    {
        foreach (WindowCore window in All)
        {
            foreach (Origin origin in window.Origins) origin.FailAll(error);
            window.Lifetime.Release();
        }
    }

    private static void AnswerForAbsentWindow(Peer peer, byte kind, ReadOnlySpan<byte> payload)
    {
        if (kind is not (WindowFrames.Leaving or WindowFrames.Recall) || !MemoryMarshal.TryRead(payload, out Inquiry inquiry))
        {
            return;
        }

        byte answer = kind == WindowFrames.Leaving ? WindowFrames.Finished : WindowFrames.LetGo;
        peer.SendControl(new FrameHeader(answer, 0, inquiry.Context, inquiry.Addressee, 0), []);
    }
}
