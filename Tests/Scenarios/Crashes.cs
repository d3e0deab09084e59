using System.Diagnostics;

namespace Weft.Tests.Scenarios;

/// <summary>Jobs in which rank 1 fails while the others wait for it. A comment at the end of a line names it for the tests.</summary>
internal static class Crashes
{
    public static int Run(string how)
    {
        if (how == "local") Mpi.RunLocal(3, world => Fail(world, "throw"));
        if (how == "async") RunAsync().GetAwaiter().GetResult();
        using var mpi = Mpi.Init();
        Fail(mpi.World, how);
        return 0;
    }

    private static async Task RunAsync()
    {
        using var mpi = Mpi.Init();
        await mpi.World.BarrierAsync();
        if (mpi.World.Rank != 1) await mpi.World.ReceiveAsync<int>(1);

        // Leaving then takes a second, so the others fail first.
        mpi.World.StartSend(new byte[1 << 20], 0, 5);
        Throw();
    }

    private static void Fail(Communicator world, string how)
    {
        if (how == "pool")
        {
            using WorkerPool<int, int>? pool = world.CreatePool((int _) => Throw());
            pool?.Submit(1).Wait();
        }

        if (how == "truncate" && world.Rank == 0) world.Send<int>(new int[4], 1);
        world.Barrier();
        if (world.Rank != 1) world.Receive<int>(1); // wait
        switch (how)
        {
            case "throw": Throw(); break;
            case "kill": Process.GetCurrentProcess().Kill(); break;
            case "exit": Environment.Exit(3); break;
            case "truncate": world.Receive<int>(new int[1], 0); break; // truncate
            case "bad-rank": world.Send(1, 99); break; // bad-rank
            case "thread": InAThread(); break;
            case "fiber": InAFiber(); break;
            case "nested": Task.WaitAll(Task.Run(ThrowWrapped), Task.FromException(new TimeoutException("the second"))); break;
            case "handlers": WithHandlers(); break;
        }
    }

    private static int Throw() => throw new FormatException("the input is bad"); // throw

    private static void ThrowWrapped()
    {
        try
        {
            Throw();
        }
        catch (FormatException error)
        {
            throw new InvalidDataException("the file is bad", error); // wrap
        }
    }

    private static void InAThread()
    {
        var thread = new Thread(() => Throw());
        thread.Start();
        thread.Join();
    }

    private static void InAFiber()
    {
        using var scheduler = new FiberScheduler(1);
        scheduler.Spawn(() => Throw(), FiberKind.Full).Join();
    }

    private static void WithHandlers()
    {
        AppDomain.CurrentDomain.UnhandledException += (_, _) =>
        {
            Console.Error.WriteLine("from the handler");
            Console.OpenStandardError().Write("straight to the descriptor\n"u8);
        };
        try
        {
            Throw();
        }
        finally
        {
            Console.Error.WriteLine("from the finally block");
            Thread.Sleep(500);
        }
    }
}
