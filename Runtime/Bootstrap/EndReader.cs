using System.Text;
using Weft.Launch;
using Weft.ThreadSafety;

namespace Weft.Runtime.Bootstrap;

/// <summary>Reads the ends that weftrun announces under --keep-going, each once and in their order. For one thread at a time.</summary>
/// <remarks>
/// They come from a file in the job's folder. A rank of another user or in a container cannot see that, and asks through
/// PMI.
/// </remarks>
internal sealed class EndReader(Func<string, string?> lookUp) : IDisposable
{
    private readonly FileStream? _file = JobFolder.OfThisJob?.TryOpenEnds();
    private readonly StringBuilder _unfinished = new();

    public bool SeesFolder => _file is not null;

    /// <summary>How many it has read.</summary>
    public int Count { get; private set; }

    /// <summary>Null when there is no further one yet.</summary>
    public RankEnd? Next()
    {
        if ((_file is null ? lookUp(RankEnd.KeyOf(Count)) : NextLine(_file)) is not { } text) return null;
        Count++;
        return RankEnd.Parse(text);
    }

    /// <summary>For one that is known to have been announced.</summary>
    public RankEnd AwaitNext()
    {
        RankEnd? end;
        while ((end = Next()) is null) Interrupts.Sleep(1);
        return end;
    }

    public void Dispose() => _file?.Dispose();

    private string? NextLine(FileStream file)
    {
        for (int next; (next = file.ReadByte()) != '\n'; _unfinished.Append((char)next))
        {
            if (next < 0) return null;
        }

        string line = _unfinished.ToString();
        _unfinished.Clear();
        return line;
    }
}
