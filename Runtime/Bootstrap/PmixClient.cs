using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Weft.ThreadSafety;

namespace Weft.Runtime.Bootstrap;

/// <summary>Joins a job through the system's libpmix, as under Open MPI's mpirun and srun --mpi=pmix.</summary>
internal sealed unsafe partial class PmixClient : IBootstrap
{
    private const string Library = "libpmix.so.2", CardKey = "weft.card";
    private const uint WholeJob = 0xFFFF_FFFE;
    private const ushort Boolean = 1, ByteObject = 27;
    private const byte GlobalScope = 3;

    private readonly object _gate = new();
    private Process _self;
    private bool _hasLeft;

    public PmixClient()
    {
        if (!NativeLibrary.TryLoad(Library, out _))
        {
            throw new IOException(
                $"the launcher speaks PMIx, but {Library} cannot be loaded; "
                + "install it (on Debian, the package libpmix2), or put its folder on LD_LIBRARY_PATH");
        }

        fixed (Process* self = &_self) Check(PMIx_Init(self, null, 0), "reach the launcher");
        Rank = (int)_self.Rank;
        Size = Number(WholeJob, "pmix.job.size") ?? throw new IOException("PMIx does not know the size of the job");
        Hosts = new int[Size];
        for (int rank = 0; rank < Size && Hosts is not null; rank++)
        {
            if (Number((uint)rank, "pmix.nodeid") is { } host) Hosts[rank] = host;
            else Hosts = Number(WholeJob, "pmix.local.size") == Size ? new int[Size] : null;
        }
    }

    public int Rank { get; }

    public int Size { get; }

    public int[]? Hosts { get; }

    public string JobName { get; } = Environment.GetEnvironmentVariable("PMIX_NAMESPACE") ?? "";

    public void Publish(int round, byte[]? card)
    {
        // A fence that collects expects something of every rank.
        card ??= [0];
        fixed (byte* bytes = card)
        {
            var value = new Value { Type = ByteObject, Data = (nint)bytes, Length = card.Length };
            Check(PMIx_Put(GlobalScope, KeyOf(round), &value), "publish this rank's address");
        }

        Check(PMIx_Commit(), "publish this rank's address");
        Info collect = Flag("pmix.collect");
        Check(PMIx_Fence(null, 0, &collect, 1), "meet the other ranks");
    }

    public byte[] Fetch(int round, int rank)
    {
        using (Interrupts.Lock(_gate))
        {
            if (_hasLeft) throw new IOException("this rank has left the job");
            Process owner = _self with { Rank = (uint)rank };
            Value* value;
            Check(PMIx_Get(&owner, KeyOf(round), null, 0, &value), $"fetch the address of rank {rank}");
            byte[] card = new ReadOnlySpan<byte>((void*)value->Data, (int)value->Length).ToArray();
            NativeMemory.Free((void*)value->Data);
            NativeMemory.Free(value);
            return card;
        }
    }

    public void Abort(int exitCode)
    {
        _ = PMIx_Abort(exitCode, "Mpi.Abort was called", null, 0);
        Environment.Exit(exitCode);
    }

    public void Dispose()
    {
        using (Interrupts.Lock(_gate)) _hasLeft = true;
        _ = PMIx_Finalize(null, 0);
    }

    private static string KeyOf(int round) => round == 0 ? CardKey : $"{CardKey}.{round}";

    private static void Check(int status, string doing)
    {
        if (status != 0) throw new IOException($"PMIx cannot {doing}: {Marshal.PtrToStringUTF8(PMIx_Error_string(status))}");
    }

    private static Info Flag(string key)
    {
        var info = new Info { Value = new Value { Type = Boolean, Data = 1 } };
        Encoding.ASCII.GetBytes(key, new Span<byte>(Unsafe.AsPointer(ref info), key.Length));
        return info;
    }

    private int? Number(uint rank, string key)
    {
        Process owner = _self with { Rank = rank };
        // What the launcher did not provide at the start must not be waited for.
        Info optional = Flag("pmix.optional");
        Value* value;
        if (PMIx_Get(&owner, key, &optional, 1, &value) != 0) return null;
        int number = (int)value->Data;
        NativeMemory.Free(value);
        return number;
    }

    [LibraryImport(Library)]
    private static partial int PMIx_Init(Process* self, Info* options, nint count);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int PMIx_Get(Process* owner, string key, Info* options, nint count, Value** value);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int PMIx_Put(byte scope, string key, Value* value);

    [LibraryImport(Library)]
    private static partial int PMIx_Commit();

    [LibraryImport(Library)]
    private static partial int PMIx_Fence(Process* members, nint memberCount, Info* options, nint count);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int PMIx_Abort(int status, string message, Process* members, nint count);

    [LibraryImport(Library)]
    private static partial int PMIx_Finalize(Info* options, nint count);

    [LibraryImport(Library)]
    private static partial nint PMIx_Error_string(int status);

    [StructLayout(LayoutKind.Sequential)]
    private struct Process
    {
        public fixed byte Namespace[256];
        public uint Rank;
    }

    [StructLayout(LayoutKind.Sequential, Size = 32)]
    private struct Value
    {
        public ushort Type;
        public nint Data, Length;
    }

    [StructLayout(LayoutKind.Sequential)]
    private struct Info
    {
        public fixed byte Key[512];
        public uint Flags;
        public Value Value;
    }
}
