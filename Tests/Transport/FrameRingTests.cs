using System.Runtime.InteropServices;
using Weft.Transport;
using Weft.Transport.SharedMemory;

namespace Weft.Tests.Transport;

public sealed unsafe class FrameRingTests
{
    [Test]
    public void FramesOfRandomSizesCrossManyWrapsWholeAndInOrder([Range(1, 4)] int seed)
    {
        const int Capacity = 8192, Count = 30_000;
        byte[] memory = GC.AllocateArray<byte>(FrameRing.ControlBytes + Capacity, pinned: true), noise = Data.Bytes(2048);
        var ring = new FrameRing((byte*)System.Runtime.CompilerServices.Unsafe.AsPointer(ref memory[0]), Capacity);
        Threads.Run(2, side =>
        {
            (FrameWriter writer, FrameReader reader, var random) = (new(ring), new(ring), new Random(seed));
            for (int number = 0; number < Count; number++)
            {
                ReadOnlySpan<byte> payload = noise.AsSpan(random.Next(1024), random.Next(random.Next(4) == 0 ? 1024 : 70));
                if (side == 0) Write(ref writer, number, payload);
                else Read(ref reader, number, payload);
            }
        });
        GC.KeepAlive(memory);
    }

    private static void Write(ref FrameWriter writer, int number, ReadOnlySpan<byte> payload)
    {
        if (number % 5 == 0) writer.ClearAhead();
        if (number % 7 == 0) writer.ReclaimLines();
        bool isShort = payload.Length <= Bytes.LongestShort && number % 2 == 0;
        if (isShort && writer.TryWriteShort(new FrameHeader(1, payload.Length, number), ref MemoryMarshal.GetReference(payload))) return;
        byte* slot;
        while ((slot = writer.TryClaim(payload.Length)) is null) Thread.Yield();
        payload.CopyTo(new Span<byte>(slot, payload.Length));
        writer.Commit(new FrameHeader(1, payload.Length, number));
    }

    private static void Read(ref FrameReader reader, int number, ReadOnlySpan<byte> expected)
    {
        FrameHeader* frame;
        while ((frame = reader.Peek()) is null || frame->Kind == FrameRing.PaddingKind)
        {
            if (frame is null) Thread.Yield();
            else reader.Advance(frame->Length);
        }

        if (frame->Word0 != number) Assert.Fail($"frame {frame->Word0} came in place of {number}");
        Data.AssertSame(new ReadOnlySpan<byte>(frame + 1, frame->Length), expected);
        reader.Advance(frame->Length);
    }
}
