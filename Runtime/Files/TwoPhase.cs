using System.Runtime.InteropServices;
using Weft.Runtime.Collectives;
using Weft.Runtime.Layouts;

namespace Weft.Runtime.Files;

/// <summary>A collective read or write that turns small interleaved pieces into large calls, by two-phase I/O.</summary>
/// <remarks>
/// The file is cut into chunks, which the ranks take in turn. In a round each rank does the I/O of one chunk, and trades
/// its bytes with the ranks that they belong to. Every rank knows every cut, so the messages need no description.
/// </remarks>
internal sealed class TwoPhase
{
    public const int ChunkBytes = 2 << 20;

    // A run of this length is a large call by itself.
    private const int LongRun = 1 << 20;

    private readonly FileCall _call;
    private readonly Team _team;
    private readonly LocalFile _file;
    private readonly FileCut[] _cuts;
    private readonly UserBuffer _own;
    private readonly List<HeldBuffer> _held = [];

    public TwoPhase(FileCall call, LocalFile file, FileCut[] cuts, UserBuffer own) =>
        (_call, _team, _file, _cuts, _own) = (call, call.Team, file, cuts, own);

    private bool AreRunsLong =>
        _team.Size == 1 || Array.TrueForAll(_cuts, cut => cut.Length == 0 || cut.RunAt(0).Length >= LongRun);

    /// <summary>The ranks must have agreed that none has failed. They have yet to agree on how it went.</summary>
    public static async ValueTask<TwoPhase> Plan(FileCall call, LocalFile file, FileCut cut, UserBuffer own) =>
        new(call, file, Array.ConvertAll(await call.Share(cut.Encode()).ConfigureAwait(false), FileCut.Decode), own);

    /// <param name="leavesNoGap">Whether the cuts are known to cover everything between the first and the last.</param>
    public async ValueTask Write(bool leavesNoGap)
    {
        if (AreRunsLong)
        {
            await _call.Try(() => _file.Write(_cuts[_team.Rank], _own)).ConfigureAwait(false);
            return;
        }

        using Scratch chunk = new(ChunkBytes), marks = new(leavesNoGap ? 0 : ChunkBytes);
        for (long first = FirstChunkFrom(0); first >= 0; first = FirstChunkFrom(first + _team.Size))
        {
            long start = StartOf(_team.Rank, first);
            await Trade(first, chunk.Buffer, isWrite: true).ConfigureAwait(false);
            await _call.Try(() => WriteChunk(start, chunk.Buffer, marks.Buffer)).ConfigureAwait(false);
        }
    }

    public async ValueTask Read()
    {
        if (AreRunsLong)
        {
            await _call.Try(() => _file.Read(_cuts[_team.Rank], _own)).ConfigureAwait(false);
            return;
        }

        using var chunk = new Scratch(ChunkBytes);
        for (long first = FirstChunkFrom(0); first >= 0; first = FirstChunkFrom(first + _team.Size))
        {
            long start = StartOf(_team.Rank, first);
            (long low, long high) = UsedPartOf(start);
            await _call.Try(() => _file.Read(start + low, chunk.Buffer.Slice(low, high - low))).ConfigureAwait(false);
            if (_call.HasFailed) chunk.Buffer.Clear();
            await Trade(first, chunk.Buffer, isWrite: false).ConfigureAwait(false);
        }
    }

    private static (long From, long Length) RangeIn(FileCut cut, long start)
    {
        long from = cut.BytesBefore(start);
        return (from, cut.BytesBefore(start + ChunkBytes) - from);
    }

    private static HeldBuffer PlaceOf(FileCut cut, long start, UserBuffer chunk) =>
        RangeIn(cut, start) is { Length: > 0 } range
            ? Selection.OfRange(chunk, cut.Offset - start, cut.Layout, range)
            : default;

