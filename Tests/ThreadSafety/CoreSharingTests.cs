using Weft.ThreadSafety;

namespace Weft.Tests.ThreadSafety;

/// <summary>What waiting threads conclude from a core's entry, on a clock that the test sets.</summary>
public sealed class CoreSharingTests
{
    private static readonly long Slice = 4 * Pace.TimeSlice, SlowYield = Pace.TimeSlice / 50;

    [Test]
    public void OnlyAnotherSignatureShowsAColleague()
    {
        var core = default(CoreBoard.Entry);
        long?[] seen =
        [
            core.Sign(1, 10), core.Sign(1, 10 + Slice), core.Sign(2, 20 + Slice), core.Sign(1, 30 + Slice),
            core.Sign(1, 40 + Slice),
        ];
        Assert.That(seen, Is.EqualTo(new long?[] { null, null, 1, 2, null }));
    }

    [Test]
    public void SlowYieldsAndOneLostSliceShowNoStranger()
    {
        var core = default(CoreBoard.Entry);
        long now = 1;
        for (int i = 0; i < 100; i++)
        {
            Yield(ref core, ref now, i % 10 == 0 ? Slice : SlowYield);
            Assert.That(core.HasStranger(now), Is.False);
        }
    }

    [Test]
    public void AStrangerThatKeepsTakingSlicesGetsFewOfThem()
    {
        var core = default(CoreBoard.Entry);
        int lost = 0;
        for (long now = 1; now < 1000 * Slice; now += SlowYield)
        {
            if (core.HasStranger(now)) continue;
            Yield(ref core, ref now, Slice);
            lost++;
        }

        Assert.That(lost, Is.InRange(10, 50), "it must be looked for again, but rarely");
    }

    [Test]
    public void ALongLineOfColleaguesIsNoStranger()
    {
        var core = default(CoreBoard.Entry);
        long now = 1;
        // However long each waits for its turn, the core passes quickly from one to the next.
        for (int turn = 0; turn < 1000; turn++, now += Slice) Yield(ref core, ref now, SlowYield);
        Assert.That(core.HasStranger(now), Is.False);
    }

    [Test]
    public void RanksHomesDivideTheAllowedCores()
    {
        int[] cores = [1, 2, 63, 64, 200, 1023];
        Affinity allowed = default;
        foreach (int core in cores) allowed.Add(core);
        IEnumerable<int[]> homes = Enumerable.Range(0, 4).Select(rank => allowed.Share(rank, 4)).Select(home => Enumerable.Range(0, 1024).Where(home.Contains).ToArray());
        Assert.That(homes, Is.EqualTo(new int[][] { [1, 2], [63], [64, 200], [1023] }));
    }

    [Test]
    public void AwaitsStopLingeringWhileThatIsInVainAndThenResume()
    {
        var lingering = default(Lingering);
        int Tries(int awaits, bool pays)
        {
            int tries = 0;
            for (int i = 0; i < awaits; i++)
            {
                if (!lingering.TryBegin()) continue;
                lingering.End(pays);
                tries++;
            }

            return tries;
        }

        Assert.That(Tries(100_000, pays: false), Is.InRange(1, 50));
        Assert.That(Tries(100_000, pays: true), Is.GreaterThan(95_000));
        Assert.That(Tries(10_000, pays: true), Is.InRange(9_990, 9_999), "a loop must suspend now and then");
    }

    private static void Yield(ref CoreBoard.Entry core, ref long now, long absence)
    {
        core.YieldedAt = now;
        core.OnReturn(now += absence);
    }
}
