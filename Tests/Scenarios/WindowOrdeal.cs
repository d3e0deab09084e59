using System.Diagnostics;
using static Weft.Tests.Scenarios.Ordeal;

namespace Weft.Tests.Scenarios;

/// <summary>Windows of every kind, checkpoints and files, while one to three ranks are killed at moments that a seed picks.</summary>
internal sealed class WindowOrdeal(Communicator world, int seed, string folder)
{
    private const int Cells = 4096, Rows = 200, Columns = 840, Kinds = 6, Rounds = 8;

    private readonly string _checkpoint = Path.Join(folder, "state.npy");
    private Communicator _team = null!;
    private bool _hasSaved;
    private int _stepsToLive = -1;

    private int Next => (_team.Rank + 1) % _team.Size;

    private int Previous => (_team.Rank + _team.Size - 1) % _team.Size;

    public void Run()
    {
        _team = world;
        var random = new Random(seed);
        int[] ranks = [.. Enumerable.Range(0, world.Size)];
        if (seed % 3 != 0) random.Shuffle(ranks);
        int[] victims = ranks[..random.Next(1, 4)];
        int firstFatalStep = random.Next(1, 9);
        if (Array.IndexOf(victims, world.Rank) is >= 0 and int place) _stepsToLive = firstFatalStep + (place * random.Next(3));
        for (int attempt = 0; !_team.Agree(TryWork(new Random(seed + attempt), world.Size - victims.Length)); attempt++)
        {
            _team = _team.Shrink();
        }

        Check(Directory.GetFiles(folder, "*.tmp") is [], "the folder");
        Console.WriteLine($"survived with {_team.Size}");
    }

    private void DieSoon()
    {
        var random = new Random((seed * 31) + world.Rank);
        Thread.Sleep(random.Next(1 << random.Next(2, 9)));
        Process.GetCurrentProcess().Kill();
    }

    private bool TryWork(Random random, int untilSize)
    {
        try
        {
            if (_team.Allreduce(_hasSaved ? 1 : 0, Op.Max) == 1) Load();
            for (int step = 0; _team.Size > untilSize || step < 2; step++)
            {
                TakeStep(random.Next(2) == 0 ? seed % Kinds : random.Next(Kinds), random);
            }

            Save(version: 0);
            return true;
        }
        catch (MpiException error) when (error is RankFailedException or CommunicatorRevokedException)
        {
            _team.Revoke();
            return false;
        }
    }

    private void TakeStep(int kind, Random random)
    {
        if (--_stepsToLive == 0) new Thread(DieSoon) { IsBackground = true }.Start();
        if (kind == 0) Save(random.Next());
        else if (kind == 1) WriteAndRead(random.Next());
        else UseWindow(kind, (PassiveSync)random.Next(1, 5), memory: random.Next(3));
    }

    private void UseWindow(int kind, PassiveSync sync, int memory)
    {
        using var native = new NativeInts(Cells);
        using Window<int> window = memory == 0
            ? _team.AllocateWindow<int>(Cells, sync)
            : _team.CreateWindow(memory == 1 ? new int[Cells] : native.Memory, sync);
        int[] cells = new int[Cells];
        for (int round = 1; round <= Rounds; round++)
        {
            Array.Fill(cells, round);
            if (kind == 2) UnderLocks(window, cells, target: (round + (_team.Rank / 2)) % _team.Size, round);
            else if (kind == 3) Accumulate(window, cells, round);
            else Shift(window, cells, isPairwise: kind == 4);
        }
    }

    // A writer changes the halves one by one, so a lock that passed on from a dead one would show.
    private void UnderLocks(Window<int> window, int[] cells, int target, int round)
    {
        int role = (round + _team.Rank) % 4;
        using Epoch epoch = role == 0 ? window.LockAll() : window.Lock(target, role == 1 ? LockKind.Shared : LockKind.Exclusive);
        window.GetAsync(cells, target, 0).AsTask().GetAwaiter().GetResult();
        Check(!cells.AsSpan().ContainsAnyExcept(cells[0]), "a locked window");
        if (role < 2) return;
        Array.Fill(cells, cells[0] + 1);
        window.Put(cells.AsSpan(0, Cells / 2), target, 0);
        window.Flush(target);
        window.Put(cells.AsSpan(Cells / 2), target, Cells / 2);
    }

    private void Accumulate(Window<int> window, int[] cells, int round)
    {
        using (window.LockAll())
        {
            for (int target = 0; target < _team.Size; target++) window.Accumulate(cells, target, 0, Op.Sum);
        }

        window.Fence();
        Check(window.FetchAndOp(0, Next, Cells - 1, Op.NoOp) == _team.Size * round * (round + 1) / 2, "a sum");
        window.Fence();
    }

    private void Shift(Window<int> window, int[] cells, bool isPairwise)
    {
        if (isPairwise) window.Post(Previous);
        if (isPairwise) window.Start(Next);
        else window.Fence();
        window.Put(cells, Next, 0);
        if (isPairwise) window.Complete();
        if (isPairwise) window.Wait();
        else window.Fence();
        Check(window.Local.SequenceEqual(cells), "a shift");
    }

    private void Save(int version)
    {
        int columns = Columns / _team.Size;
        int[] block = new int[Rows * columns];
        Array.Fill(block, version);
        _team.SaveArray(_checkpoint, View.Of(block, Rows, columns), [Rows, Columns], [0, _team.Rank * columns]);
        _hasSaved = true;
    }

    private void Load()
    {
        int[] all = new int[Rows * Columns];
        _team.LoadArray(_checkpoint, View.Of(all, Rows, Columns), [0, 0]);
        Check(!all.AsSpan().ContainsAnyExcept(all[0]), "a checkpoint");
    }

    private void WriteAndRead(int version)
    {
        int columns = Columns / _team.Size;
        int[] block = new int[Rows * columns];
        Array.Fill(block, version + _team.Rank);
        using ParallelFile file = _team.OpenFile(Path.Join(folder, "field.raw"), FileMode.OpenOrCreate);
        file.WriteCollective(View.Of(block, Rows, columns), 0, [Rows, Columns], [0, _team.Rank * columns]);
        file.ReadCollective(View.Of(block, Rows, columns), 0, [Rows, Columns], [0, Next * columns]);
        Check(!block.AsSpan().ContainsAnyExcept(version + Next), "a file");
    }
}
