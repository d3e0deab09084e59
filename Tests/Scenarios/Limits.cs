using System.Diagnostics;

namespace Weft.Tests.Scenarios;

/// <summary>Jobs that use up what the system gives a process.</summary>
internal static class Limits
{
    /// <summary>Keeps them all open, and uses each.</summary>
    public static void HoldWindows(Communicator world, int count, long bytes)
    {
        Window<byte>[] windows = [.. Enumerable.Range(0, count).Select(_ => world.AllocateWindow<byte>(bytes))];
        foreach (Window<byte> window in windows) Use(window, world);
        if (world.Rank == 0) Console.WriteLine($"{count} windows work");
    }

    /// <summary>Prints the GiB of address space, the descriptors and the mappings that disposed windows have kept.</summary>
    public static void ChurnWindows(Communicator world)
    {
        Churn(20);
        (long Bytes, int Descriptors, int Mappings) before = Usage();
        Churn(300);
        (long Bytes, int Descriptors, int Mappings) after = Usage();
        if (world.Rank > 0) return;
        Console.WriteLine(
            $"{(after.Bytes - before.Bytes) >> 30} {after.Descriptors - before.Descriptors} {after.Mappings - before.Mappings}");

        void Churn(int count)
        {
            for (int i = 0; i < count; i++)
            {
                using Window<byte> window = world.AllocateWindow<byte>(1L << 30);
                Use(window, world);
            }

            world.Barrier();
        }
    }

    private static void Use(Window<byte> window, Communicator world)
    {
        long last = window.CountOf(world.Rank) - 1;
        window.Fence();
        window.Put([7], (world.Rank + 1) % world.Size, last);
        window.Fence();
        byte[] arrived = new byte[1];
        window.Get(arrived, world.Rank, last);
        Traffic.Check(arrived[0] == 7, "a put is lost");
    }

    private static (long Bytes, int Descriptors, int Mappings) Usage()
    {
        using var process = Process.GetCurrentProcess();
        return (process.VirtualMemorySize64, Directory.GetFileSystemEntries("/proc/self/fd").Length, File.ReadLines("/proc/self/maps").Count());
    }
}
