using System.Diagnostics;

namespace Weft.Tests.Scenarios;

/// <summary>A sum that goes on while one to three ranks are killed at moments that a seed picks, also during recovery.</summary>
/// <remarks>Every step checks its data. Each survivor prints what it has agreed on, which must be the same for all.</remarks>
internal sealed class Ordeal(Communicator world, int seed)
{
    private const int TermsPerStep = 1000, StepsAfterLastDeath = 12, Kinds = 8;

    private readonly List<long> _totals = [0];
    private readonly List<string> _history = [];
    private readonly TaskCompletionSource _isRecovering = new();
    private Communicator _team = null!;

    private int Step => _totals.Count - 1;

    public void Run()
    {
        _team = world;
        var random = new Random(seed);
        int[] ranks = [.. Enumerable.Range(0, world.Size)];
        // The lowest ranks coordinate, so every third run kills those.
        if (seed % 3 != 0) random.Shuffle(ranks);
        int[] victims = ranks[..random.Next(1, 4)];
        int place = Array.IndexOf(victims, world.Rank);
        Traffic.Announce(world);
        if (place >= 0) new Thread(() => DieSoon(new Random(seed + place), mayAwaitRecovery: place > 0)) { IsBackground = true }.Start();

        while (!_team.Agree(TryWork(untilSize: world.Size - victims.Length))) Recover();
        long terms = (long)Step * TermsPerStep;
        Check(_totals[^1] == terms * (terms - 1) / 2, "the total");
        Check(world.FailedRanks.SequenceEqual(victims.Order()), "the failed ranks");
        Console.WriteLine($"survived {string.Join(',', victims.Order())} after {Step} steps, as {string.Join(" then ", _history)}");
    }

    /// <summary>Ends the process at once, with no unwinding that might wait for other ranks.</summary>
    public static void Check(bool isRight, string what)
    {
        if (!isRight) Environment.FailFast($"wrong data in {what}");
    }

    private void DieSoon(Random random, bool mayAwaitRecovery)
    {
        bool awaitsRecovery = mayAwaitRecovery && random.Next(3) > 0;
        if (awaitsRecovery) _isRecovering.Task.Wait();
        Thread.Sleep(random.Next(awaitsRecovery ? 1 << random.Next(7) : 1000));
        Process.GetCurrentProcess().Kill();
    }

    private bool TryWork(int untilSize)
    {
        try
        {
            // A collective that fails may have ended well on some ranks, which are then a step ahead.
            int common = _team.Allreduce(Step, Op.Min);
            _totals.RemoveRange(common + 1, Step - common);
            while (_team.Size > untilSize || Step < common + StepsAfterLastDeath) TakeStep();
            return true;
        }
        catch (MpiException error) when (error is RankFailedException or CommunicatorRevokedException)
        {
            _isRecovering.TrySetResult();
            if (UsesMessages) _team.Revoke();
            return false;
        }
    }

    // A run of collectives alone must recover with no revocation.
    private bool UsesMessages => seed % 4 != 1;

    private void Recover()
    {
        Communicator survivors = _team.Shrink();
        _history.Add(string.Concat(Enumerable.Range(0, survivors.Size).Select(rank => survivors.Group.Translate(rank, world.Group))));
        _team.Dispose();
        _team = survivors;
    }

    private void TakeStep()
    {
        var random = new Random(seed + Step);
        Exercise(random.Next(UsesMessages ? 0 : 1, Kinds), length: 1 << random.Next(18), root: random.Next(_team.Size));
        long share = 0;
        for (int term = _team.Rank; term < TermsPerStep; term += _team.Size) share += ((long)Step * TermsPerStep) + term;
        _totals.Add(_totals[^1] + _team.Allreduce(share, Op.Sum));
    }

    private void Exercise(int kind, int length, int root)
    {
        (int rank, int size) = (_team.Rank, _team.Size);
        int[] data = new int[length], result = new int[length];
        Array.Fill(data, Step + rank);
        int sum = (size * Step) + (size * (size - 1) / 2);
        switch (kind)
        {
            case 0:
                _team.SendReceive<int>(data, (rank + 1) % size, result, (rank + size - 1) % size);
                Check(!result.AsSpan().ContainsAnyExcept(Step + ((rank + size - 1) % size)), "a message");
                break;
            case 1:
                _team.Allreduce<int>(data, result, Op.Sum);
                Check(!result.AsSpan().ContainsAnyExcept(sum), "an allreduce");
                break;
            case 2:
                _team.Broadcast<int>(data, root);
                Check(!data.AsSpan().ContainsAnyExcept(Step + root), "a broadcast");
                break;
            case 3:
                _team.ReduceAsync<int>(data, result, Op.Sum, root).AsTask().GetAwaiter().GetResult();
                Check(rank != root || !result.AsSpan().ContainsAnyExcept(sum), "a reduction");
                break;
            case 4:
                int[] all = new int[length * size];
                _team.Allgather<int>(data, all);
                Check(
                    Enumerable.Range(0, size).All(from => !all.AsSpan(from * length, length).ContainsAnyExcept(Step + from)),
                    "an allgather");
                break;
            case 5:
                Check(_team.BroadcastObject(data, root).Count(value => value == Step + root) == length, "an object");
                break;
            case 6:
                using (Communicator half = _team.Split(rank % 2))
                {
                    Check(half.Allreduce(1, Op.Sum) == (size + 1 - (rank % 2)) / 2, "a split");
                }

                break;
            default:
                Check(_team.Scan(1, Op.Sum) == rank + 1, "a scan");
                break;
        }
    }
}
