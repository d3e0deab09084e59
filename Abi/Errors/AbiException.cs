namespace Weft.Abi;

/// <summary>An error whose class is known.</summary>
internal sealed class AbiException(ErrorClass errorClass, string cause) : Exception(cause)
{
    public ErrorClass Class => errorClass;

    /// <summary>The code to return, where the program's own callback has chosen one.</summary>
    public int? Code { get; init; }

    /// <summary>Whose handler is told, where that is not an argument of the call.</summary>
    public IErrorOwner? Owner { get; init; }

    /// <summary>The rank of the world whose end caused it.</summary>
    public int? Blamed { get; private init; }

    /// <summary>Whether a call that starts a request leaves it to the one that ends the request, as ULFM demands.</summary>
    public bool IsForCompletion => errorClass is ErrorClass.ProcFailed or ErrorClass.Revoked;

    /// <summary>For a callback that did not return <c>MPI_SUCCESS</c>.</summary>
    public static AbiException FromCallback(string callback, int code) =>
        new(ErrorClass.Other, $"the {callback} returned the error {code}") { Code = code };

    public static AbiException From(Exception error, IErrorOwner? owner) => error is AbiException known
        ? new AbiException(known.Class, known.Message) { Code = known.Code, Owner = known.Owner ?? owner, Blamed = known.Blamed }
        : new AbiException(ClassOf(error), CauseOf(error)) { Owner = owner, Blamed = (error as RankFailedException)?.Rank };

    private static ErrorClass ClassOf(Exception error) => error switch
    {
        MessageTruncatedException or { InnerException: MessageTruncatedException } => ErrorClass.Truncate,
        RankFailedException => ErrorClass.ProcFailed,
        CommunicatorRevokedException => ErrorClass.Revoked,
        ArgumentException { ParamName: "root" } => ErrorClass.Root,
        ArgumentException { ParamName: "tag" } => ErrorClass.Tag,
        ArgumentException { ParamName: "to" or "from" or "rank" or "ranks" } => ErrorClass.Rank,
        ArgumentException or OverflowException => ErrorClass.Arg,
        OutOfMemoryException => ErrorClass.NoMem,
        MpiException or InvalidOperationException or IOException => ErrorClass.Other,
        _ => ErrorClass.Intern,
    };

    // The rank and the name of a C# parameter would only be noise.
    private static string CauseOf(Exception error)
    {
        if (ClassOf(error) == ErrorClass.Intern) return error.ToString();
        if (error is CommunicatorRevokedException)
        {
            return "a member has revoked the communicator; MPIX_Comm_shrink makes a new one of the survivors";
        }

        string cause = error.Message.Split(" (Parameter '")[0], rank = $"rank {Session.Rank}: ";
        return cause.StartsWith(rank, StringComparison.Ordinal) ? cause[rank.Length..] : cause;
    }
}
