using System.Collections.Concurrent;

namespace MPI;

/// <summary>Gives Weft's errors the types that MPI.NET's have.</summary>
internal static class Errors
{
    private static readonly ConcurrentDictionary<string, bool> WarnedOf = new();

    private static bool AreChecked =>
        System.Environment.GetEnvironmentVariable("WEFT_CHECK")?.Trim().ToUpperInvariant() is "1" or "TRUE" or "YES" or "ON";

    public static bool HasOtherType(Exception error) =>
        error is ArgumentOutOfRangeException or Weft.MessageTruncatedException or Weft.MpiException { InnerException: not null };

    public static Exception Translate(Exception error) => error switch
    {
        Weft.MessageTruncatedException => new MessageTruncatedException(error.Message),
        ArgumentOutOfRangeException => new ArgumentException(error.Message, error),
        _ => error.InnerException!,
    };

    public static T Translating<T>(Func<T> call)
    {
        try
        {
            return call();
        }
        catch (Exception error) when (HasOtherType(error))
        {
            throw Translate(error);
        }
    }

    /// <summary>For a call that MPI.NET refuses but that has a meaning here: one warning, or MPI.NET's error under checks.</summary>
    public static void Frown(string mistake)
    {
        if (AreChecked) throw new ArgumentException(mistake);
        if (WarnedOf.TryAdd(mistake, true)) Console.Error.WriteLine($"weft: {mistake}; MPI.NET refuses this");
    }
}
