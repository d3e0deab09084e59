using System.Runtime.InteropServices;

namespace Weft.Abi;

/// <summary>A communicator, a window or a file.</summary>
internal interface IErrorOwner
{
    ErrorHandler ErrorHandler { get; set; }

    nint HandleInC { get; }
}

/// <summary>An <c>MPI_Errhandler</c>.</summary>
internal sealed unsafe partial class ErrorHandler : SharedObject<ErrorHandler>
{
    public const int Null = 0x14000000;

    private const int HandlerWaits = -1;

    private static readonly HandleTable<ErrorHandler> Table = new(Null, ErrorClass.Arg, "error handler");

    private readonly void* _function;

    /// <param name="function">The program's.</param>
    /// <param name="ownerType">The kind of object that it is for.</param>
    public ErrorHandler(void* function, Type ownerType)
        : base(Table)
    {
        _function = function is null ? throw Errors.NullArgument(nameof(function)) : function;
        OwnerType = ownerType;
    }

    private ErrorHandler(int handle)
        : base(handle)
    {
    }

    public static ErrorHandler Fatal { get; } = new(0x54000000);

    public static ErrorHandler Return { get; } = new(0x54000001);

    private static ErrorHandler Abort { get; } = new(0x54000003);

    /// <summary>It returns the code, which the C++ bindings then throw.</summary>
    private static ErrorHandler Throw { get; } = new(0x54000002);

    /// <summary>For a handler of the C++ bindings: their function that calls it.</summary>
    public void* Proxy { get; set; }

    public bool EndsJob => this == Fatal || this == Abort;

    private Type? OwnerType { get; }

    public static ErrorHandler Of(int handle) =>
        Array.Find([Fatal, Return, Abort, Throw], handler => handler.Handle == handle) ?? Table[handle];

    public void AttachTo(IErrorOwner owner)
    {
        if (OwnerType is not null && OwnerType != owner.GetType())
        {
            throw new AbiException(ErrorClass.Arg, "the error handler was made for another kind of object");
        }

        owner.ErrorHandler = this;
    }

    /// <summary>Returns what the entry must return. The program's function is called after that, by Native/entries.c.</summary>
    /// <param name="owner">Its handle.</param>
    /// <param name="code">The error.</param>
    /// <param name="returnsCode">False if the program has only asked for the handler to be called.</param>
    public int Call(nint owner, int code, bool returnsCode)
    {
        if (_function is null) return returnsCode ? code : 0;
        Leave(_function, Proxy, KindForProxy(), owner, code, returnsCode ? 1 : 0);
        return HandlerWaits;
    }

    [LibraryImport("weft-native", EntryPoint = "weft_leave_handler")]
    private static partial void Leave(void* function, void* proxy, int kind, nint owner, int code, int returnsCode);

    private int KindForProxy()
    {
        const int OfComm = 0, OfFile = 1, OfWin = 2;
        if (OwnerType == typeof(Comm)) return OfComm;
        return OwnerType == typeof(Win) ? OfWin : OfFile;
    }
}
