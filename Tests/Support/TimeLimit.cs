using NUnit.Framework.Interfaces;

[assembly: Weft.Tests.TimeLimit]

namespace Weft.Tests;

/// <summary>Gives every test a time-out. A thread that hangs cannot be stopped, so the run ends and names the test.</summary>
[AttributeUsage(AttributeTargets.Assembly)]
public sealed class TimeLimitAttribute : Attribute, ITestAction
{
    private static readonly TimeSpan Limit = TimeSpan.FromMinutes(5);
    private static Timer? s_timer;

    public ActionTargets Targets => ActionTargets.Test;

    public void BeforeTest(ITest test) => s_timer = new Timer(_ => Environment.FailFast($"{test.FullName} did not end within {Limit}"), null, Limit, Timeout.InfiniteTimeSpan);

    public void AfterTest(ITest test) => s_timer?.Dispose();
}
