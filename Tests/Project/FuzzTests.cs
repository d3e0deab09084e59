using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Weft.Launch;
using Weft.Launcher;
using Weft.Runtime.Files;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Protocols;
using Weft.Runtime.Objects;
using Weft.Runtime.Objects.Graphs;
using Weft.Runtime.Windows;
using Weft.Transport;
using Weft.Transport.Tcp;

namespace Weft.Tests.Project;

/// <summary>Damages good input at random. A parser may accept or refuse it, but must not crash or reach outside its memory.</summary>
public sealed unsafe class FuzzTests
{
    private static readonly int Rounds = 5000 * int.Parse(Environment.GetEnvironmentVariable("WEFT_FUZZ_SCALE") ?? "1");

    [Test]
    public void Frames()
    {
        byte[] stream =
        [
            .. Frame(1, new byte[40]),
            .. Frame(BulkHeader.Kind, BytesOf(new BulkHeader(1, 8, 24))),
            .. new byte[24],
            .. Frame(2, BytesOf(new Offer(1, 1000, default))),
            .. Frame(7, []),
        ];
        int delivered = 0, refused = 0;
        Fuzz(stream, (input, random) =>
        {
            var sink = new CheckingSink();
            var decoder = new FrameDecoder(0, sink);
            var source = new Source(new MemoryStream(input), random);
            int outcome;
            while ((outcome = decoder.Pump(source)) >= 0)
            {
            }

            (delivered, refused) = (delivered + sink.Frames, refused + (outcome == FrameDecoder.Malformed ? 1 : 0));
            Assert.That(sink.Memory.AsSpan(CheckingSink.Allowed).ContainsAnyExcept((byte)0), Is.False);
        });
        Assert.That(Math.Min(delivered, refused), Is.GreaterThan(Rounds / 10));
    }

    [Test]
    public void WindowBatches() => Setup.Default.Run(1, world =>
    {
        long[] memory = new long[24];
        Window<long> window = world.CreateWindow(memory.AsMemory(8, 8));
        byte[] batch =
        [
            .. BytesOf(new Step(Verb.Put, Length: 8, Offset: 56)), .. BytesOf(-1L),
            .. BytesOf(new Step(Verb.Get, Length: 64)),
            .. BytesOf(new Step(Verb.GetAccumulate, Length: 16, Offset: 8)), .. BytesOf(Int128.MaxValue),
            .. BytesOf(new Step(Verb.CompareExchange, Length: 8)), .. BytesOf(Int128.One), .. BytesOf(new Step(Verb.Unlock)),
        ];
        Fuzz(batch, (input, _) => window.Core.Vni.Call(() => new WindowServer(window.Core).OnBatch(0, input)));
        Assert.That(memory[8..16], Has.Some.Not.Zero);
        Assert.That(memory[..8].Concat(memory[16..]), Is.All.Zero);
    });

    [Test]
    public void PmiLines()
    {
        int replies = 0;
        Fuzz("cmd=init pmi_version=1\ncmd=put key=a value=b\ncmd=get key=a\ncmd=barrier_in\ncmd=get_appnum\ncmd=abort exitcode=-3\n"u8.ToArray(), (input, _) =>
        {
            var server = new PmiServer([new PlacedRank("host", 0)], [0], (_, reply) =>
            {
                Assert.That(reply.StartsWith("cmd=", StringComparison.Ordinal) && !reply.Contains('\n'), reply);
                replies++;
            });
            for (var stream = new MemoryStream(input); PmiLine.Read(stream) is { } line;) server.Serve(0, line);
        });
        Fuzz(
            "(vector,(0,2,3),(2,1,10))"u8.ToArray(),
            (input, _) => Assert.That(ProcessMapping.Parse(Encoding.Latin1.GetString(input), 7), Is.Null.Or.Length.EqualTo(7)));
        Assert.That(replies, Is.GreaterThan(Rounds));
    }

    [Test]
    public void Hostfiles() => Fuzz("a:2 user=me # one\nb slots=3 max_slots=4\r\n[::1]:2\nc 4,0x1\n"u8.ToArray(), (input, _) =>
    {
        try
        {
            Assert.That(Hostfile.Parse(input, "hosts").Entries.All(host => host.Key.Length > 0 && host.Value > 0));
        }
        catch (LaunchException refusal)
        {
            Assert.That(refusal.Message, Does.Contain("hosts"));
        }
    });

    [Test]
    public void ArrayHeaders()
    {
        const long FileLength = 1000;
        int accepted = 0;
        Fuzz(NpyHeader.Format(NpyElement.Of(typeof(short)), [3, 10, 7]), (input, _) =>
        {
            try
            {
                NpyHeader header = NpyHeader.Parse(input, FileLength);
                Assert.That(
                    header.Length + header.Shape.Aggregate((double)header.Element.Size, (bytes, count) => bytes * count),
                    Is.InRange(header.Length, FileLength));
                accepted++;
            }
            catch (InvalidDataException)
            {
                // Any other exception is a fault.
            }
        });
        Assert.That(accepted, Is.InRange(1, Rounds - 1));
    }

