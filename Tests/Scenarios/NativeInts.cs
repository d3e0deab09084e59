using System.Buffers;
using System.Runtime.InteropServices;

namespace Weft.Tests.Scenarios;

/// <summary>Memory that its owner may free as soon as a window over it has been disposed of.</summary>
internal sealed unsafe class NativeInts(int count) : MemoryManager<int>
{
    private readonly int* _start = (int*)NativeMemory.AllocZeroed((nuint)count, sizeof(int));

    public override Span<int> GetSpan() => new(_start, count);

    public override MemoryHandle Pin(int elementIndex = 0) => new(_start + elementIndex);

    public override void Unpin()
    {
    }

    protected override void Dispose(bool disposing) => NativeMemory.Free(_start);
}
