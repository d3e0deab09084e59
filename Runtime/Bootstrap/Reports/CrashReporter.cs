using System.Diagnostics;
using System.Runtime.CompilerServices;
using Microsoft.Extensions.Logging;
using Weft.Launch;
using Weft.Runtime.Words;

namespace Weft.Runtime.Bootstrap.Reports;

/// <summary>Says what an unhandled exception was, in place of .NET, and tells weftrun.</summary>
/// <remarks>
/// A rank that only fails because it has lost another may get there first. Under weftrun it therefore prints nothing,
/// and hands over its text: only weftrun knows whether there is an earlier cause.
/// </remarks>
internal static class CrashReporter
{
    // A finally block may keep the process from ending, and weftrun from speaking.
    private const int SilenceMilliseconds = 5000;

    private static readonly Lock Gate = new();
    private static int s_isInstalled;
    private static ConditionalWeakTable<Exception, object>? s_ranksOfThreads;
    private static Exception? s_cause;

    /// <summary>The process's rank, once it has one. It stays after the rank has left, since an <c>async</c> Main throws only then.</summary>
    public static ProcessHooks? Rank { get; set; }

    public static void Install()
    {
        if (Interlocked.Exchange(ref s_isInstalled, 1) == 0) AppDomain.CurrentDomain.UnhandledException += OnUnhandled;
    }

    /// <summary>For the exception that ends a job whose ranks are threads.</summary>
    public static void Attribute(Exception error, int rank) => LazyInitializer.EnsureInitialized(ref s_ranksOfThreads, () => []).AddOrUpdate(error, rank);

    private static void OnUnhandled(object sender, UnhandledExceptionEventArgs failure)
    {
        if (failure.ExceptionObject is not Exception error || (Rank is null && !ConcernsWeft(error))) return;
        try
        {
            bool showsAll = Setting.Log.TryParse(Environment.GetEnvironmentVariable(Setting.Log.Variable), out int level) && level <= (int)LogLevel.Debug;
            lock (Gate) Report(Rank?.CauseOf(error) ?? error);
            if (!showsAll && !ExceptionText.OmitsSomething(error)) DumpFilter.Install(error);
        }
        catch (Exception)
        {
            // .NET then prints its own text, and the program's handlers must still run.
        }
    }

    private static void Report(Exception error)
    {
        RankFailedException? loss = LossIn(error);
        bool isEcho = s_cause is not null && (s_cause == error || loss is not null);
        if (isEcho) return;
        s_cause = error;

        string line = ExceptionText.LineOf(error);
        string rank = RankOf(error) is { } number ? $" on rank {number}" : "";
        string text = $"Unhandled exception{rank}{(line == "" ? "" : $" at {line}")}: {string.Join(Environment.NewLine, ExceptionText.Lines(error))}";
        RankFailure? failure = Rank?.FailureOf(loss ?? error) is { } known ? known with { Source = line } : null;
        if (loss is not null && failure is not null && TellLauncher(failure with { Untold = text }))
        {
            new Thread(() => SayLater(failure, text)) { IsBackground = true }.UnsafeStart();
            return;
        }

        if (failure is not null) TellLauncher(failure);
        DumpFilter.Say(text);
    }

    private static void SayLater(RankFailure failure, string text)
    {
        Thread.Sleep(SilenceMilliseconds);
        TellLauncher(failure);
        DumpFilter.Say(text);
    }

    private static bool TellLauncher(RankFailure failure) => Rank is { Folder: { } folder } rank && folder.WriteFailure(rank.Number, failure);

    /// <summary>Null unless the loss of a rank is all that has gone wrong.</summary>
    private static RankFailedException? LossIn(Exception error)
    {
        List<Exception> all = error is AggregateException several ? [.. several.Flatten().InnerExceptions] : [error];
        return all is [RankFailedException first, ..] && all.All(one => one is RankFailedException) ? first : null;
    }

    private static int? RankOf(Exception error)
    {
        if (s_ranksOfThreads is { } ranks && ranks.TryGetValue(error.GetBaseException(), out object? rank)) return (int)rank;
        return Rank?.Number;
    }

    // A process that only runs jobs inside itself keeps .NET's text for its other crashes.
    private static bool ConcernsWeft(Exception? error) =>
        error is not null && (error is MpiException || Array.Exists(new StackTrace(error).GetFrames(), UserCode.IsWeft) || ConcernsWeft(error.InnerException));
}
