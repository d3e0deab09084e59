using System.Runtime.CompilerServices;
using Weft.Transport;
using Weft.Transport.Fabric;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime;

/// <summary>A VNI's endpoints, one for each transport: picks the one that reaches a peer, and polls them as one.</summary>
internal sealed class EndpointSet
{
    // Beside shared memory, a quiet network is polled rarely: its system call costs more than a whole local message.
    private const int HotPolls = 512, QuietInterval = 16;

    private readonly RankRuntime _runtime;
    private readonly IFrameSink _sink;
    private readonly Endpoint[] _ofTransport;
    private Endpoint[] _all;
    private SharedMemoryEndpoint? _onHost;
    private Endpoint? _loopback, _network;
    private int _heat;

    public EndpointSet(RankRuntime runtime, int lane, IFrameSink sink)
    {
        (_runtime, _sink) = (runtime, sink);
        _all = _ofTransport = new Endpoint[runtime.Transports.Count];
        for (int i = 0; i < _all.Length; i++) _all[i] = runtime.Transports[i].Open(lane, sink);
        _onHost = _all is [SharedMemoryEndpoint onHost, ..] ? onHost : null;
        _network = _all is [.., not SharedMemoryEndpoint and var network] ? network : null;
    }

    /// <summary>This rank's own link on the network, if that has remote memory. It registers windows, and carries atomics on them.</summary>
    public Link? OwnRemoteMemory => field ??= _runtime.Transports.FindIndex(transport => transport is FabricTransport) is >= 0 and int index ? _ofTransport[index].Connect(_runtime.Rank) : null;

    public Link Connect(int peer)
    {
        if (peer == _runtime.Rank)
        {
            var loopback = new LoopbackEndpoint(peer, _sink);
            (_all, _loopback) = ([.. _all, loopback], loopback);
            return loopback.Connect(peer);
        }

        try
        {
            for (int i = 0; i < _ofTransport.Length; i++)
            {
                if (!_runtime.Transports[i].Reaches(peer)) continue;
                _runtime.Logger.Linked(_runtime.Rank, peer, _runtime.Transports[i].Name);
                return _ofTransport[i].Connect(peer);
            }

            return new DeadLink(peer, _sink, SharedMemoryTransport.OutOfReach);
        }
        catch (IOException error)
        {
            return new DeadLink(peer, _sink, $"cannot be reached ({error.Message})");
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Poll()
    {
        int work = _onHost?.Poll() ?? 0;
        if (_loopback is not null) work += _loopback.Poll();
        if (_network is not null) work += _onHost is null ? _network.Poll() : PollBesideSharedMemory(_network);
        return work;
    }

    public void ExpectNetworkWork() => _heat = HotPolls;

    public void Flush()
    {
        foreach (Endpoint endpoint in _all) endpoint.Flush();
    }

    public bool TryArm(SleepSet sleep)
    {
        bool idle = true;
        foreach (Endpoint endpoint in _all) idle &= endpoint.TryArm(sleep);
        return idle;
    }

    public bool TryFinish()
    {
        bool finished = true;
        foreach (Endpoint endpoint in _all) finished &= endpoint.TryFinish();
        return finished;
    }

    public void Close()
    {
        foreach (Endpoint endpoint in _all) endpoint.Dispose();
        (_all, _onHost, _loopback, _network) = ([], null, null, null);
    }

    private int PollBesideSharedMemory(Endpoint network)
    {
        if (--_heat < 0 && _heat > -QuietInterval) return 0;
        int work = network.Poll();
        _heat = work > 0 ? HotPolls : Math.Max(_heat, 0);
        return work;
    }

    /// <summary>Takes nothing, and reports why at the next check.</summary>
    private sealed class DeadLink(int peer, IFrameSink sink, string reason) : Link(peer, FrameHeader.MaxPayload)
    {
        public override bool TrySend(in FrameHeader header, ref byte payload, Urgency urgency) => false;

        public override void Start(Transfer transfer)
        {
        }

        public override void CheckPeer() => sink.OnPeerGone(Peer, reason);
    }
}
