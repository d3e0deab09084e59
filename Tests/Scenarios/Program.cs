// The ranks that the tests start as real processes. The first argument names a scenario.
using Weft;
using Weft.Tests.Scenarios;
using Weft.Tests.Scenarios.Chaos;
using Weft.Tests.Scenarios.Graphs;

if (Terminal.Run(args)) return 0;
if (args is ["fail", "no-init", ..] && Environment.GetEnvironmentVariable("PMI_RANK") == "1") return 0;
if (args is ["outlive", ..]) return Outliving.Run(args[1..]);
if (args is ["crash", var crash]) return Crashes.Run(crash);
using var mpi = Mpi.Init();
Communicator world = mpi.World;
switch (args[0])
{
    case "meet": Traffic.Meet(world); break;
    case "tour": await Tour.Run(world); break;
    case "checkpoints": Grids.SaveAgainAndAgain(world, args[1]); break;
    case "flood": Traffic.Flood(world); break;
    case "warned": Listeners.AwaitWarning(world); break;
    case "save": Listeners.SaveSlowly(world, int.Parse(args[1])); break;
    case "parent": Listeners.StartChildren(mpi); break;
    case "huge": Traffic.Huge(world); break;
    case "stream": Traffic.Stream(world); break;
    case "accumulate": Accumulation.Run(world); break;
    case "idle": Costs.Idle(world); break;
    case "garbage": await Costs.Garbage(world); break;
    case "memory": Costs.Memory(world); break;
    case "listeners": Costs.Listeners(world); break;
    case "signals": Failures.CatchSignals(world); break;
    case "fail": return await Failures.Fail(mpi, args[1]);
    case "survive": Failures.Survive(world); break;
    case "hang": Failures.Hang(world, args.Contains("grandchild")); break;
    case "deadlock": Failures.Deadlock(world, args[1]); break;
    case "stuck": await Standstills.GetStuck(mpi, args[1]); break;
    case "slow": await Standstills.BeSlow(world, args[1]); break;
    case "unwind": Failures.Unwind(world, args[1]); break;
    case "fiber-throws": Failures.ThrowInAFiber(world); break;
    case "epoch-throws": Failures.ThrowInADeferredEpoch(world); break;
    case "hold-windows": Limits.HoldWindows(world, int.Parse(args[1]), long.Parse(args[2])); break;
    case "churn-windows": Limits.ChurnWindows(world); break;
    case "chaos": Stage.Run(world, int.Parse(args[1]), int.Parse(args[2])); break;
    case "window-ordeal": new WindowOrdeal(world, int.Parse(args[1]), args[2]).Run(); break;
    case "dead-holder": DeadHolder.Run(world); break;
    case "graphs": Portrait.Exchange(world, int.Parse(args[1])); break;
    case "pool-workers": Pooling.LoseWorkers(world); break;
    case "pool-memory": Pooling.RunOutOfMemory(world); break;
    case "pool-root": Pooling.LoseRoot(world); break;
    case "mistype": Traffic.Mistype(world); break;
    case "ordeal": new Ordeal(world, int.Parse(args[1])).Run(); break;
    case "traced": await Traced.Run(world, args[1]); break;
    case "soak": Soak.Run(world, long.Parse(args[1])); break;
    default: throw new ArgumentException($"no scenario is called {args[0]}");
}

return 0;
