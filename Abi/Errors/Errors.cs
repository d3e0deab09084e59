namespace Weft.Abi;

/// <summary>The result of an exported method that chooses its own code.</summary>
internal enum ErrorCode;

/// <summary>Turns an exception into an error code, and gives that to the right handler.</summary>
internal static class Errors
{
    public static AbiException NullArgument(string argument) => new(ErrorClass.Arg, $"the pointer {argument} is null");

    public static AbiException Negative(ErrorClass errorClass, string what, long value) =>
        new(errorClass, $"{what} is {value}, but it cannot be negative");

    public static int Raise(Exception thrown, string function, IErrorOwner? owner)
    {
        var error = AbiException.From(thrown, owner);
        string text = TextOf(error, function);
        int code = error.Code ?? ErrorCodes.Issue(error.Class, text);
        return Tell(error.Owner ?? Comm.Find(Comm.WorldHandle), code, text, error.Blamed, returnsCode: true);
    }

    /// <summary>For a call that starts a request on a communicator.</summary>
    public static unsafe int RaiseOrDefer(Exception thrown, string function, Comm? comm, int* request)
    {
        var error = AbiException.From(thrown, comm);
        if (comm is null || !error.IsForCompletion) return Raise(thrown, function, comm);
        *request = TransferRequest.Failed(error, comm).Handle;
        return 0;
    }

    public static int RaiseLeftOut(string function, IErrorOwner? owner) =>
        Raise(new AbiException(ErrorClass.UnsupportedOperation, "Weft's library does not have this function"), function, owner);

    /// <summary>A code for a status's error field. No handler hears of it.</summary>
    public static int CodeOf(AbiException error, string what) => error.Code ?? ErrorCodes.Issue(error.Class, TextOf(error, what));

    /// <summary>For a code that the program raises itself.</summary>
    public static ErrorCode Announce(IErrorOwner owner, int code, string function) =>
        (ErrorCode)Tell(owner, code, $"{function}: {ErrorCodes.TextOf(code)}", blamed: null, returnsCode: false);

    private static int Tell(IErrorOwner? owner, int code, string text, int? blamed, bool returnsCode)
    {
        ErrorHandler handler = owner?.ErrorHandler ?? ErrorHandler.Fatal;
        if (handler.EndsJob) Session.Fail(text, ErrorCodes.ClassOf(code), blamed);
        return handler.Call(owner?.HandleInC ?? 0, code, returnsCode);
    }

    private static string TextOf(AbiException error, string function) => $"{function}: {ErrorTexts.Of(error.Class)}: {error.Message}";
}
