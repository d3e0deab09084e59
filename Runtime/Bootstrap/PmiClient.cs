using System.Globalization;
using Weft.Launch;
using Weft.ThreadSafety;

namespace Weft.Runtime.Bootstrap;

/// <summary>Joins a job through PMI-1, as served by weftrun, Hydra, Slurm and Flux.</summary>
internal sealed class PmiClient : IBootstrap
{
    // Slurm cuts a line at 1,024 bytes whatever it says of its limits.
    private const int BytesPerPiece = 256;

    private readonly PmiConnection _connection;
    private readonly object _gate = new();
    private readonly List<RankEnd> _earlyDeaths = [];
    private bool _hasLeft;

    public PmiClient(PmiConnection connection)
    {
        (_connection, Rank, Size) = (connection, connection.Rank, connection.Size);
        if (Size < 1 || (uint)Rank >= Size) throw new IOException($"the launcher says that this is rank {Rank} of {Size}");
        PmiLine welcome = Ask("cmd=init pmi_version=1 pmi_subversion=1", "response_to_init");
        if (welcome[RankEnd.KeepsGoingField] is not null) Ends = new EndReader(LookUp);
        JobName = Ask("cmd=get_my_kvsname", "my_kvsname")["kvsname"] ?? "";
        Hosts = LookUp(ProcessMapping.Key) is { } mapping ? ProcessMapping.Parse(mapping, Size) : null;
    }

    public int Rank { get; }

    public int Size { get; }

    public int[]? Hosts { get; }

    public string JobName { get; }

    /// <summary>Null unless the launcher is weftrun with --keep-going.</summary>
    public EndReader? Ends { get; }

    public IReadOnlyList<RankEnd> EarlyDeaths => _earlyDeaths;

    public int? AskProgramNumber() => AskNumber("cmd=get_appnum", "appnum");

    public int? AskUniverseSize() => AskNumber("cmd=get_universe_size", "size");

    public void Publish(int round, byte[]? card)
    {
        for (int piece = 0, start = 0; start < card?.Length; piece++, start += BytesPerPiece)
        {
            int length = Math.Min(BytesPerPiece, card.Length - start);
            string marker = start + length < card.Length ? "m" : "e";
            string value = marker + Convert.ToHexString(card, start, length);
            Ask("cmd=put kvsname=" + JobName + " key=" + Key(round, Rank, piece) + " value=" + value, "put_result");
        }

        PmiLine release = Ask("cmd=barrier_in", "barrier_out");
        while (Ends?.Count < release.Number(RankEnd.CountField))
        {
            // Nobody leaves during the start, so such an end is that of an earlier program in the same script.
            if (Ends!.AwaitNext() is not { Death: { } death } end) continue;
            if (end.Rank == Rank) throw new IOException($"it has been declared dead, since it {death}");
            _earlyDeaths.Add(end);
        }
    }

    public byte[] Fetch(int round, int rank)
    {
        string hex = "", value;
        int piece = 0;
        do
        {
            value = Ask("cmd=get kvsname=" + JobName + " key=" + Key(round, rank, piece++), "get_result")["value"] ?? "e";
            hex += value[1..];
        }
        while (value[0] == 'm');
        return Convert.FromHexString(hex);
    }

    /// <summary>Waits for no reply, since weftrun may be out of reach as well.</summary>
    public void ReportBrokenLink(int peer, string why) =>
        _connection.Write($"cmd={RankEnd.BrokenLinkCommand} peer={Text(peer)} why={RankEnd.AsWord(why)}");

    public void Abort(int exitCode)
    {
        try
        {
            _connection.Write("cmd=abort exitcode=" + Text(exitCode));
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            // The exit code tells the launcher as well.
        }

        Environment.Exit(exitCode);
    }

    public void Dispose()
    {
        try
        {
            Exchange("cmd=finalize");
        }
        catch (IOException)
        {
            // Nobody is left to tell.
        }

        using (Interrupts.Lock(_gate)) _hasLeft = true;
        _connection.Release();
        Ends?.Dispose();
    }

    // The first round's keys are those of every release, so that ranks of different ones can tell each other so.
    private static string Key(int round, int rank, int piece) =>
        "weft-" + Text(rank) + "-" + Text(piece) + (round == 0 ? "" : "-" + Text(round));

    private static string Text(int number) => number.ToString(CultureInfo.InvariantCulture);

    private string? LookUp(string key) =>
        Exchange("cmd=get kvsname=" + JobName + " key=" + key) is { IsSuccess: true } reply ? reply["value"] : null;

    // A launcher that does not know answers -1.
    private int? AskNumber(string request, string field) =>
        int.TryParse(Exchange(request)[field], NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : null;

    private PmiLine Ask(string request, string expected)
    {
        PmiLine reply = Exchange(request);
        // The request is not quoted whole: a card holds a secret.
        return reply.Command == expected && reply.IsSuccess
            ? reply
            : throw new IOException($"the launcher answered '{request.Split(" value=")[0]}' with '{reply.Text}'");
    }

    private PmiLine Exchange(string request)
    {
        using (Interrupts.Lock(_gate))
        {
            if (_hasLeft) throw new IOException("this rank has left the job");
            _connection.Write(request);
            return _connection.Read();
        }
    }
}
