using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Messaging.Requests;
using Weft.Transport;

namespace Weft.Tests.Runtime;

public sealed class MatcherTests
{
    /// <summary>The model is MPI's definition: two lists, searched from the front.</summary>
    [Test]
    public void ItPairsAsTwoListsWould([Range(1, 12)] int seed)
    {
        var random = new Random(seed);
        var matcher = new Matcher();
        var pool = new MessagePool();
        List<MatchNode> receives = [], messages = [];
        int tags = seed % 3 == 0 ? 2000 : 3, wildcardsFrom = seed % 2 * 5000;
        for (int step = 0; step < 20_000; step++)
        {
            var key = new MatchKey(MatchKey.ContextStep * random.Next(1, 3), random.Next(3), random.Next(tags));
            if (random.Next(100) < (step / 1000 % 2 == 0 ? 75 : 25))
            {
                var receive = new ReceiveOperation { Key = key.WithWildcards(step >= wildcardsFrom && random.Next(6) == 0 ? random.Next(MatchKey.Patterns) : 0) };
                MatchNode? expected = messages.Find(message => receive.Key.Accepts(message.Key));
                Assert.That(matcher.Post(receive) == expected, $"post at step {step}");
                if (!messages.Remove(expected!)) receives.Add(receive);
            }
            else if (random.Next(50) == 0 && receives.Count > 0)
            {
                MatchNode cancelled = receives[random.Next(receives.Count)];
                Assert.That(matcher.TryRemoveReceive(cancelled) && receives.Remove(cancelled) && !matcher.TryRemoveReceive(cancelled));
            }
            else
            {
                if (random.Next(2) == 0 && receives is [{ Key.Pattern: 0 } oldest, ..]) key = oldest.Key;
                MatchNode? expected = receives.Find(receive => receive.Key.Accepts(key));
                Assert.That(matcher.TakeReceive(key) == expected, $"arrival at step {step}");
                if (receives.Remove(expected!)) continue;
                byte nothing = 0;
                messages.Add(pool.CopyOf(0, new FrameHeader(Frames.Eager, 0, key.Context, key.Source, key.Tag), ref nothing, 0));
                matcher.Add((UnexpectedMessage)messages[^1]);
            }
        }

        Assert.That(matcher.UnexpectedMessages, Is.EqualTo(messages.Count));
    }

    [Test]
    public void ABucketIsOneCacheLine() => Assert.That(System.Runtime.CompilerServices.Unsafe.SizeOf<MatchBucket>(), Is.EqualTo(64));
}
