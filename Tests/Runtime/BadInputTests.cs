using Microsoft.Extensions.Logging;

namespace Weft.Tests.Runtime;

public sealed class BadInputTests
{
    [Test]
    public void ABadRankOrTagIsRefusedWithTheValidRange() => Setup.Default.Run(2, world =>
    {
        Assert.That(() => world.Send(1, 2), Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contains("valid ranks are 0 to 1"));
        Assert.That(() => world.StartSend(new int[1], Communicator.AnySource), Throws.TypeOf<ArgumentOutOfRangeException>());
        Assert.That(() => world.Send(1, 0, -1), Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contains("0 to 2147483647"));
        Assert.That(
            () => world.Receive<int>(-2),
            Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contains("0 to 1, and AnySource"));
        Assert.That(() => world.Probe(0, -2), Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contains("AnyTag"));
        Assert.That(() => world.SendReceive<int>([1], 0, new int[1], 5), Throws.TypeOf<ArgumentOutOfRangeException>());
        Assert.That(() => world.Broadcast(1, 2), Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contains("0 to 1"));
        Assert.That(() => world.Allreduce(1.0, Op.Xor), Throws.ArgumentException.With.Message.Contains("Op.Xor is not defined for Double"));
        Assert.That(() => world.Allreduce(1, Op.Replace), Throws.TypeOf<ArgumentOutOfRangeException>());
        Assert.That(
            () => world.Allreduce<int>([1, 2], new int[1], Op.Sum),
            Throws.ArgumentException.With.Message.Contains("needs 8 bytes of result"));
        Assert.That(world.Allreduce(1, Op.Sum), Is.EqualTo(2));
        Assert.That(world.TryProbe(Communicator.AnySource, Communicator.AnyTag, out _), Is.False, "a refused call sent something");
    });

    [Test]
    public void BadOptionsAreRefused()
    {
        Assert.That(() => Mpi.RunLocal(0, _ => { }), Throws.TypeOf<ArgumentOutOfRangeException>());
        Assert.That(
            () => Mpi.Init(new MpiOptions { Vnis = 0 }),
            Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contains("1 to 64"));
        Assert.That(
            () => Mpi.Init(new MpiOptions { ThreadModel = (ThreadModel)9 }),
            Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contains("Global, PerVni"));
        Command.Run("WEFT_LOCK=spin", Repository.Dotnet, Repository.Sample("Hello")).Fails(
            "WEFT_LOCK is 'spin'; valid values are auto, mcs, b-mcs, b-tas, b-ttas, mutex");
        Command.Run("WEFT_THREAD_MODEL=Per-VNI", Repository.Dotnet, Repository.Sample("Hello")).Succeeds();
    }

    [Test]
    public void CallsAfterDisposeThrowAndPendingOnesEnd()
    {
        var mpi = Mpi.Init();
        Communicator copy = mpi.World.Duplicate();
        copy.Dispose();
        Assert.Throws<ObjectDisposedException>(() => copy.Send(1, 0));
        Assert.Throws<ObjectDisposedException>(copy.Barrier);
        Request pending = mpi.World.StartReceive(new int[1], 0);
        mpi.Dispose();
        mpi.Dispose();
        Assert.Throws<ObjectDisposedException>(() => pending.Wait());
        Assert.Throws<ObjectDisposedException>(() => mpi.World.Send(1, 0));
        Assert.Throws<ObjectDisposedException>(() => mpi.Self.Receive<int>(0));
    }

    [Test]
    public void RunLocalRethrowsTheFirstExceptionAndFreesTheOtherRanks()
    {
        Assert.That(
            () => Mpi.RunLocal(
                3,
                world => _ = world.Rank == 1 ? throw new FormatException("mine") : world.Receive<int>(world.Rank == 0 ? Communicator.AnySource : 0)),
            Throws.TypeOf<FormatException>());
        Assert.That(
            async () => await Mpi.RunLocalAsync(2, async world => _ = world.Rank == 1 ? throw new FormatException("mine") : await world.ReceiveAsync<int>(1)),
            Throws.TypeOf<FormatException>());
    }

    [Test]
    public void TheLogGoesToTheGivenFactory()
    {
        using var log = new RecordedLog(LogLevel.Trace);
        Mpi.RunLocal(
            2,
            world => world.Barrier(),
            new MpiOptions { LoggerFactory = log, Transport = TransportKind.Tcp, ThreadModel = ThreadModel.CSync });
        Assert.That(log.All, Has.Member("rank 1 of 2 joined over tcp, with thread model CSync and 1 VNI(s)"));
    }
}
