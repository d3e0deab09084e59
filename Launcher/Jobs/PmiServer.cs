using Weft.Launch;

namespace Weft.Launcher;

/// <summary>The launcher's side of PMI-1: a key-value store and a barrier. Not thread-safe.</summary>
internal sealed class PmiServer
{
    private const int LongestValue = 1024;

    private readonly Dictionary<string, string> _store = [];
    private readonly string _name = "weft_" + Guid.NewGuid().ToString("N");
    private readonly List<PlacedRank> _ranks;
    private readonly Action<int, string> _reply;
    private readonly bool[] _isInBarrier, _isJoined;
    private int _inBarrier;

    public PmiServer(List<PlacedRank> ranks, int[] hosts, Action<int, string> reply)
    {
        (_ranks, _reply, _isInBarrier, _isJoined, HasEverJoined) = (ranks, reply, new bool[ranks.Count], new bool[ranks.Count], new bool[ranks.Count]);
        if (ProcessMapping.Format(hosts) is { Length: < LongestValue } mapping) _store[ProcessMapping.Key] = mapping;
    }

    public bool[] HasEverJoined { get; }

    public bool IsBarrierOpen => _inBarrier > 0;

    public bool IsInBarrier(int rank) => _isInBarrier[rank];

    /// <summary>Whether it has joined the job and not left it.</summary>
    public bool IsJoined(int rank) => _isJoined[rank];

    /// <summary>Answers a request. Returns why the job must end, if it must.</summary>
    public Verdict? Serve(int rank, PmiLine request)
    {
        switch (request.Command)
        {
            case "init":
                _isJoined[rank] = HasEverJoined[rank] = true;
                _reply(rank, "cmd=response_to_init pmi_version=1 pmi_subversion=1 rc=" + (request["pmi_version"] == "1" ? "0" : "-1"));
                break;
            case "get_maxes":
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
            case "put" when request["key"] is { } key && request["value"] is { } value:
                _store[key] = value;
                _reply(rank, "cmd=put_result rc=0 msg=success");
                break;
            case "get":
                _reply(rank, _store.TryGetValue(request["key"] ?? "", out string? found) ? "cmd=get_result rc=0 msg=success value=" + found : "cmd=get_result rc=-1 msg=key_not_found value=unknown");
                break;
            case "barrier_in" when !_isInBarrier[rank]:
                EnterBarrier(rank);
                break;
            case "finalize":
                _isJoined[rank] = false;
                _reply(rank, "cmd=finalize_ack");
                break;
            case "abort":
                int code = request.Number("exitcode") ?? 1;
                // Only the low byte reaches the shell, and 256 must not pass for success.
                return new Verdict(rank, $"aborted the job with code {code}", code != 0 && (byte)code == 0 ? 1 : (byte)code);
            default:
                return new Verdict(rank, $"made a PMI request that weftrun does not serve ('{request.Command ?? request.Text[..Math.Min(request.Text.Length, 40)]}')", 1);
        }

        return null;
    }

    private void EnterBarrier(int rank)
    {
        _isInBarrier[rank] = true;
        if (++_inBarrier < _ranks.Count) return;
        _inBarrier = 0;
        Array.Clear(_isInBarrier);
        for (int waiter = 0; waiter < _ranks.Count; waiter++) _reply(waiter, "cmd=barrier_out");
    }
}
