namespace Weft.Abi;

/// <summary>
/// Environmental management: error handlers, classes and strings. Windows and files have their calls in their own
/// chapters.
/// </summary>
internal static unsafe class ErrorHandling
{
    private const int LongestErrorString = 512;

    [Export("MPI_Comm_create_errhandler")]
    [Export("MPI_Errhandler_create")]
    public static void Create(void* function, out ErrorHandler handler) => handler = new ErrorHandler(function, typeof(Comm)).Share();

    [Export("MPI_Comm_set_errhandler")]
    [Export("MPI_Errhandler_set")]
    public static void Set(Comm comm, ErrorHandler handler) => handler.AttachTo(comm);

    [Export("MPI_Comm_get_errhandler")]
    [Export("MPI_Errhandler_get")]
    public static void Get(Comm comm, out ErrorHandler handler) => handler = comm.ErrorHandler.Share();

    [Export("MPI_Comm_call_errhandler")]
    public static ErrorCode Call(Comm comm, int code) => Errors.Announce(comm, code, "MPI_Comm_call_errhandler");

    [Export("MPI_Errhandler_free")]
    public static void Free(ref ErrorHandler? handler)
    {
        handler!.Release();
        handler = null;
    }

    [Export("MPII_Errhandler_set_cxx")]
    public static void SetProxy(ErrorHandler handler, void* proxy) => handler.Proxy = proxy;

    [Export("MPI_Error_class")]
    public static void GetClass(int code, out int errorClass) => errorClass = ErrorCodes.ClassOf(code);

    [Export("MPI_Error_string")]
    public static void GetText(int code, byte* text, out int length) =>
        length = CText.Write(ErrorCodes.TextOf(code), text, LongestErrorString);

    [Export("MPI_Add_error_class")]
    public static void AddClass(out int errorClass) => errorClass = ErrorCodes.AddClass();

    [Export("MPI_Add_error_code")]
    public static void AddCode(int errorClass, out int code) => code = ErrorCodes.AddCode(errorClass);

    [Export("MPI_Add_error_string")]
    public static void AddText(int code, string text) => ErrorCodes.SetText(code, text);
}
