using Weft.ThreadSafety;

namespace Weft.Runtime.Words;

/// <summary>Trouble that no caller can be told of, and that belongs to no rank's logger.</summary>
internal static class Warning
{
    public static void Say(string text) => Interrupts.Retry($"weft: {text}", Console.Error.WriteLine);
}
