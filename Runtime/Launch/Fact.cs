using System.Globalization;

namespace Weft.Launch;

internal enum FactKind
{
    Receive,
    Probe,
    Send,
    Collective,
    WindowAccess,
    WindowLock,
    HeldLock,
    HeldMessage,
    HeldCollective,
}

/// <summary>One thing that a rank waits for or holds, as it tells weftrun.</summary>
/// <param name="Kind">What it is.</param>
/// <param name="Peer">A rank of the world; -1 for any.</param>
/// <param name="Tag">-1 for any.</param>
/// <param name="Communicator">A name that is the same on all its members; empty when the rank cannot tell.</param>
/// <param name="Call">The name of a collective.</param>
/// <param name="Count">How many are alike but for their tags.</param>
internal sealed record Fact(FactKind Kind, int Peer, int Tag, string Communicator, string Call = "", int Count = 1)
{
    /// <summary>The first line of every report, so that one of a rank that waits for nothing is not empty.</summary>
    private const string Heading = "facts";

    public bool IsWait => Kind < FactKind.HeldLock;

    public static string Format(IEnumerable<Fact> facts) =>
        string.Join('\n', facts.Select(fact => string.Create(CultureInfo.InvariantCulture, $"{fact.Kind}\t{fact.Peer}\t{fact.Tag}\t{fact.Communicator}\t{fact.Call}\t{fact.Count}")).Prepend(Heading));

    public static Fact[] Parse(string report) => [.. report.Split('\n').Select(ParseLine).OfType<Fact>()];

    private static Fact? ParseLine(string line) =>
        line.Split('\t') is [var kind, var peer, var tag, var communicator, var call, var count] && Enum.TryParse(kind, out FactKind known)
        && Number(peer) is { } rank && Number(tag) is { } label && Number(count) is { } times
            ? new Fact(known, rank, label, communicator, call, times)
            : null;

    private static int? Number(string text) => int.TryParse(text, CultureInfo.InvariantCulture, out int number) ? number : null;
}
