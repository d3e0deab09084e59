namespace Weft.Abi;

/// <summary>A communicator, a window or a file.</summary>
internal interface IErrorOwner
{
    ErrorHandler ErrorHandler { get; set; }

    nint HandleInC { get; }
}

/// <summary>An <c>MPI_Errhandler</c>.</summary>
internal sealed unsafe class ErrorHandler : SharedObject<ErrorHandler>
{
    public const int Null = 0x14000000;

    private static readonly HandleTable<ErrorHandler> Table = new(Null, ErrorClass.Arg, "error handler");

    private readonly delegate* unmanaged<nint*, int*, nint, void> _function;

    /// <param name="function">The program's.</param>
    /// <param name="ownerType">The kind of object that it is for.</param>
    public ErrorHandler(void* function, Type ownerType)
        : base(Table)
    {
        _function = function is null ? throw Errors.NullArgument(nameof(function)) : (delegate* unmanaged<nint*, int*, nint, void>)function;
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
    public delegate* unmanaged<int, nint*, int*, void*, void> Proxy { get; set; }

    public bool EndsJob => this == Fatal || this == Abort;

    private Type? OwnerType { get; }

    public static ErrorHandler Of(int handle) => Array.Find([Fatal, Return, Abort, Throw], handler => handler.Handle == handle) ?? Table[handle];

    public void AttachTo(IErrorOwner owner)
    {
        if (OwnerType is not null && OwnerType != owner.GetType()) throw new AbiException(ErrorClass.Arg, "the error handler was made for another kind of object");
        owner.ErrorHandler = this;
    }

    /// <summary>On this platform a pointer to a wide handle also points to the narrow one.</summary>
    public int Call(nint owner, int code)
    {
        if (Proxy is not null) Proxy(KindForProxy(), &owner, &code, _function);
        else if (_function is not null) _function(&owner, &code, 0);
        return code;
    }

    private int KindForProxy() => OwnerType == typeof(Comm) ? 0 : OwnerType == typeof(Win) ? 2 : 1;
}
