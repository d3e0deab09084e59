using Weft.Launch;

namespace Weft.Launcher;

/// <summary>The launcher's side of PMI-1: a key-value store and a barrier. Not thread-safe.</summary>
internal sealed class PmiServer
{
    private const int LongestValue = 1024, LongestQuote = 40;

    private readonly Dictionary<string, string> _store = [];
    private readonly PmiNames _names = new();
    private readonly string _name = "weft_" + Guid.NewGuid().ToString("N");
    private readonly List<PlacedRank> _ranks;
    private readonly Action<int, string> _reply;
    private readonly bool[] _isInBarrier, _isJoined;
    private readonly HashSet<int> _dead = [];
    private readonly Dictionary<int, List<PmiLine>> _spawnRequests = [];
    private int _inBarrier, _ends;

    // Both are null unless the job keeps going.
    private Action<int>? _onLeft;
    private Action<BrokenLink>? _onBrokenLink;

    public PmiServer(List<PlacedRank> ranks, int[] hosts, Action<int, string> reply)
    {
        (_ranks, _reply) = (ranks, reply);
        _isInBarrier = new bool[ranks.Count];
        _isJoined = new bool[ranks.Count];
        HasEverJoined = new bool[ranks.Count];
        if (ProcessMapping.Format(hosts) is { Length: < LongestValue } mapping) _store[ProcessMapping.Key] = mapping;
    }

    public bool[] HasEverJoined { get; }

    /// <summary>Hears of each rank that asks what MPICH always asks, and Weft never does.</summary>
    public Action<int>? OnOtherMpi { get; set; }

    public bool IsBarrierOpen => _inBarrier > 0;

    public bool IsInBarrier(int rank) => _isInBarrier[rank];

    /// <summary>Whether it has joined the job and not left it.</summary>
    public bool IsJoined(int rank) => _isJoined[rank];

    public bool IsDead(int rank) => _dead.Contains(rank);

    /// <summary>Makes the ranks listen for ends, and report their broken links.</summary>
    public void KeepGoing(Action<int> onLeft, Action<BrokenLink> onBrokenLink) => (_onLeft, _onBrokenLink) = (onLeft, onBrokenLink);

    /// <summary>No barrier waits for a dead rank.</summary>
    public void OnAnnounced(RankEnd end)
    {
        _store[RankEnd.KeyOf(_ends++)] = end.Text;
        if (end.Death is null) return;
        _dead.Add(end.Rank);
        if (_isInBarrier[end.Rank]) Release(end.Rank);
        ReleaseIfComplete();
    }

    /// <summary>Answers a request. Returns why the job must end, if it must.</summary>
    public Verdict? Serve(int rank, PmiLine request)
    {
        if (request["mcmd"] == "spawn" && request.Command is null) _spawnRequests[rank] = [];
        if (_spawnRequests.TryGetValue(rank, out List<PmiLine>? lines))
        {
            RefuseSpawn(rank, request, lines);
            return null;
        }

        switch (request.Command)
        {
            case "init":
                _isJoined[rank] = HasEverJoined[rank] = true;
                string mode = _onLeft is null ? "" : $" {RankEnd.KeepsGoingField}=1";
                string result = request["pmi_version"] == "1" ? "0" : "-1";
                _reply(rank, $"cmd=response_to_init pmi_version=1 pmi_subversion=1 rc={result}{mode}");
                break;
            case "get_maxes":
                OnOtherMpi?.Invoke(rank);
                _reply(rank, $"cmd=maxes kvsname_max=256 keylen_max=64 vallen_max={LongestValue}");
                break;
            case "get_appnum":
                _reply(rank, $"cmd=appnum appnum={_ranks[rank].Program}");
                break;
            case "get_universe_size":
                _reply(rank, $"cmd=universe_size size={_ranks.Count}");
                break;
            case "get_my_kvsname":
                _reply(rank, "cmd=my_kvsname kvsname=" + _name);
                break;
            case "put" when request["key"] is { } key && request.ValueToEnd("key") is { } value:
                _store[key] = value;
                _reply(rank, "cmd=put_result rc=0 msg=success");
                break;
            case "get":
                _reply(rank, _store.TryGetValue(request["key"] ?? "", out string? found)
                    ? "cmd=get_result rc=0 msg=success value=" + found
                    : "cmd=get_result rc=-1 msg=key_not_found value=unknown");
                break;
            case "publish_name" when request["service"] is { } service && request["port"] is { } port:
                _reply(rank, _names.Publish(service, port));
                break;
            case "unpublish_name":
                _reply(rank, _names.Unpublish(request["service"] ?? ""));
                break;
            case "lookup_name":
                _reply(rank, _names.LookUp(request["service"] ?? ""));
                break;
            case "barrier_in" when !_isInBarrier[rank]:
                EnterBarrier(rank);
                break;
            case "finalize":
                if (_isJoined[rank] && !IsDead(rank)) _onLeft?.Invoke(rank);
                _isJoined[rank] = false;
                _reply(rank, "cmd=finalize_ack");
                break;
            case RankEnd.BrokenLinkCommand when _onBrokenLink is not null && request.Number("peer") is { } peer && (uint)peer < _ranks.Count:
                _onBrokenLink(new BrokenLink(rank, peer, RankEnd.FromWord(request["why"] ?? "")));
                break;
            case "abort" when IsDead(rank):
                break;
            case "abort":
                int code = request.Number("exitcode") ?? 1;
                return new Verdict(rank, $"aborted the job with code {code}", Verdict.AsExitCode(code));
            default:
                string quoted = request.Command ?? request.Text[..Math.Min(request.Text.Length, LongestQuote)];
                return new Verdict(rank, $"made a PMI request that weftrun does not serve ('{quoted}')", 1);
        }

        return null;
    }

    /// <summary>A spawn is a block of lines for each program, and has one reply.</summary>
    private void RefuseSpawn(int rank, PmiLine line, List<PmiLine> lines)
    {
        if (line["totspawns"] is not null || line["spawnssofar"] is not null) lines.Add(line);
        if (line.Text != "endcmd") return;
        _spawnRequests.Remove(rank);
        int? Field(string key) => lines.Select(earlier => earlier.Number(key)).FirstOrDefault(number => number is not null);
        bool hasMoreBlocks = Field("spawnssofar") < Field("totspawns");
        if (!hasMoreBlocks) _reply(rank, "cmd=spawn_result rc=-1 msg=weftrun_cannot_spawn");
    }

    private void EnterBarrier(int rank)
    {
        _isInBarrier[rank] = true;
        _inBarrier++;
        // A program can outlive the wrapper whose death was announced. It learns of that from the reply.
        if (IsDead(rank)) Release(rank);
        else ReleaseIfComplete();
    }

    private void ReleaseIfComplete()
    {
        if (_inBarrier < _ranks.Count - _dead.Count) return;
        for (int waiter = 0; waiter < _ranks.Count; waiter++)
        {
            if (_isInBarrier[waiter]) Release(waiter);
        }
    }

    private void Release(int waiter)
    {
        _isInBarrier[waiter] = false;
        _inBarrier--;
        _reply(waiter, _ends == 0 ? "cmd=barrier_out" : $"cmd=barrier_out {RankEnd.CountField}={_ends}");
    }
}
