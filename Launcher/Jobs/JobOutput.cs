using System.Text;

namespace Weft.Launcher;

/// <summary>Merges what the ranks write into whole lines on one of weftrun's own streams. Thread-safe.</summary>
internal sealed class JobOutput(Stream target, JobPlan plan, string extension, bool isTerminal, Lock gate)
{
    private const int LongestHeldLine = 64 << 20, NoRank = -1;

    private readonly MemoryStream?[] _unfinished = new MemoryStream?[plan.Ranks.Count];

    // The rank whose line the target is in the middle of.
    private int _midLine = NoRank;

    /// <summary>Passes on the lines that the data finishes. Empty data ends the rank's stream.</summary>
    /// <exception cref="IOException">The target is closed or full.</exception>
    public void Write(int rank, byte[] data)
    {
        if (plan.OutputFolder is { } folder) File.AppendAllBytes(Path.Join(folder, $"{rank}{extension}"), data);
        lock (gate)
        {
            MemoryStream held = _unfinished[rank] ??= new MemoryStream();
            int whole = held.Length > LongestHeldLine ? data.Length : data.AsSpan().LastIndexOf((byte)'\n') + 1;
            held.Write(data, 0, whole);
            if (whole > 0 || data.Length == 0) Emit(rank);
            held.Write(data, whole, data.Length - whole);
        }
    }

    /// <summary>Shows a person the prompts and progress bars that wait for their line to end.</summary>
    public void ShowUnfinished()
    {
        if (!isTerminal) return;
        lock (gate) EmitAll();
    }

    /// <summary>Writes out what is held, and then weftrun's own words on a line of their own.</summary>
    public void Say(string text)
    {
        lock (gate)
        {
            EmitAll();
            if (text == "") return;
            target.Write(Encoding.UTF8.GetBytes($"{(_midLine == NoRank ? "" : "\n")}{text}\n"));
            _midLine = NoRank;
        }
    }

    private void EmitAll()
    {
        for (int rank = 0; rank < _unfinished.Length; rank++) Emit(rank);
    }

    private void Emit(int rank)
    {
        if (_unfinished[rank] is not { Length: > 0 } held) return;
        var text = new MemoryStream();
        if (_midLine != NoRank && _midLine != rank) text.WriteByte((byte)'\n');
        byte[] tag = plan.TagsOutput ? Encoding.ASCII.GetBytes($"[{rank}] ") : [];
        for (ReadOnlySpan<byte> rest = held.GetBuffer().AsSpan(0, (int)held.Length); !rest.IsEmpty;)
        {
            int length = tag.Length > 0 && rest.IndexOf((byte)'\n') is >= 0 and int end ? end + 1 : rest.Length;
            if (_midLine != rank) text.Write(tag);
            text.Write(rest[..length]);
            _midLine = rest[length - 1] == '\n' ? NoRank : rank;
            rest = rest[length..];
        }

        held.SetLength(0);
        text.WriteTo(target);
    }
}
