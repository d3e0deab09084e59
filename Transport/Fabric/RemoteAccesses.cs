namespace Weft.Transport.Fabric;

/// <summary>One link's RDMA reads, writes and atomics. A transfer ends only when it has taken effect at the peer.</summary>
/// <remarks>Atomics go one at a time, because no ordering of them is common to all providers.</remarks>
internal sealed unsafe class RemoteAccesses(FabricEndpoint endpoint, FabricLink link, ulong address, long longestPiece, bool stagesReads)
{
    private const int MostUnderWay = 32, AtomicBytes = 1024;

    private static readonly int[] Types = [Fi.INT8, Fi.UINT8, Fi.INT16, Fi.UINT16, Fi.INT32, Fi.UINT32, Fi.INT64, Fi.UINT64];
    private static readonly int[] Operations =
        [-1, Fi.SUM, Fi.PROD, Fi.MIN, Fi.MAX, Fi.BAND, Fi.BOR, Fi.BXOR, Fi.ATOMIC_WRITE, Fi.ATOMIC_READ, Fi.CSWAP];

    private readonly Queue<Transfer> _unposted = new();
    private bool _isAtomicUnderWay;

    public bool HasUnposted => _unposted.Count > 0;

    public int UnderWay { get; private set; }

    /// <summary>Whether a peer that is only cut off could yet answer, into memory that has been given back.</summary>
    public bool MayLandLate => UnderWay > 0 && !stagesReads;

    private FiEndpoint* Port => endpoint.Port.Endpoint;

    public void Add(Transfer transfer)
    {
        transfer.PiecesUnderWay = 0;
        _unposted.Enqueue(transfer);
    }

    /// <summary>Whether the provider really has every operation; one advertises atomics and has none.</summary>
    public bool SupportsAtomics(AtomicType type) => Enum.GetValues<AtomicOperation>()
        .All(operation => operation == AtomicOperation.None || MostElements(type, operation) > 0);

    public int Post()
    {
        int posted = 0;
        while (UnderWay < MostUnderWay && _unposted.TryPeek(out Transfer? transfer))
        {
            bool isAtomic = transfer.Atomic != AtomicOperation.None;
            if (isAtomic && _isAtomicUnderWay) break;
            if (endpoint.Slots.TryTake(link) is not { } slot) break;
            slot.Length = 0;
            long length = isAtomic ? PostAtomic(transfer, slot) : PostCopy(transfer, slot);
            if (length < 0)
            {
                endpoint.Slots.Free(slot);
                if (length != -Fi.EAGAIN) link.OnFailed(length, "start a remote access");
                break;
            }

            slot.Transfer = transfer;
            _isAtomicUnderWay |= isAtomic;
            transfer.Moved += length;
            transfer.PiecesUnderWay++;
            UnderWay++;
            posted++;
            if (transfer.Remaining == 0) _unposted.Dequeue();
        }

        return posted;
    }

    public void OnCompleted(Slot slot)
    {
        Transfer transfer = slot.Transfer!;
        if (slot.Length > 0) Bytes.Copy(ref *slot.Target, ref *slot.Source, slot.Length);
        endpoint.Slots.Free(slot);
        UnderWay--;
        if (transfer.Atomic != AtomicOperation.None) _isAtomicUnderWay = false;
        if (--transfer.PiecesUnderWay == 0 && transfer.Remaining == 0)
        {
            endpoint.Sink.OnTransferDone(transfer, peerIsTold: false);
        }
    }

    public void Abandon()
    {
        _unposted.Clear();
        UnderWay = 0;
        foreach (Slot slot in endpoint.Slots.All)
        {
            if (slot.Link == link && slot.Transfer is not null) slot.Link = null;
        }
    }

    private long PostCopy(Transfer transfer, Slot slot)
    {
        // Memory that is not registered, where it must be, travels through the slot's packet.
        bool isStaged = endpoint.Port.Registry.NeedsLocal && !endpoint.Port.Registry.Has(transfer.LocalKey);
        isStaged |= stagesReads && !transfer.IsWrite;
        long length = Math.Min(transfer.Remaining, isStaged ? endpoint.PacketBytes : longestPiece);
        byte* local = transfer.Local + transfer.Position;
        if (isStaged && transfer.IsWrite) Bytes.Copy(ref *slot.Packet, ref *local, (int)length);
        else if (isStaged) CopyOnCompletion(slot, slot.Packet, local, (int)length);
        void* descriptor = isStaged ? slot.Descriptor : endpoint.Port.Registry.DescriptorOf(transfer.LocalKey, local, length);
        var here = new Libc.IoVector((nint)(isStaged ? slot.Packet : local), (nint)length);
        var there = new FiRemoteRange
        {
            addr = transfer.Remote.Address + (ulong)transfer.Position,
            len = (ulong)length,
            key = (ulong)transfer.Remote.Key,
        };
        var access = new FiRemoteAccess
        {
            msg_iov = &here,
            desc = &descriptor,
            iov_count = 1,
            addr = address,
            rma_iov = &there,
            rma_iov_count = 1,
            context = slot.Context,
        };
        long result = transfer.IsWrite
            ? Port->rma->writemsg(Port, &access, Fi.COMPLETION | Fi.DELIVERY_COMPLETE)
            : Port->rma->readmsg(Port, &access, Fi.COMPLETION);
        return result < 0 ? result : length;
    }

    private long PostAtomic(Transfer transfer, Slot slot)
    {
        (int type, int operation) = Encode(transfer.Type, transfer.Atomic);
        int size = transfer.Type.Size();
        long count = Math.Min(Math.Min(transfer.Remaining, AtomicBytes) / size, MostElements(transfer.Type, transfer.Atomic));
        byte* operand = slot.Packet, fetched = operand + AtomicBytes, comparand = fetched + AtomicBytes;
        void* descriptor = slot.Descriptor;
        (ulong remote, ulong key) = (transfer.Remote.Address + (ulong)transfer.Position, (ulong)transfer.Remote.Key);
        Bytes.Copy(ref *operand, ref transfer.Local[transfer.Position], (int)count * size);
        *(long*)comparand = transfer.Comparand;
        if (transfer.Fetched is not null)
        {
            CopyOnCompletion(slot, fetched, transfer.Fetched + transfer.Position, (int)count * size);
        }

        // Always the fetching form, whose completion proves that it has been applied.
        long result = operation == Fi.CSWAP
            ? Port->atomic->compwrite(
                Port, operand, count, descriptor, comparand, descriptor, fetched, descriptor,
                address, remote, key, type, operation, slot.Context)
            : Port->atomic->readwrite(
                Port, operand, count, descriptor, fetched, descriptor,
                address, remote, key, type, operation, slot.Context);
        return result < 0 ? result : count * size;
    }

    private static void CopyOnCompletion(Slot slot, byte* source, byte* target, int length)
    {
        slot.Source = source;
        slot.Target = target;
        slot.Length = length;
    }

    private static (int Type, int Operation) Encode(AtomicType type, AtomicOperation operation) =>
        (Types[(int)type], Operations[(int)operation]);

    private long MostElements(AtomicType type, AtomicOperation atomic)
    {
        (int datatype, int operation) = Encode(type, atomic);
        long count = 0;
        int result = operation == Fi.CSWAP
            ? Port->atomic->compwritevalid(Port, datatype, operation, &count)
            : Port->atomic->readwritevalid(Port, datatype, operation, &count);
        return result == 0 ? count : 0;
    }
}
