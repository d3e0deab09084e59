using System.Runtime.ExceptionServices;

namespace Weft.Tests;

/// <summary>Real threads, whose exceptions and hangs fail the test.</summary>
internal static class Threads
{
    public static readonly TimeSpan Patience =
        TimeSpan.FromSeconds(int.Parse(Environment.GetEnvironmentVariable("WEFT_TEST_PATIENCE") ?? "60"));

    public static Task Start(Action body) =>
        Task.Factory.StartNew(body, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    public static void Run(int count, Action<int> body) =>
        Finish([.. Enumerable.Range(0, count).Select(index => Start(() => body(index)))]);

    public static void Finish(params Task[] tasks)
    {
        bool hasEnded = Task.WaitAny([Task.WhenAll(tasks)], Patience) == 0;
        if (Array.Find(tasks, task => task.IsFaulted) is { } failed) ExceptionDispatchInfo.Throw(failed.Exception!.InnerException!);
        Assert.That(hasEnded, "a thread hangs");
    }

    public static void Until(Func<bool> condition, string what = "the condition") =>
        Assert.That(SpinWait.SpinUntil(condition, Patience), $"{what} never held");
}
