using System.Collections.Concurrent;
using NUnit.Framework.Interfaces;

[assembly: Weft.Tests.TimeLimit]

// The fixtures that are marked for it mostly build on one core, or wait for a time-out. All others run alone.
[assembly: LevelOfParallelism(2)]

namespace Weft.Tests;

/// <summary>Gives every test a time-out. A thread that hangs cannot be stopped, so the run ends and names the test.</summary>
[AttributeUsage(AttributeTargets.Assembly)]
public sealed class TimeLimitAttribute : Attribute, ITestAction
{
    private static readonly TimeSpan Limit = TimeSpan.FromMinutes(10);
    private static readonly ConcurrentDictionary<string, Timer> Timers = new();

    public ActionTargets Targets => ActionTargets.Test;

    public void BeforeTest(ITest test) =>
        Timers[test.Id] = new Timer(
            _ => Environment.FailFast($"{test.FullName} did not end within {Limit}"),
            null,
            Limit,
            Timeout.InfiniteTimeSpan);

    public void AfterTest(ITest test)
    {
        if (Timers.TryRemove(test.Id, out Timer? timer)) timer.Dispose();
    }
}
