using System.Runtime.InteropServices;
using Weft.Transport;

namespace Weft.Runtime;

/// <summary>The windows of one VNI, by the number that their frames carry. Runs under the guard.</summary>
/// <remarks>A frame's words are that number, the sender's rank in the window, and a word that depends on the kind.</remarks>
internal sealed class WindowTable
{
    private readonly Dictionary<int, WindowCore> _windows = [];

    public bool IsEmpty => _windows.Count == 0;

    public List<WindowCore> All => [.. _windows.Values];

    public void Add(WindowCore window) => _windows.Add(window.Channel.Context, window);

    public bool Remove(WindowCore window) => _windows.Remove(window.Channel.Context);

    public void OnFrame(Peer peer, in FrameHeader header, ref byte payload)
    {
        int member = header.Word1;
        if (!_windows.TryGetValue(header.Word0, out WindowCore? window) || (uint)member >= window.Channel.Peers.Size || window.Channel.WorldRankOf(member) != peer.Rank) return;
        ReadOnlySpan<byte> bytes = MemoryMarshal.CreateReadOnlySpan(ref payload, header.Length);
        switch (header.Kind)
        {
            case Frames.WindowBatch:
                window.Server.OnBatch(member, bytes);
                break;
            case Frames.WindowReply:
                window.KnownOrigin(member)?.OnReply(bytes, isRefused: header.Word2 != 0);
                break;
            case Frames.WindowGrant:
                window.KnownOrigin(member)?.OnGranted();
                break;
            case Frames.WindowDone:
                window.Lifetime.OnDone(member, abandonsLocks: header.Word2 != 0);
                break;
            case Frames.WindowBroken:
                window.Lifetime.OnBroken(header.Word2);
                break;
            case Frames.WindowReleased:
                window.Lifetime.Release();
                break;
        }
    }

    public void OnGone(Peer peer)
    {
        foreach (WindowCore window in All)
        {
            if (window.Channel.Peers.PositionOf(peer.Rank) is not (>= 0 and int member)) continue;
            window.KnownOrigin(member)?.FailAll(peer.Failure);
            window.Lifetime.OnGone(member);
        }
    }

    public void FailBrokenLocks()
    {
        foreach (WindowCore window in _windows.Values) window.Lifetime.FailLocks();
    }

    /// <summary>Once the endpoints have closed.</summary>
    public void FailAll(Func<Exception> error)
    {
        foreach (WindowCore window in All)
        {
            foreach (Origin origin in window.Origins) origin.FailAll(error);
            window.Lifetime.Release();
        }
    }
}
