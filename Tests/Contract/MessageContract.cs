using System.Buffers;

namespace Weft.Tests.Contract;

/// <summary>What a message is, on every transport and under every model and lock.</summary>
[TestFixtureSource(typeof(Setup), nameof(Setup.All))]
public sealed class MessageContract(Setup setup)
{
    private static readonly int[] Sizes =
        [0, 1, 7, 8, 17, 96, 97, 4096, 8192, 8193, 16384, 32768, 32769, 65536, 65537, Data.Large, (1 << 20) + 3];

    [Test]
    public void EverySizeArrivesInEveryForm() => setup.RunAsync(2, async world =>
    {
        foreach (int size in Sizes)
        {
            byte[] data = Data.Bytes(size, size);
            if (world.Rank == 0)
            {
                world.Send<byte>(data, 1, size);
                world.StartSend(data, 1, size).Wait();
                await world.SendAsync(data, 1, size);
                continue;
            }

            byte[][] buffers = [new byte[size + 1], new byte[size + 1], new byte[size + 1]];
            Status[] statuses =
            [
                await world.ReceiveAsync(buffers[0], 0, size),
                world.Receive<byte>(buffers[1], 0, size),
                world.StartReceive(buffers[2], 0, size).Wait(),
            ];
            Assert.That(statuses, Is.All.EqualTo(new Status(0, size, size)));
            foreach (byte[] buffer in buffers) Data.AssertSame<byte>(buffer, [.. data, 0]);
        }
    });

    [Test]
    public void ValuesOfAnyUnmanagedTypeTravelWithAnyTag() => setup.RunAsync(2, async world =>
    {
        var value = (Id: Guid.Parse("00112233-4455-6677-8899-aabbccddeeff"), Price: 1.25m, Letter: 'é');
        world.Send(value, 1 - world.Rank, int.MaxValue);
        await world.SendAsync(value, 1 - world.Rank);
        Assert.That(await world.ReceiveAsync<(Guid, decimal, char)>(1 - world.Rank), Is.EqualTo(value));
        Assert.That(world.Receive<(Guid, decimal, char)>(1 - world.Rank, int.MaxValue), Is.EqualTo(value));
    });

    [Test]
    public void ARingOfSendReceivesRotatesItsDataInPlace([Values(1, 3)] int ranks) => setup.Run(ranks, world =>
    {
        foreach (int size in (int[])[5, Data.Large])
        {
            int previous = (world.Rank + ranks - 1) % ranks;
            byte[] data = Data.Bytes(size, world.Rank);
            Assert.That(world.SendReceive<byte>(data, (world.Rank + 1) % ranks, data, previous).Source, Is.EqualTo(previous));
            Data.AssertSame<byte>(data, Data.Bytes(size, previous));
        }
    });

    [Test]
    public void ATruncatedMessageThrowsAndTheNextArrives() => setup.Pair(
        world =>
        {
            foreach (int size in (int[])[96, Data.Large]) world.Send<byte>(Data.Bytes(size), 1, 7);
            world.Send((byte)1, 1, 7);
            world.Send(42, 1, 7);
        },
        world =>
        {
            foreach (int size in (int[])[96, Data.Large])
            {
                byte[] buffer = new byte[size];
                var error = Assert.Throws<MessageTruncatedException>(() => world.Receive(buffer.AsSpan(0, size - 32), 0, 7));
                Assert.That(
                    error.Message,
                    Is.EqualTo($"rank 1: message of {size} bytes from rank 0 (tag 7) does not fit a buffer of {size - 32} bytes"));
                Data.AssertSame<byte>(buffer, [.. Data.Bytes(size)[..^32], .. new byte[32]]);
            }

            Assert.That(() => world.Receive<int>(0, 7), Throws.TypeOf<MpiException>().With.Message.Contains("too short"));
            Assert.That(world.Receive<int>(0, 7), Is.EqualTo(42));
        });

    [Test]
    public void ASynchronousSendEndsOnlyAfterItsReceiveIsPosted() => setup.Pair(
        world =>
        {
            Request send = world.StartSendSynchronous(new[] { 5 }, 1, 1);
            world.Barrier();
            Assert.That(send.Test(out _), Is.False);
            world.Barrier();
            send.Wait();
            world.SendSynchronous<int>([], 1, 2);
        },
        world =>
        {
            world.Barrier();
            world.Barrier();
            Assert.That(world.Receive<int>(0, 1), Is.EqualTo(5));
            Assert.That(world.Receive(Span<int>.Empty, 0, 2).Bytes, Is.Zero);
        });

    [Test]
    public void ProbesDescribeAndMatchedProbesClaim() => setup.RunAsync(2, async world =>
    {
        if (world.Rank == 0)
        {
            world.Barrier();
            Request[] sends =
            [
                world.StartSend(Data.Bytes(Data.Large), 1, 3),
                world.StartSend(new[] { 1, 2 }, 1, 3),
                world.StartSend(new[] { 9 }, 1, 3),
            ];
            Request.WaitAll(sends);
            return;
        }

        Assert.That(world.TryProbe(0, 3, out _) || world.TryProbeMessage(0, 3, out _), Is.False);
        ValueTask<Status> early = world.ProbeAsync(Communicator.AnySource, Communicator.AnyTag);
        world.Barrier();
        Assert.That((await early, world.Probe(0, 3)), Is.EqualTo((new Status(0, 3, Data.Large), new Status(0, 3, Data.Large))));
        Message first = world.ProbeMessage(0, Communicator.AnyTag), second = await world.ProbeMessageAsync(0, 3);
        Assert.That(world.Receive<int>(0, 3), Is.EqualTo(9));
        int[] numbers = new int[second.Status.Count<int>()];
        await second.ReceiveAsync(numbers);
        byte[] large = new byte[Data.Large];
        first.Receive<byte>(large);
        Assert.That(numbers, Is.EqualTo(new[] { 1, 2 }));
        Data.AssertSame<byte>(large, Data.Bytes(Data.Large));
        Assert.That(() => first.Receive<byte>(large), Throws.InvalidOperationException);
    });

    [Test]
    public void MemoryThatIsNoArrayIsPinnedForJustTheOperation() => setup.Run(2, world =>
    {
        using var memory = new CountedMemory(world.Rank == 0 ? Data.Bytes(Data.Large) : new byte[Data.Large]);
        (world.Rank == 0 ? world.StartSend(memory.Memory, 1) : world.StartReceive(memory.Memory, 0)).Wait();
        Data.AssertSame<byte>(memory.GetSpan(), Data.Bytes(Data.Large));
        Assert.That((memory.Pins, memory.Unpins), Is.EqualTo((1, 1)));
    });

    private sealed unsafe class CountedMemory(byte[] data) : MemoryManager<byte>
    {
        private MemoryHandle _pin;

        public int Pins { get; private set; }

        public int Unpins { get; private set; }

        public override Span<byte> GetSpan() => data;

        public override MemoryHandle Pin(int elementIndex = 0)
        {
            Pins++;
            _pin = data.AsMemory(elementIndex).Pin();
            return new MemoryHandle(_pin.Pointer, pinnable: this);
        }

        public override void Unpin() => Unpins++;

        protected override void Dispose(bool disposing) => _pin.Dispose();
    }
}
