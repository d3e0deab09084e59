using System.Diagnostics.CodeAnalysis;
using Weft.Launch;

namespace Weft.Launcher;

/// <summary>The hosts of a running job, and which rank is on which.</summary>
[SuppressMessage("Design", "CA1001", Justification = "It lasts until the process ends.")]
internal sealed class JobHosts
{
    private const int InputChunkBytes = 64 << 10, InputChunksUnderWay = 8;

    private readonly JobPlan _plan;
    private readonly List<string> _names = [];
    private readonly List<IHost> _hosts = [];
    private readonly SemaphoreSlim _inputRoom = new(InputChunksUnderWay);
    private readonly int _local = -1;
    private List<List<(int Rank, int Program)>> _shares = [];
    private volatile bool _discardsInput;

    public JobHosts(JobPlan plan)
    {
        (_plan, OfRank) = (plan, new int[plan.Ranks.Count]);
        var numbers = new Dictionary<string, int>();
        for (int rank = 0; rank < OfRank.Length; rank++)
        {
            string name = plan.Ranks[rank].Host;
            if (!numbers.TryGetValue(name, out OfRank[rank]))
            {
                bool isLocal = HostNames.IsThisHost(name, plan.Shell.IsInAllocation);
                if (!isLocal || _local < 0) _names.Add(isLocal ? HostNames.Own : name);
                if (isLocal && _local < 0) _local = _names.Count - 1;
                OfRank[rank] = numbers[name] = isLocal ? _local : _names.Count - 1;
            }
        }
    }

    public int[] OfRank { get; }

    public int Count => _names.Count;

    /// <summary>Those that have ended or been lost.</summary>
    public HashSet<int> Done { get; } = [];

    public string NameOf(int host) => _names[host];

    public bool IsLocal(int host) => host == _local;

    public IEnumerable<int> RanksOn(int host) => _shares[host].Select(placed => placed.Rank);

    /// <summary>Whether a host's ranks stay when they are cut off from another's. The order never changes, so one side always loses.</summary>
    public bool Outranks(int host, int other) => Standing(host).CompareTo(Standing(other)) > 0;

    public void Start(Action<int, Packet> report)
    {
        _shares = _names.ConvertAll(_ => new List<(int, int)>());
        for (int rank = 0; rank < OfRank.Length; rank++) _shares[OfRank[rank]].Add((rank, _plan.Ranks[rank].Program));
        for (int i = 0; i < Count; i++)
        {
            int host = i;
            void Report(Packet packet) => report(host, packet);
            var order = new HostOrder(OfRank.Length, _plan.Grace, host == _local ? [] : HostOrder.EnvironmentForOtherHosts(), _plan.Programs, _shares[host])
            {
                KeepsGoing = _plan.KeepsGoing,
                LinkTimeout = TimeSpan.FromSeconds(LinkTimeout()),
                TraceEvents = _plan.TraceEvents,
            };
            _hosts.Add(host == _local ? new HostAgent(Report) : new RemoteHost(_plan.Shell.CommandFor(_names[host], LinkTimeout()), _plan.Shell, order, Report));
            _hosts[host].Send(new Packet(PacketKind.Start, 0, 0, order.Encode()));
        }

        Background.Run("standard input", () =>
        {
            if (_plan.ForwardsInput) ForwardInput();
            Send(new Packet(PacketKind.EndOfInput));
        });
    }

    public void Send(Packet packet) => _hosts[OfRank[packet.Rank]].Send(packet);

    public void SendTo(int host, Packet packet) => _hosts[host].Send(packet);

    public void SendToAll(Packet packet) => _hosts.ForEach(host => host.Send(packet));

    public void OnInputTaken() => _inputRoom.Release();

    /// <summary>Once rank 0 is dead. Whoever writes the input must not be left waiting.</summary>
    public void DiscardInput()
    {
        _discardsInput = true;
        _inputRoom.Release();
    }

    private (bool IsOwn, int Ranks, int Earliness) Standing(int host) => (host == _local, _shares[host].Count, -host);

    private bool AwaitRoomForInput()
    {
        // The pause keeps an endless input from taking a core.
        if (_discardsInput) Thread.Sleep(1);
        else _inputRoom.Wait();
        return true;
    }

    private int LinkTimeout()
    {
        string? given = _plan.Programs[0].ValueOf(Setting.LinkTimeout.Variable);
        return Setting.LinkTimeout.TryParse(given, out int seconds) ? seconds : Setting.LinkTimeout.Default;
    }

    private void ForwardInput()
    {
        Func<byte[], int> read = Terminal.OpenInputForThisThread();
        byte[] buffer = new byte[InputChunkBytes];
        try
        {
            for (int count; AwaitRoomForInput() && (count = read(buffer)) > 0;)
            {
                if (!_discardsInput) Send(new Packet(PacketKind.Input, 0, 0, buffer[..count]));
            }
        }
        catch (IOException)
        {
            // No input is the same as its end.
        }
    }
}
