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

    /// <summary>False when the process is out of threads, or of the descriptors that starting one takes.</summary>
    public static bool TryRun(string name, Action body)
    {
        try
        {
            Run(name, body);
            return true;
        }
        catch (OutOfMemoryException)
        {
            return false;
        }
    }
}
