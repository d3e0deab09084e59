using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Communicators;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;
using Weft.Transport;
using Weft.Transport.SharedMemory;

namespace Weft.Runtime.Windows;

/// <summary>A window without its element type: its members, how each is reached, and its end.</summary>
internal sealed unsafe class WindowCore
{
    private readonly Target?[] _targets;
    private readonly long _place = Visitor.NewPlace();
    private readonly FairMutex _disposal = new();
    private Target? _noTarget;
    private int _isDisposed;

    // Zero once disposed of, so that the range check refuses every later call for free.
    private uint _validRanks;

    public WindowCore(CommunicatorCore communicator, ElementType element, WindowMemory memory, int parentContext)
    {
        (Communicator, Channel, Element, Memory) = (communicator, communicator.Channel, element, memory);
        Vni = Channel.Vni;
        _targets = new Target?[Channel.Peers.Size];
        Members = new Member[Channel.Peers.Size];
        Server = new WindowServer(this);
        Lifetime = new WindowLifetime(this);
        Epochs = new Epochs(this);
        Losses = new WindowLosses(this);
        Withdrawal = new Withdrawal(this);
        Revocation = new WindowRevocation(this, parentContext);
        UsesSharedMemory = Channel.Local.Transports.Exists(transport => transport is SharedMemoryTransport);
    }

    /// <summary>Private to the window.</summary>
    public CommunicatorCore Communicator { get; }

    public Channel Channel { get; }

    public Vni Vni { get; }

    public ElementType Element { get; }

    public WindowMemory Memory { get; }

    public WindowServer Server { get; }

    public WindowLifetime Lifetime { get; }

    public WindowLosses Losses { get; }

    public Withdrawal Withdrawal { get; }

    public WindowRevocation Revocation { get; }

    public Epochs Epochs { get; }

    public bool UsesSharedMemory { get; }

    public Member[] Members { get; }

    public string[] RegionNames { get; private set; } = [];

    /// <summary>Never <see cref="PassiveSync.Auto"/>, once it is open.</summary>
    public PassiveSync Sync { get; private set; }

    public bool IsOpen => Volatile.Read(ref _validRanks) != 0;

    public bool IsDisposed => Volatile.Read(ref _isDisposed) != 0;

    public IEnumerable<Origin> Origins => _targets.Select(target => target?.KnownOrigin).OfType<Origin>();

    public ReadOnlySpan<Target?> KnownTargets => _targets;

    private (bool Data, bool Control) ProviderAtomics { get; set; }

    /// <summary>Under the guard, before any other rank knows of the window.</summary>
    public void Register(ref Member own)
    {
        if (Vni.Endpoints.OwnRemoteMemory is { } fabric)
        {
            own.Control = fabric.Expose(Memory.Control, Memory.ControlBytes, RegistrationKey(0), MemoryUse.Window);
            if (Memory.Bytes > 0) own.Data = fabric.Expose(Memory.Data, Memory.Bytes, RegistrationKey(1), MemoryUse.Window);
            own.HasControlAtomics = own.Control.IsRegistered && fabric.SupportsAtomics(AtomicType.Int64);
            own.HasDataAtomics = own.Data.IsRegistered && Element.Atomic is { } type && fabric.SupportsAtomics(type);
        }

        WindowTable.Of(Vni).Add(this);
    }

    /// <summary>Once <see cref="Members"/> is filled.</summary>
    public void Open(string[] regionNames, PassiveSync sync)
    {
        bool isOnOneHost = UsesSharedMemory && Enumerable.Range(0, Members.Length).All(SharesHostWith);
        PassiveSync usual = isOnOneHost || Members.Length == 1 ? PassiveSync.BestEffort : PassiveSync.Message;
        Sync = sync == PassiveSync.Auto ? usual : sync;

        // A provider's atomics are not atomic against the processor's, so they are used only when every rank would use them.
        bool sharesNothing = !UsesSharedMemory || Members.DistinctBy(member => member.Host).Count() == Members.Length;
        if (Sync != PassiveSync.DeferredMessage && Members.Length > 1 && sharesNothing)
        {
            ProviderAtomics = (Members.All(member => member.HasDataAtomics), Members.All(member => member.HasControlAtomics));
        }

        RegionNames = regionNames;
        ElementGates.SignAs(Vni.Rank);
        Epochs.Open(isOnOneHost);
        Volatile.Write(ref _validRanks, (uint)Members.Length);
        Epochs.Stakes?.Map();
        Lifetime.Watch();
    }

    public bool SharesHostWith(int rank) => Members[rank].Host == Members[Channel.Rank].Host;

    public bool HasProviderAtomics(bool isControl) => isControl ? ProviderAtomics.Control : ProviderAtomics.Data;

