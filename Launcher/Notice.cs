namespace Weft.Launcher;

/// <summary>What the user should know, though the job can start.</summary>
internal static class Notice
{
    private static readonly HashSet<string> Said = [];

    public static void Say(string text)
    {
        if (Said.Add(text)) Console.Error.WriteLine($"weftrun: warning: {text}");
    }
}
