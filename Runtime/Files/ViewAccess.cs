using Weft.Runtime.Layouts;

namespace Weft.Runtime.Files;

/// <summary>One rank's read or write through a view, from a packed offset on.</summary>
internal readonly record struct ViewAccess(LocalFile File, Tiling View, long From, UserBuffer Memory, bool IsWrite)
{
    private const int StagedBytes = 1 << 20, BytesPerCall = 1 << 30, SieveBytes = 1 << 20;

    // Reading a hole of this length costs about as much as another system call.
    private const int LongestSievedHole = 8 << 10;

    public long Length => Memory.Length;

    /// <summary>Returns how many bytes were moved. A read stops at the end of the file, and a write never touches a hole.</summary>
    public long RunAlone()
    {
        if (!Memory.IsScattered) return Move(From, Memory);
        using var stage = new Scratch(Math.Min(Length, StagedBytes));
        for (long done = 0; done < Length; done += StagedBytes)
        {
            UserBuffer part = stage.Buffer.Slice(0, Math.Min(Length - done, StagedBytes));
            if (IsWrite) Memory.Slice(done, part.Length).CopyTo(ref part.Start);
            long moved = Move(From + done, part);
            if (!IsWrite) Memory.Slice(done, moved).CopyFrom(ref part.Start);
            if (moved < part.Length) return done + moved;
        }

        return Length;
    }

    private long Move(long from, UserBuffer packed) => IsWrite ? Write(from, packed) : Read(from, packed);

    private long Write(long from, UserBuffer packed)
    {
        for (long done = 0; done < packed.Length;)
        {
            (long position, long length) = View.RunAt(from + done, Math.Min(packed.Length - done, BytesPerCall));
            File.Write(position, packed.Slice(done, length));
            done += length;
        }

        return packed.Length;
    }

    private long Read(long from, UserBuffer packed)
    {
        for (long done = 0; done < packed.Length;)
        {
            (long position, long span, long length) = NearRuns(from + done, Math.Min(packed.Length - done, BytesPerCall));
            UserBuffer part = packed.Slice(done, length);
            long found = span == length ? File.ReadSome(position, part) : Sieve(position, span, from + done, part);
            if (found < length) return done + found;
            done += length;
        }

        return packed.Length;
    }

    /// <summary>The runs that one call should read: where they begin, how far they reach, and how many bytes they have.</summary>
    private (long Position, long Span, long Length) NearRuns(long from, long most)
    {
        (long start, long length) = View.RunAt(from, most);
        long end = start + length;
        while (length < most)
        {
            (long position, long run) = View.RunAt(from + length, most - length);
            if (position < end || position - end > LongestSievedHole || position + run - start > SieveBytes) break;
            (end, length) = (position + run, length + run);
        }

        return (start, end - start, length);
    }

    private long Sieve(long start, long span, long from, UserBuffer packed)
    {
        using var sieve = new Scratch(span);
        long end = start + File.ReadSome(start, sieve.Buffer);
        for (long done = 0; done < packed.Length;)
        {
            (long position, long run) = View.RunAt(from + done, packed.Length - done);
            long found = Math.Clamp(end - position, 0, run);
            sieve.Buffer.Slice(position - start, found).CopyToOther(packed.Slice(done, found));
            if (found < run) return done + found;
            done += run;
        }

        return packed.Length;
    }
}
