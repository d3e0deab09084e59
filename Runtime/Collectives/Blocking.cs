namespace Weft.Runtime.Collectives;

/// <summary>Takes the result of an algorithm that ran in blocking mode, and so never suspended.</summary>
internal static class Blocking
{
    public static void Finish(ValueTask task) => task.GetAwaiter().GetResult();

    public static T Result<T>(ValueTask<T> task) => task.GetAwaiter().GetResult();
}
