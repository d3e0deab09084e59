namespace Weft.Launcher;

/// <summary>Threads that block on one pipe each, and do not keep the process alive.</summary>
internal static class Background
{
    private const int StackBytes = 256 << 10;

    public static Thread Run(string name, Action body)
    {
        var thread = new Thread(body.Invoke, StackBytes) { IsBackground = true, Name = name };
        thread.UnsafeStart();
        return thread;
    }
}