    /// <summary>Under the guard: whether a step goes as RDMA, and not as a message.</summary>
    public bool IsTransfer(Step step, int rank)
    {
        if (step.IsAtomic) return HasProviderAtomics(step.IsControl);
        if (step.Verb is not (Verb.Put or Verb.Get) || Sync == PassiveSync.DeferredMessage) return false;
        return Members[rank] is { Count: > 0, Data.IsRegistered: true } && Vni.PeerAt(Channel.WorldRankOf(rank)).Link.HasRemoteMemory;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Target TargetAt(int rank) => ((uint)rank < _validRanks ? _targets[rank] : null) ?? AddTarget(rank);

    /// <summary>The target of an access, once that has been checked.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Target Admit(int rank, long offset, long count)
    {
        Target target = ((uint)rank < _validRanks ? _targets[rank] : null) ?? AddTargetOrNone(rank);
        if (offset < 0 || count > target.Reach - offset || (target.Epochs == 0 && !Epochs.CoverAll))
        {
            Refuse(target, offset, count);
        }

        return target;
    }

    public void CheckBounds(Target target, long offset, long count)
    {
        if (offset >= 0 && count >= 0 && count <= target.Count - offset) return;
        string access = $"{count} element(s) at offset {offset}";
        throw new ArgumentOutOfRangeException(
            nameof(offset),
            $"rank {Vni.Rank}: {access} lie outside the window of rank {target.Rank}, which has {target.Count}");
    }

    public static ObjectDisposedException ClosedError() => new("Weft.Window", "This window has been disposed of.");

    public void CheckOpen()
    {
        if (IsDisposed) throw ClosedError();
    }

    /// <summary>Keeps the window's memory, and that of the others, mapped until the visitor leaves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Visitor Visit()
    {
        Visitor visitor = Visitor.Enter(_place);
        if (Volatile.Read(ref _validRanks) == 0) TurnAway(visitor);
        return visitor;
    }

    public Origin? KnownOrigin(int rank) => _targets[rank]?.KnownOrigin;

    /// <summary>Under the guard.</summary>
    public void SendFrame(int rank, byte kind, int word = 0, ReadOnlySpan<byte> payload = default)
    {
        var header = new FrameHeader(kind, payload.Length, Channel.ContextOf(rank), Channel.Rank, word);
        Vni.PeerAt(Channel.WorldRankOf(rank)).SendControl(header, payload);
    }

    /// <summary>Under the guard. It is answered also if that rank does not have the window.</summary>
    public void Ask(int rank, byte kind, int word)
    {
        var inquiry = new Inquiry(Channel.Context, rank);
        SendFrame(rank, kind, word, MemoryMarshal.AsBytes(new ReadOnlySpan<Inquiry>(in inquiry)));
    }

    /// <summary>Under the guard.</summary>
    public bool IsGone(int rank) => Vni.PeerAt(Channel.WorldRankOf(rank)).IsGone;

    /// <summary>A second caller waits for the first, so that none returns while this rank's accesses are under way.</summary>
    public void Dispose(bool hasFailed)
    {
        _disposal.Lock();
        try
        {
            if (Interlocked.Exchange(ref _isDisposed, 1) == 0) Close(hasFailed);
        }
        finally
        {
            _disposal.Unlock();
        }
    }

    /// <summary>Under the guard: the others' accesses to this rank's elements are refused from now on.</summary>
    public void WithdrawElements()
    {
        if (Memory.IsWithdrawn) return;
        Vni.Endpoints.OwnRemoteMemory?.Conceal(RegistrationKey(1));
        Memory.Withdraw();
    }

    /// <summary>Under the guard.</summary>
    public void ReleaseMemory()
    {
        WithdrawElements();
        Vni.Endpoints.OwnRemoteMemory?.Conceal(RegistrationKey(0));
        foreach (Origin origin in Origins) origin.FailMessages(ClosedError);
        foreach (Target? target in _targets) target?.Release();
        // A rank that gave up may have left a remote write under way.
        Memory.Release(mayBeInUse: _targets[Channel.Rank] is { IsLent: true } || Losses.Any);
    }

    [DoesNotReturn]
    private static void TurnAway(Visitor visitor)
    {
        visitor.Leave();
        throw ClosedError();
    }

    private void Close(bool hasFailed)
    {
        // Accesses of other threads either end before the others hear that this rank is done, or are refused.
        Volatile.Write(ref _validRanks, 0);
        Visitor.AwaitDepartures(_place);
        Vni.Call(Lifetime.RefuseAccesses);
        bool abandonsLocks = hasFailed || Epochs.HoldsLocks;
        try
        {
            if (!abandonsLocks) Epochs.FlushAll();
        }
        catch (Exception error) when (error is MpiException or ObjectDisposedException)
        {
            // One of the two ranks has gone, and no lock or fence was there to promise that it arrives.
        }

        Epochs.Close();
        Vni.Call(() => Lifetime.SayDone(abandonsLocks));
    }

    // They count down from -1. The keys of messages are never negative, and those of packets count up from the lowest.
    private long RegistrationKey(int part) => -1L - Channel.Context - part;

    private Target AddTargetOrNone(int rank) =>
        rank == Status.NoRank && IsOpen ? _noTarget ??= new Target(this) : AddTarget(rank);

    private Target AddTarget(int rank)
    {
        if ((uint)rank >= _validRanks)
        {
            CheckOpen();
            throw new ArgumentOutOfRangeException(
                nameof(rank), $"rank {Vni.Rank}: a window has no rank {rank}; valid ranks are 0 to {Members.Length - 1}");
        }

        using (Interrupts.Lock(_targets))
        {
            Visitor visitor = Visit();
            try
            {
                if (_targets[rank] is null) Volatile.Write(ref _targets[rank], new Target(this, rank));

                // Pairs with the fence in WindowLosses.Add.
                Interlocked.MemoryBarrier();
                if (Losses.IsDead(rank)) _targets[rank]!.OnDeath();
                return _targets[rank]!;
            }
            finally
            {
                visitor.Leave();
            }
        }
    }

    [DoesNotReturn]
    private void Refuse(Target target, long offset, long count)
    {
        CheckBounds(target, offset, count);
        if (target.HasDied) throw Losses.FailureOf(target.Rank);
        throw new InvalidOperationException(
            $"rank {Vni.Rank}: cannot access the window of rank {target.Rank} outside an epoch; "
            + "call Lock, LockAll, Fence or Start first");
    }
}
