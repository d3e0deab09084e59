using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Weft.Tests.Scenarios;

/// <summary>Ranks that answer signals, or start programs of their own.</summary>
internal static partial class Listeners
{
    private const PosixSignal User1 = (PosixSignal)10;

    public static void AwaitWarning(Communicator world)
    {
        using var warned = new ManualResetEventSlim();
        using PosixSignalRegistration handler = On(User1, warned);
        Traffic.Announce(world);
        warned.Wait();
        Traffic.Meet(world);
    }

    /// <summary>Takes that long to save, once it has been asked to end.</summary>
    public static void SaveSlowly(Communicator world, int milliseconds)
    {
        using var asked = new ManualResetEventSlim();
        using PosixSignalRegistration terminate = On(PosixSignal.SIGTERM, asked), interrupt = On(PosixSignal.SIGINT, asked);
        Traffic.Announce(world);
        asked.Wait();
        Console.WriteLine("saving");
        Thread.Sleep(milliseconds);
        Console.WriteLine("saved");
    }

    /// <summary>The C library gives its child the variables that this process began with, and .NET those that it has now.</summary>
    public static void StartChildren(Mpi mpi)
    {
        string[] child = [Environment.ProcessPath!, typeof(Listeners).Assembly.Location, "meet"];
        string line = string.Join(' ', child.Select(word => $"'{word}'"));
        Traffic.Meet(mpi.World);
        if (mpi.World.Rank > 0) return;
        Process.Start(child[0], child[1..]).WaitForExit();
        Traffic.Check(system(line) == 0, "the child failed");
        mpi.Dispose();
        Traffic.Check(system(line) == 0, "the late child failed");
    }

    /// <summary>Stands for ssh to a Windows host, which gives its last argument to cmd.exe.</summary>
    public static void RunAsCmdWould(string line) =>
        Process.Start(new ProcessStartInfo("cmd.exe") { Arguments = $"/c \"{line}\"" })!.WaitForExit();

    /// <summary>On Windows: how many processes a key in this one's console would reach.</summary>
    public static int SharersOfConsole() => GetConsoleProcessList(new int[16], 16);

    private static PosixSignalRegistration On(
        PosixSignal signal,
        ManualResetEventSlim heard) => PosixSignalRegistration.Create(signal, context =>
    {
        context.Cancel = true;
        heard.Set();
    });

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int system(string line);

    [LibraryImport("kernel32.dll")]
    private static partial int GetConsoleProcessList([Out] int[] processes, int room);
}