    /// <summary>Passes over the chunks that nobody touches. Negative when none is left.</summary>
    private long FirstChunkFrom(long chunk)
    {
        long next = long.MaxValue;
        foreach (FileCut cut in _cuts)
        {
            long done = cut.BytesBefore(chunk * ChunkBytes);
            if (done < cut.Length) next = Math.Min(next, cut.RunAt(done).Position);
        }

        return next == long.MaxValue ? -1 : next / ChunkBytes;
    }

    /// <summary>Where a rank's chunk begins, in the round that begins with that one.</summary>
    private long StartOf(int rank, long first) => (first + _team.Wrap(rank - (int)(first % _team.Size))) * ChunkBytes;

    private (long Low, long High) UsedPartOf(long start)
    {
        (long low, long high) = (ChunkBytes, 0);
        foreach (FileCut cut in _cuts)
        {
            if (RangeIn(cut, start) is not (var from, > 0 and var length)) continue;
            low = Math.Min(low, cut.RunAt(from).Position - start);
            high = Math.Max(high, cut.RunAt(from + length - 1).Position + 1 - start);
        }

        return (Math.Min(low, high), high);
    }

    private async ValueTask Trade(long first, UserBuffer chunk, bool isWrite)
    {
        var flight = Flight.Begin();
        try
        {
            try
            {
                StartTrade(flight, first, chunk, isWrite);
            }
            finally
            {
                // Also if a step was refused, since those before it still use the chunk.
                await flight.Land(_team).ConfigureAwait(false);
            }
        }
        finally
        {
            _held.ForEach(held => held.Dispose());
            _held.Clear();
        }
    }

    private void StartTrade(Flight flight, long first, UserBuffer chunk, bool isWrite)
    {
        for (int distance = 0; distance < _team.Size; distance++)
        {
            int other = _team.After(distance);
            (long from, long length) = RangeIn(_cuts[_team.Rank], StartOf(other, first));
            _held.Add(PlaceOf(_cuts[other], StartOf(_team.Rank, first), chunk));
            UserBuffer inOwn = _own.Slice(from, length), inChunk = _held[^1].Buffer;
            (UserBuffer outgoing, UserBuffer incoming) = isWrite ? (inOwn, inChunk) : (inChunk, inOwn);
            if (distance == 0 && length > 0) Selection.CopyApart(outgoing, incoming);
            if (distance > 0 && incoming.Length > 0) flight.Add(_team.StartReceive(incoming, other));
            if (distance > 0 && outgoing.Length > 0) flight.Add(_team.Start(outgoing, other));
        }
    }

    // Only what the ranks gave is written, so a gap keeps what the file has, and what another call puts there meanwhile.
    private void WriteChunk(long start, UserBuffer chunk, UserBuffer marks)
    {
        (long low, long high) = UsedPartOf(start);
        if (marks.Length == 0)
        {
            if (high > low) _file.Write(start + low, chunk.Slice(low, high - low));
            return;
        }

        marks.Slice(low, high - low).Clear();
        Mark(start, marks);
        ReadOnlySpan<byte> isGiven = MemoryMarshal.CreateSpan(ref marks.Start, (int)high);
        for (int from = (int)low; from < high;)
        {
            int length = isGiven[from..].IndexOf((byte)0) is >= 0 and int gap ? gap : isGiven.Length - from;
            _file.Write(start + from, chunk.Slice(from, length));
            from += length;
            from += Math.Max(isGiven[from..].IndexOf((byte)1), 0);
        }
    }

    private void Mark(long start, UserBuffer marks)
    {
        Span<byte> ones = stackalloc byte[4096];
        ones.Fill(1);
        foreach (FileCut cut in _cuts)
        {
            using HeldBuffer place = PlaceOf(cut, start, marks);
            for (long done = 0; done < place.Buffer.Length; done += ones.Length)
            {
                long length = Math.Min(ones.Length, place.Buffer.Length - done);
                place.Buffer.Slice(done, length).CopyFrom(ref ones[0]);
            }
        }
    }
}
