using System.Globalization;

namespace Weft.Launch;

internal enum FactKind
{
    Receive,
    Probe,
    Send,
    Collective,
    RestOfMessage,
    Farewell,
    PoolItem,
    PoolResult,
    PoolTransfer,
    WindowPost,
    WindowComplete,
    WindowAccess,
    WindowLock,
    WindowEnd,
    Agreement,
    Departure,
    HeldLock,
    HeldMessage,
    HeldCollective,

    /// <summary>The rank has been waiting for <see cref="Fact.StuckSeconds"/>, with nothing moving.</summary>
    Stuck,
}

/// <summary>One thing that a rank waits for or holds, as it tells weftrun.</summary>
/// <param name="Kind">What it is.</param>
/// <param name="Peer">A rank of the world; -1 for any.</param>
/// <param name="Tag">-1 for any.</param>
/// <param name="Communicator">A name that is the same on all its members; empty when the rank cannot tell.</param>
/// <param name="Call">The name of a collective.</param>
/// <param name="Count">How many are alike but for their tags.</param>
internal sealed record Fact(FactKind Kind, int Peer = -1, int Tag = 0, string Communicator = "", string Call = "", int Count = 1)
{
    public const int StuckSeconds = 10;
    public const string World = "World";

    /// <summary>The first line of every report, so that one of a rank that waits for nothing is not empty.</summary>
    private const string Heading = "facts";

    /// <summary>Whether the program has started it, and has yet to wait for it.</summary>
    public bool IsOnlyStarted { get; init; }

    /// <summary>Where the program waits for it, such as "Program.cs:12". Empty if that is not known.</summary>
    public string Source { get; init; } = "";

    public bool IsOperation => Kind < FactKind.HeldLock;

    public bool IsWait => IsOperation && !IsOnlyStarted;

    public static string Format(IEnumerable<Fact> facts) => string.Join('\n', facts.Select(fact => fact.ToLine()).Prepend(Heading));

    public static Fact[] Parse(string report) => [.. report.Split('\n').Select(ParseLine).OfType<Fact>()];

    private static Fact? ParseLine(string line)
    {
        if (line.Split('\t') is not [var name, var peer, var tag, var communicator, var call, var count, var started, var source]) return null;
        if (!Enum.TryParse(name, out FactKind kind) || (Number(peer), Number(tag), Number(count)) is not ({ } rank, { } label, { } times)) return null;
        return new Fact(kind, rank, label, communicator, call, times) { IsOnlyStarted = started == bool.TrueString, Source = source };
    }

    private static int? Number(string text) => int.TryParse(text, CultureInfo.InvariantCulture, out int number) ? number : null;

    private string ToLine() =>
        string.Create(CultureInfo.InvariantCulture, $"{Kind}\t{Peer}\t{Tag}\t{Communicator}\t{Call}\t{Count}\t{IsOnlyStarted}\t{Source}");
}
