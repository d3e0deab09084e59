using System.Diagnostics;
using System.Globalization;
using System.Runtime.CompilerServices;

namespace Weft.ThreadSafety;

/// <summary>Why a thread sleeps.</summary>
internal enum Slumber : byte
{
    /// <summary>It is awake, or it is one of Weft's own and has nothing to do.</summary>
    None,

    /// <summary>Its caller waits for an operation.</summary>
    ForOperation,

    /// <summary>Its caller waits for other threads or fibers, which may be doing anything.</summary>
    ForOthers,
}

/// <summary>What a report can learn of one thread's waits. Only a wait that has gone to sleep touches it.</summary>
/// <remarks>The thread itself writes it, and any thread may read it. A stack is captured only for someone who asks.</remarks>
internal sealed class Sleeper
{
    // Longer than the longest step of a doze.
    private const int DozeMilliseconds = 1000, DozesBeforeId = 32, AskAgainMilliseconds = 5;

    private static readonly WeakList<Sleeper> Enrolled = new();
    private static int s_waits;
    private static long s_dozingUntil;

    private volatile Parker? _bed;
    private volatile Slumber _why;
    private volatile TaskCompletionSource<StackTrace?>? _question;
    private long _dozingUntil;
    private int _dozes;

    /// <summary>Changes whenever one of the program's waits goes to sleep. It may lose updates, and it wraps.</summary>
    public static int Waits => Volatile.Read(ref s_waits);

    public static bool IsAnyDozing => Environment.TickCount64 < Volatile.Read(ref s_dozingUntil);

    public bool IsPoolThread { get; } = Thread.CurrentThread.IsThreadPoolThread;

    /// <summary>Set by a thread that looks at the others, whose own waits mean nothing.</summary>
    public bool IsObserver { get; set; }

    /// <summary>The thread's number in Linux, once it has dozed for a while. Otherwise zero.</summary>
    public int SystemId { get; private set; }

    /// <summary>Whether it is in a wait that sleeps in short steps, because nothing will wake it.</summary>
    public bool IsDozing => Environment.TickCount64 < Volatile.Read(ref _dozingUntil);

    public bool IsWaiting => _why != Slumber.None || IsDozing;

    public bool WaitsForOperation => _why == Slumber.ForOperation || IsDozing;

    public static Sleeper Enrol()
    {
        var sleeper = new Sleeper();
        Enrolled.Add(sleeper);
        return sleeper;
    }

    public static List<Sleeper> AllWaiting() => Enrolled.FindAll(static sleeper => sleeper is { IsWaiting: true, IsObserver: false });

    public void LieDown(Parker bed, Slumber why)
    {
        (_bed, _why) = (bed, why);
        // A dozer that tries for a lock again is still in the same wait.
        if (why == Slumber.ForOperation && !IsObserver && !IsDozing) s_waits++;
    }

    public void GetUp() => _why = Slumber.None;

    /// <summary>Before each step of a doze.</summary>
    public void OnDoze(bool isNewWait)
    {
        if (isNewWait) s_waits++;
        if (++_dozes == DozesBeforeId) SystemId = FindSystemId();
        s_dozingUntil = _dozingUntil = Environment.TickCount64 + DozeMilliseconds;
        AnswerIfAsked();
    }

    public void AnswerIfAsked()
    {
        if (_question is not { Task.IsCompleted: false } question) return;
        // Reading the symbols takes more room than a fiber's small stack may have.
        if (!RuntimeHelpers.TryEnsureSufficientExecutionStack()) question.TrySetResult(null);
        else Interrupts.Retry(question, static question => question.TrySetResult(new StackTrace(fNeedFileInfo: true)));
    }

    /// <summary>For another thread. Null if the wait ends first.</summary>
    public StackTrace? AskForStack()
    {
        TaskCompletionSource<StackTrace?> question;
        using (Interrupts.Lock(Enrolled)) question = _question = _question is { Task.IsCompleted: false } open ? open : new();
        while (IsWaiting)
        {
            _bed?.Nudge();
            if (question.Task.Wait(AskAgainMilliseconds)) break;
        }

        question.TrySetResult(null);
        return question.Task.Result;
    }

    private static int FindSystemId()
    {
        string? own = Platform.UsesLinuxCalls ? new FileInfo("/proc/thread-self").LinkTarget : null;
        return int.TryParse(Path.GetFileName(own), CultureInfo.InvariantCulture, out int id) ? id : 0;
    }
}
