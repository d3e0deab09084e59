using System.Runtime.InteropServices;

namespace Weft.Transport.Fabric;

/// <summary>What comes before the frames in every libfabric message.</summary>
/// <param name="Token">The receiver's secret, which only the job's ranks know.</param>
/// <param name="Sender">The sender's rank.</param>
/// <param name="Sequence">Providers deliver in order but may complete out of order.</param>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct PacketHeader(long Token, int Sender, int Sequence)
{
    public const int Size = 16;
}

/// <summary>One operation that libfabric may hold: its context block, its registered packet, and what it is for.</summary>
internal sealed unsafe class Slot(byte* context, byte* packet, bool isReceive)
{
    public readonly byte* Context = context, Packet = packet;
    public readonly bool IsReceive = isReceive;

    /// <summary>Null once nobody cares how it ends.</summary>
    public FabricLink? Link;
    public Transfer? Transfer;

    /// <summary>Where bytes that arrive in the packet must be copied from and to, and how many.</summary>
    public byte* Source, Target;
    public int Length;
}

/// <summary>A lane's slots, in native memory that is registered once. The most recently freed is used first.</summary>
internal sealed unsafe class Slots : IDisposable
{
    public const int Receives = 32;
    private const int Sends = 96, ContextBytes = 64;
    private const long RegistrationName = -1;

    private readonly Slot[] _all = new Slot[Receives + Sends];
    private readonly Stack<Slot> _free = new();
    private readonly byte* _contexts, _packets;
    private readonly long _packetBytes;

    public Slots(int packetBytes)
    {
        long stride = (packetBytes + 63) & -64;
        _contexts = (byte*)NativeMemory.AllocZeroed((nuint)_all.Length, ContextBytes);
        _packets = (byte*)NativeMemory.AlignedAlloc((nuint)(_all.Length * stride), 4096);
        for (int i = 0; i < _all.Length; i++) _all[i] = new Slot(_contexts + (i * ContextBytes), _packets + (i * stride), i < Receives);
        foreach (Slot slot in _all.AsSpan(Receives)) _free.Push(slot);
        _packetBytes = _all.Length * stride;
    }

    public void* Descriptor { get; private set; }

    public ReadOnlySpan<Slot> All => _all;

    public void RegisterWith(Registry registry)
    {
        if (registry.NeedsLocal) registry.RegisterPackets(_packets, _packetBytes, RegistrationName);
        Descriptor = registry.DescriptorOf(RegistrationName, _packets, _packetBytes);
    }

    /// <summary>Null for a context that is none of these, as when an injected message fails.</summary>
    public Slot? Of(byte* context) => (ulong)(context - _contexts) < (ulong)(_all.Length * ContextBytes) ? _all[(context - _contexts) / ContextBytes] : null;

    public Slot? TryTake() => _free.TryPop(out Slot? slot) ? slot : null;

    public void Free(Slot slot)
    {
        (slot.Link, slot.Transfer) = (null, null);
        _free.Push(slot);
    }

    public void Dispose()
    {
        NativeMemory.Free(_contexts);
        NativeMemory.AlignedFree(_packets);
    }
}
