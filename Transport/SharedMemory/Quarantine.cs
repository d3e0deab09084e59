using Weft.ThreadSafety;

namespace Weft.Transport.SharedMemory;

/// <summary>Keeps the addresses of the latest regions that a span may have outlived, so that a late store harms nothing.</summary>
/// <remarks>Nothing can tell when the last span has gone, and a process that kept them all would run out of mappings.</remarks>
internal static class Quarantine
{
    private const int AlwaysKept = 4, MostKept = 4096;
    private const long MostBytes = 512 << 20;

    private static readonly Queue<SharedRegion> Kept = new();
    private static long s_bytes;

    public static void Release(SharedRegion region, bool mayBeInUse)
    {
        if (!mayBeInUse)
        {
            region.Dispose();
            return;
        }

        region.Hollow();
        using (Interrupts.Lock(Kept))
        {
            Kept.Enqueue(region);
            s_bytes += region.Length;
            while (Kept.Count > AlwaysKept && (s_bytes > MostBytes || Kept.Count > MostKept))
            {
                SharedRegion oldest = Kept.Dequeue();
                s_bytes -= oldest.Length;
                oldest.Dispose();
            }
        }
    }
}
