using System.Diagnostics;
using System.Runtime.InteropServices;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>An agent's part in a timeline: makes a file for each rank of its host, and sends what they hold at the end.</summary>
internal sealed class TraceFiles(JobFolder folder, HostOrder order)
{
    private const int ChunkBytes = 1 << 20;

    private readonly byte[] _zeros = new byte[ChunkBytes];

    /// <summary>All of it is written now, since a rank that found the disk full through its mapping would be killed.</summary>
    public void Create(int rank)
    {
        var header = new TraceHeader
        {
            Version = TraceHeader.CurrentVersion,
            Ranks = order.Size,
            Capacity = order.TraceEvents,
            Frequency = Stopwatch.Frequency,
        };
        using var file = new FileStream(folder.TracePath(rank), FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0);
        file.Write(MemoryMarshal.AsBytes(new ReadOnlySpan<TraceHeader>(in header)));
        for (long left = header.FileBytes - TraceHeader.Bytes; left > 0; left -= ChunkBytes)
        {
            file.Write(_zeros, 0, (int)Math.Min(left, ChunkBytes));
        }
    }

    /// <param name="rank">One whose process has ended.</param>
    /// <param name="exitedAt">When it did, or zero.</param>
    /// <param name="report">Takes the packets.</param>
    public void Send(int rank, long exitedAt, Action<Packet> report)
    {
        try
        {
            using var file = new FileStream(folder.TracePath(rank), FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            byte[] first = new byte[TraceHeader.Bytes];
            file.ReadExactly(first);
            ref TraceHeader header = ref MemoryMarshal.AsRef<TraceHeader>(first.AsSpan());
            header.ExitedAt = exitedAt != 0 ? exitedAt : Stopwatch.GetTimestamp();
            report(new Packet(PacketKind.Trace, rank, 0, first));
            while (file.Position < header.UsedBytes)
            {
                byte[] chunk = new byte[Math.Min(header.UsedBytes - file.Position, ChunkBytes)];
                file.ReadExactly(chunk);
                report(new Packet(PacketKind.Trace, rank, 0, chunk));
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            report(new Packet(PacketKind.Notice, 0, 0, $"cannot read the timeline of rank {rank}: {error.Message}"));
        }
    }
}
