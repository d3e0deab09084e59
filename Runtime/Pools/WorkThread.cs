namespace Weft.Runtime.Pools;

/// <summary>A thread for a program's work, which may block for long, and may need as much stack as a main thread has.</summary>
internal static class WorkThread
{
    private const int StackBytes = 8 << 20;

    public static void Start(Action body) =>
        new Thread(body.Invoke, StackBytes) { IsBackground = true, Name = "Weft work" }.Start();

    public static Task RunAsync(Action body)
    {
        var ended = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Start(() =>
        {
            try
            {
                body();
                ended.SetResult();
            }
            catch (Exception error)
            {
                ended.SetException(error);
            }
        });
        return ended.Task;
    }
}
