using System.Runtime.CompilerServices;
using Weft.Runtime.Words;
using Weft.Transport;
using Weft.Transport.Fabric;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Messaging.Lanes;

/// <summary>A VNI's endpoints, one for each transport: picks the one that reaches a peer, and polls them as one.</summary>
internal sealed class EndpointSet
{
    // Beside shared memory, a quiet network is polled rarely: its system call costs more than a whole local message.
    private const int HotPolls = 512, QuietInterval = 16;

    private readonly LocalRank _local;
    private readonly IFrameSink _sink;
    private readonly Endpoint[] _ofTransport;
    private Endpoint[] _all;
    private SharedMemoryEndpoint? _onHost;
    private Endpoint? _loopback, _network;
    private int _heat;

    public EndpointSet(LocalRank local, int lane, IFrameSink sink)
    {
        (_local, _sink) = (local, sink);
        _all = _ofTransport = new Endpoint[local.Transports.Count];
        for (int i = 0; i < _all.Length; i++) _all[i] = local.Transports[i].Open(lane, sink);
        _onHost = _all is [SharedMemoryEndpoint onHost, ..] ? onHost : null;
        _network = _all is [.., not SharedMemoryEndpoint and var network] ? network : null;
    }

    /// <summary>This rank's own link on the network, if that has remote memory. It registers memory, and carries atomics on it.</summary>
    public Link? OwnRemoteMemory => field ??= ConnectToOwnFabric();

    public Link Connect(int peer)
    {
        if (peer == _local.Rank)
        {
            var loopback = new LoopbackEndpoint(peer, _sink);
            (_all, _loopback) = ([.. _all, loopback], loopback);
            return loopback.Connect(peer);
        }

        try
        {
            for (int i = 0; i < _ofTransport.Length; i++)
            {
                if (!_local.Transports[i].Reaches(peer)) continue;
                LogLink(peer, _local.Transports[i]);
                return _ofTransport[i].Connect(peer);
            }

            return new DeadLink(peer, _sink, SharedMemoryTransport.OutOfReach);
        }
        catch (IOException error)
        {
            return new DeadLink(peer, _sink, $"cannot be reached ({error.Message})");
        }
    }

    /// <summary>
    /// For a rank that has been declared dead. The sink hears that it is gone once it can no longer touch this rank's
    /// memory.
    /// </summary>
    public void Sever(int peer, string reason)
    {
        try
        {
            int index = _local.Transports.FindIndex(transport => transport.Reaches(peer));
            if (index < 0) _sink.OnPeerGone(peer, reason);
            else _ofTransport[index].Sever(peer, reason);
        }
        catch (IOException)
        {
            // It died before it had said how to reach it.
            _sink.OnPeerGone(peer, reason);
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

    private Link? ConnectToOwnFabric()
    {
        int index = _local.Transports.FindIndex(transport => transport is FabricTransport);
        return index < 0 ? null : _ofTransport[index].Connect(_local.Rank);
    }

    // The logger is the program's, and this runs under the guard, in whichever call needed the link.
    private void LogLink(int peer, ITransport transport)
    {
        try
        {
            _local.Logger.Linked(_local.Rank, peer, transport.Name);
        }
        catch (ThreadInterruptedException)
        {
            Thread.CurrentThread.Interrupt();
        }
        catch (Exception error)
        {
            Warning.Say($"rank {_local.Rank}: the logger threw: {error.Message}");
        }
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

        public override bool TrySend(in FrameHeader header, IPackable payload, long from, Urgency urgency) => false;

        public override void Start(Transfer transfer)
        {
        }

        public override void CheckPeer() => sink.OnPeerGone(Peer, reason);
    }
}
