using System.Numerics;

namespace Weft.Tests.Scenarios;

/// <summary>Every rank adds to rank 0's elements in all ways at once: whole runs, single elements, and compare-and-exchange.</summary>
internal static class Accumulation
{
    private const int Elements = 300, Rounds = 3000;

    public static void Run(Communicator world)
    {
        Run<double>(world);
        Run<int>(world);
        Run<decimal>(world);
    }

    private static void Run<T>(Communicator world)
        where T : unmanaged, INumber<T>
    {
        using Window<T> window = world.AllocateWindow<T>(Elements);
        T[] ones = [.. Enumerable.Repeat(T.One, Elements)], fetched = new T[Elements];
        window.Fence();
        for (int round = 0; round < Rounds; round++)
        {
            if (round % 2 == 0) window.Accumulate(ones, 0, 0, Op.Sum);
            else window.GetAccumulate(ones, fetched, 0, 0, Op.Sum);
            int place = round % Elements;
            T guess = window.FetchAndOp(T.One, 0, place, Op.Sum);
            for (T seen; (seen = window.CompareExchange(guess + T.One, guess, 0, place)) != guess;) guess = seen;
        }

        window.Fence();
        T expected = T.CreateChecked(world.Size * (Rounds + (2 * Rounds / Elements)));
        if (world.Rank == 0) Console.WriteLine($"{typeof(T).Name} {(window.Local.ContainsAnyExcept(expected) ? "lost updates" : "exact")}");
    }
}
