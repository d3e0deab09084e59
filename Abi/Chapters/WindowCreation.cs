using System.Buffers;
using Weft.Runtime.Windows;

namespace Weft.Abi;

/// <summary>One-sided communication: making and freeing windows, and what they know of themselves.</summary>
internal static unsafe class WindowCreation
{
    [Export("MPI_Win_create", HasLargeTwin = true)]
    public static void Create(void* memory, long size, Number unit, Info? info, Comm comm, out Win win)
    {
        Check(size, unit, comm);
        if (memory is null && size > 0) throw Errors.NullArgument("to the window's memory");
        win = new Win(Open(comm, size, unit, At(memory)), WinFlavor.Create, info);
    }

    [Export("MPI_Win_allocate", HasLargeTwin = true)]
    public static void Allocate(long size, Number unit, Info? info, Comm comm, out nint memory, out Win win)
    {
        Check(size, unit, comm);
        win = new Win(Open(comm, size, unit, null), WinFlavor.Allocate, info);
        memory = win.Base;
    }

    [Export("MPI_Win_allocate_shared", HasLargeTwin = true)]
    public static void AllocateShared(long size, Number unit, Info? info, Comm comm, out nint memory, out Win win)
    {
        Check(size, unit, comm);
        CommonMemory common = WithMemory(
            () => CommonMemory.TryCreate(comm.Core, size, mayHaveGaps: info?[WinHints.Noncontiguous] == "true"))
            ?? throw new AbiException(ErrorClass.RmaShared, "the ranks are on several hosts; split them with MPI_Comm_split_type first");
        try
        {
            win = new Win(Open(comm, size, unit, At(common.PartOf(comm.Rank)) with { Common = common }), WinFlavor.Shared, info);
            memory = win.Base;
        }
        catch
        {
            common.Release(mayBeInUse: false);
            throw;
        }
    }

    [Export("MPI_Win_shared_query")]
    public static void Query(Win win, int rank, out long size, out int unit, out nint memory)
    {
        QueryLarge(win, rank, out size, out long wide, out memory);
        unit = (int)wide;
    }

    [Export("MPI_Win_shared_query_c")]
    public static void QueryLarge(Win win, int rank, out long size, out long unit, out nint memory)
    {
        if (win.Flavor != WinFlavor.Shared)
        {
            throw new AbiException(ErrorClass.RmaFlavor, "the window was not made by MPI_Win_allocate_shared");
        }

        Member[] members = win.Core.Members;
        if (rank == Constants.ProcNull) rank = Math.Max(Array.FindIndex(members, member => member.Count > 0), 0);
        size = win.PartOf(rank)!.Target.Count;
        unit = members[rank].Unit;
        memory = (nint)win.Core.Memory.Common!.PartOf(rank);
    }

    [Export("MPI_Win_create_dynamic")]
    public static void CreateDynamic(Info? info, Comm comm, out Win win)
    {
        Check(0, 1, comm);
        win = new Win(Open(comm, 0, 1, At(null) with { Attached = new AttachedMemory() }), WinFlavor.Dynamic, info);
    }

    [Export("MPI_Win_attach")]
    public static void Attach(Win win, nint memory, long size)
    {
        CheckSize(size);
        if (memory == 0 && size > 0) throw Errors.NullArgument("to the memory");
        AttachedOf(win).Attach(memory, size);
    }

    [Export("MPI_Win_detach")]
    public static void Detach(Win win, nint memory)
    {
        if (!AttachedOf(win).TryDetach(memory)) throw new AbiException(ErrorClass.RmaAttach, $"no memory is attached at 0x{memory:x}");
    }

    [Export("MPI_Win_free")]
    public static void Free(ref Win? win)
    {
        win!.Free();
        win = null;
    }

    [Export("MPI_Win_get_group")]
    public static void GetGroup(Win win, out MpiGroup group) => group = MpiGroup.New(win.Core.Channel.Peers);

    [Export("MPI_Win_set_name")]
    public static void SetName(Win win, string name) => win.Name = name;

    [Export("MPI_Win_get_name")]
    public static void GetName(Win win, byte* name, out int length) => length = CText.Write(win.Name, name, Constants.LongestObjectName);

    [Export("MPI_Win_set_info")]
    public static void SetInfo(Win win, Info? info) => win.Hints.Take(info);

    [Export("MPI_Win_get_info")]
    public static void GetInfo(Win win, out Info info) => info = win.Hints.ToInfo();

    [Export("MPI_Win_create_errhandler")]
    public static void CreateHandler(void* function, out ErrorHandler handler) => handler = new ErrorHandler(function, typeof(Win)).Share();

    [Export("MPI_Win_set_errhandler")]
    public static void SetHandler(Win win, ErrorHandler handler) => handler.AttachTo(win);

    [Export("MPI_Win_get_errhandler")]
    public static void GetHandler(Win win, out ErrorHandler handler) => handler = win.ErrorHandler.Share();

    [Export("MPI_Win_call_errhandler")]
    public static ErrorCode CallHandler(Win win, int code) => Errors.Announce(win, code, "MPI_Win_call_errhandler");

    private static UsersMemory At(void* memory) => new(new MemoryHandle(memory), IsArray: false);

    private static AttachedMemory AttachedOf(Win win) =>
        win.Core.Memory.Attached ?? throw new AbiException(ErrorClass.RmaFlavor, "the window was not made by MPI_Win_create_dynamic");

    private static void Check(long size, long unit, Comm comm)
    {
        if (comm.IsInter) throw new AbiException(ErrorClass.Comm, "a window cannot be made on an intercommunicator");
        CheckSize(size);
        if (unit is <= 0 or > int.MaxValue)
        {
            throw new AbiException(
                ErrorClass.Disp, $"the displacement unit is {unit}, but it must be from 1 to {int.MaxValue}");
        }
    }

    private static void CheckSize(long size)
    {
        if (size < 0) throw Errors.Negative(ErrorClass.Size, "the size", size);
    }

    private static WindowCore Open(Comm comm, long size, long unit, UsersMemory? users)
    {
        // Where accesses are messages, a lock is held for so long that only a queue keeps a waiter from starving.
        PassiveSync sync = users is { Common: null } ? PassiveSync.Message : PassiveSync.Auto;
        return WithMemory(() => WindowFactory.Create(comm.Core, AtomicElements.PlainBytes, size, users, sync, unit));
    }

    private static T WithMemory<T>(Func<T> make)
    {
        try
        {
            return make();
        }
        catch (MpiException error) when (error.GetType() == typeof(MpiException))
        {
            throw new AbiException(ErrorClass.NoMem, AbiException.From(error, null).Message);
        }
    }
}
