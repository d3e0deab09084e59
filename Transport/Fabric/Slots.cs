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

    /// <summary>Of the registration that its packet lies in.</summary>
    public void* Descriptor;

    /// <summary>Null once nobody cares how it ends.</summary>
    public FabricLink? Link;
    public Transfer? Transfer;

    /// <summary>Where bytes that arrive in the packet must be copied from and to, and how many.</summary>
    public byte* Source, Target;
    public int Length;
}

/// <summary>A lane's slots, in blocks of native memory that are registered once. The most recently freed is used first.</summary>
internal sealed unsafe class Slots : IDisposable
{
    public const int Receives = 32;
    private const int Sends = 96, ContextBytes = 64;

    // The registry's names for messages count up from zero, and those for windows down from just below it.
    private const long FirstRegistrationName = Transfer.NotExposed + 1;

    private readonly List<Block> _blocks = [];
    private readonly Stack<Slot> _free = new();
    private readonly long _stride;
    private readonly byte* _firstContexts;
    private Slot[] _all = [];

    public Slots(int packetBytes)
    {
        _stride = (packetBytes + 63) & -64;
        _firstContexts = (byte*)AddBlock(Receives + Sends).Contexts;
    }

    public ReadOnlySpan<Slot> All => _all;

    public void RegisterWith(Registry registry) => Register(registry, _blocks[0]);

    /// <summary>
    /// A provider keeps the slots of a peer that was cut off for as long as it hopes to reach it. This replaces them.
    /// </summary>
    public void Replenish(Registry registry)
    {
        int abandoned = _all.Count(static slot => slot is { IsReceive: false, Link: null }) - _free.Count;
        if (_all.Length - Receives - abandoned < Sends / 2) Register(registry, AddBlock(Sends));
    }

    /// <summary>Null for a context that is none of these, as when an injected message fails.</summary>
    public Slot? Of(byte* context) => (ulong)(context - _firstContexts) < (Receives + Sends) * ContextBytes
        ? _all[(context - _firstContexts) / ContextBytes]
        : InLaterBlock((nint)context);

    public Slot? TryTake(FabricLink link)
    {
        if (_free.TryPop(out Slot? slot)) slot.Link = link;
        return slot;
    }

    public void Free(Slot slot)
    {
        (slot.Link, slot.Transfer) = (null, null);
        _free.Push(slot);
    }

    public void Dispose()
    {
        foreach (Block block in _blocks)
        {
            NativeMemory.Free((void*)block.Contexts);
            NativeMemory.AlignedFree((void*)block.Packets);
        }
    }

    private Slot? InLaterBlock(nint context)
    {
        foreach (Block block in _blocks)
        {
            nint offset = context - block.Contexts;
            if ((ulong)offset < (ulong)(block.Count * ContextBytes)) return _all[block.First + (offset / ContextBytes)];
        }

        return null;
    }

    private Block AddBlock(int count)
    {
        byte* contexts = (byte*)NativeMemory.AllocZeroed((nuint)count, ContextBytes);
        byte* packets = (byte*)NativeMemory.AlignedAlloc((nuint)(count * _stride), 4096);
        var block = new Block(_all.Length, count, (nint)contexts, (nint)packets);
        Array.Resize(ref _all, block.First + count);
        for (int i = 0; i < count; i++)
        {
            var slot = new Slot(contexts + (i * ContextBytes), packets + (i * _stride), block.First + i < Receives);
            _all[block.First + i] = slot;
            if (!slot.IsReceive) _free.Push(slot);
        }

        _blocks.Add(block);
        return block;
    }

    private void Register(Registry registry, Block block)
    {
        (long name, long bytes) = (FirstRegistrationName + block.First, block.Count * _stride);
        if (registry.NeedsLocal) registry.RegisterPackets((byte*)block.Packets, bytes, name);
        foreach (Slot slot in _all.AsSpan(block.First, block.Count))
        {
            slot.Descriptor = registry.DescriptorOf(name, slot.Packet, _stride);
        }
    }

    private sealed record Block(int First, int Count, nint Contexts, nint Packets);
}
