namespace Weft.Transport.SharedMemory;

/// <summary>Suggests addresses that no mapping has had, so that a span which has outlived its region faults.</summary>
/// <remarks>
/// The kernel would give the same addresses to the next mapping. These lie far below its own, and come round again
/// after 32 TiB. It ignores a suggestion that is taken, or that its address space does not reach.
/// </remarks>
internal static unsafe class FreshAddresses
{
    private const ulong First = 1UL << 44, Range = 1UL << 45, Step = 64 << 10;

    private static ulong s_used;

    public static void* For(long length)
    {
        ulong rounded = ((ulong)length + Step - 1) / Step * Step;
        return (void*)(First + ((Interlocked.Add(ref s_used, rounded) - rounded) % Range));
    }
}