    [Test]
    public void ObjectGraphs([Values] bool needsMarks)
    {
        GraphSerializer serializer = needsMarks ? GraphSerializer.OfMarkedTypes : GraphSerializer.OfFields;
        List<object?> graph =
        [
            1.5m,
            "ü",
            new long[600],
            new[,] { { 1 }, { 2 } },
            new Stack<(int, string?)>([(1, "a")]),
            new FormatException("no"),
        ];
        graph.AddRange([graph, new Dictionary<string, object>(StringComparer.Ordinal) { ["a"] = graph }, new HashSet<int?> { 1, null }]);
        var good = new ArrayBufferWriter<byte>();
        ((IObjectSerializer)serializer).Serialize(good, graph);
        (int read, long most) = (0, 0);
        Fuzz(good.WrittenSpan[..^(600 * sizeof(long))].ToArray(), (head, _) =>
        {
            // With the lengths in its header mended, the damage gets past the first look.
            byte[] input = [.. head, .. new byte[600 * sizeof(long)]];
            new Header(input.Length, head.Length).Write(UserBuffer.Of(input));
            long before = GC.GetAllocatedBytesForCurrentThread();
            read += CanRead(serializer, input) ? 1 : 0;
            most = Math.Max(most, GC.GetAllocatedBytesForCurrentThread() - before);
        });
        GC.Collect(2, GCCollectionMode.Forced, blocking: true, compacting: true);
        Assert.That(read, Is.InRange(Rounds / 100, Rounds / 2));
        Assert.That(most, Is.LessThan(4 << 20));
    }

    private static bool CanRead(GraphSerializer serializer, byte[] input)
    {
        try
        {
            return GraphSerializer.Finish<object>(serializer.ReadWhole<object>(UserBuffer.Of(input))) is not null;
        }
        catch (Exception error) when (error is not (OutOfMemoryException or AccessViolationException))
        {
            return false;
        }
    }

    private static void Fuzz(byte[] good, Action<byte[], Random> parse)
    {
        for (int seed = 0; seed < Rounds; seed++)
        {
            var random = new Random(seed);
            List<byte> input = [.. good];
            for (int changes = random.Next(1, 5); changes > 0 && input.Count > 0; changes--)
            {
                (int at, int kind) = (random.Next(input.Count), random.Next(6));
                if (kind == 0) input.RemoveRange(at, random.Next(Math.Min(input.Count - at, 8) + 1));
                else if (kind == 1) input.InsertRange(at, good.Skip(random.Next(good.Length)).Take(random.Next(20)));
                else input[at] = WrongByte(kind, good, random);
            }

            parse([.. input], random);
        }
    }

    private static byte WrongByte(int kind, byte[] good, Random random) => kind switch
    {
        2 => 0xFF,
        3 => good[random.Next(good.Length)],
        4 => (byte)random.Next(10),
        _ => (byte)random.Next(256),
    };

    private static byte[] BytesOf<T>(T value)
        where T : unmanaged => MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in value)).ToArray();

    private static byte[] Frame(byte kind, byte[] payload) => [.. BytesOf(new FrameHeader(kind, payload.Length)), .. payload];

    private sealed class Source(MemoryStream stream, Random random) : IByteSource
    {
        public int Read(byte* buffer, int length) =>
            stream.Read(new Span<byte>(buffer, random.Next(1, Math.Min(length, 64) + 1))) is > 0 and int count
                ? count
                : FrameDecoder.Ended;
    }

    private sealed class CheckingSink : IFrameSink
    {
        public const int Allowed = 64;

        public byte[] Memory { get; } = GC.AllocateArray<byte>(4 * Allowed, pinned: true);

        public int Frames { get; private set; }

        public bool OnFrame(int peer, in FrameHeader header, ref byte payload)
        {
            Assert.That(header.Kind is > 0 and < FrameHeader.FirstReservedKind && header.Length <= FrameHeader.MaxPayload);
            if (header.Kind == Weft.Runtime.Messaging.Protocols.Frames.Eager || Weft.Runtime.Messaging.Protocols.Frames.IsWellFormed(header, ref payload))
            {
                Frames++;
            }

            return true;
        }

        public byte* Locate(int peer, in BulkHeader piece) =>
            piece.Offset is >= 0 and < Allowed && piece.Length <= Allowed - piece.Offset
                ? (byte*)Unsafe.AsPointer(ref Memory[piece.Offset])
                : null;

        public void OnWritten(int peer, in BulkHeader piece) => Frames++;

        public void OnTransferDone(Transfer transfer, bool peerIsTold) => throw new NotSupportedException();

        public void OnPeerGone(int peer, string reason) => throw new NotSupportedException();

        public void OnWorkLeft() => throw new NotSupportedException();
    }
}
