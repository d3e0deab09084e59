namespace Weft.Tests;

/// <summary>Jobs inside this process that lose ranks.</summary>
internal static class Deaths
{
    public static void Die() => throw new PlannedDeath();

    /// <summary>A job rethrows only its first exception, which is the death, so the survivors' are collected here.</summary>
    public static void RunLosingRanks(this Setup setup, int ranks, Action<Communicator> body)
    {
        Exception? unplanned = null;
        Exception? first = Assert.Catch(() => setup.Run(ranks, world =>
        {
            try
            {
                body(world);
            }
            catch (Exception error) when (error is not PlannedDeath)
            {
                Interlocked.CompareExchange(ref unplanned, error, null);
                throw;
            }
        }));
        Assert.That(unplanned, Is.Null);
        Assert.That(first, Is.TypeOf<PlannedDeath>());
    }

    public static void AwaitFailures(this Communicator communicator, int count) =>
        Threads.Until(() => communicator.FailedRanks.Count >= count);

    private sealed class PlannedDeath() : Exception("it was meant to die");
}
