namespace Weft.Tests;

/// <summary>Hosts in network namespaces, joined by a bridge in another. Nothing is connected to this machine's own network.</summary>
/// <remarks>Each also has an address that all of them have, as a container bridge gives, and one that the others cannot reach.</remarks>
internal sealed class VirtualHosts : IDisposable
{
    private readonly string _prefix = $"weft{Environment.ProcessId}-{Guid.NewGuid().ToString("N")[..4]}-";
    private readonly List<Command> _daemons = [];
    private readonly int _count;

    public VirtualHosts(int count)
    {
        Needs.Root();
        Needs.Program("ip", "iproute2");
        _count = count;
        Shell($"ip netns add {_prefix}0; ip -n {_prefix}0 link add hub type bridge; ip -n {_prefix}0 link set hub up");
        for (int host = 1; host <= count; host++)
        {
            string ip = $"ip -n {_prefix}{host}";
            Shell($"""
                ip netns add {_prefix}{host}; {ip} link set lo up
                {ip} link add decoy type veth peer name decoy-end; {ip} link set decoy up; {ip} link set decoy-end up
                {ip} address add 172.17.0.1/16 dev decoy; {ip} address add 10.99.0.{host}/24 dev decoy
                {ip} link add lan type veth peer name port{host} netns {_prefix}0; {ip} address add {AddressOf(host)}/24 dev lan; {ip} link set lan up
                ip -n {_prefix}0 link set port{host} master hub up
                echo 1 | ip netns exec {_prefix}{host} tee /proc/sys/net/ipv4/conf/all/arp_ignore
                """);
        }
    }

    public TemporaryFolder Folder { get; } = new();

    public static string AddressOf(int host) => $"10.77.0.{host}";

    public string[] On(int host, params string[] command) => ["ip", "netns", "exec", $"{_prefix}{host}", .. command];

    public void StartDaemon(int host, params string[] command) => _daemons.Add(new Command(On(host, command)));

    /// <summary>
    /// For a daemon that signals process groups: in a session and a process namespace of its own, it can reach only
    /// its children.
    /// </summary>
    public void StartConfinedDaemon(int host, params string[] command) =>
        StartDaemon(host, ["unshare", "--pid", "--fork", "--kill-child", "--mount-proc", "setsid", .. command]);

    /// <summary>Starts a real sshd on each host, and returns the ssh command that logs in to them.</summary>
    public string StartSsh()
    {
        Needs.Program("sshd", "openssh-server");
        Shell($"mkdir -p /run/sshd; ssh-keygen -q -t ed25519 -N '' -f {Folder["key"]}");
        string server = Folder.Write("sshd", $"""
            HostKey {Folder["key"]}
            AuthorizedKeysFile {Folder["key.pub"]}
            StrictModes no
            UsePAM yes
            PidFile none
            PermitRootLogin prohibit-password

            """);
        for (int host = 1; host <= _count; host++)
        {
            StartDaemon(
                host, "unshare", "--uts", "sh", "-c", $"hostname node{host}; exec /usr/sbin/sshd -D -e -f {server}");
        }

        Threads.Until(() => _daemons.All(daemon => daemon.Errors.Contains("listening")), "sshd's start");
        string aliases = string.Concat(Enumerable.Range(1, _count).Select(host => $"Host node{host}\n HostName {AddressOf(host)}\n"));
        string client = Folder.Write("ssh", $"""
            {aliases}Host *
             IdentityFile {Folder["key"]}
             StrictHostKeyChecking no
             UserKnownHostsFile /dev/null
             LogLevel error
             KexAlgorithms curve25519-sha256

            """);
        return $"ssh -F {client}";
    }

    /// <summary>Drops the packets that an nftables expression selects, as they enter a host, until disposed of.</summary>
    public IDisposable Drop(int host, string expression)
    {
        Needs.Program("nft", "nftables");
        string chain = $"priority 0; {expression} counter drop;";
        Command.Run(On(host, "nft", "-f", Folder.Write($"rules{host}", $"table inet loss {{\n chain i {{ type filter hook input {chain} }}\n}}\n"))).Succeeds();
        return new Undo(() =>
        {
            string rules = Command.Run(On(host, "nft", "list", "ruleset")).Output;
            Command.Run(On(host, "nft", "delete", "table", "inet", "loss")).Succeeds();
            Assert.That(rules, Does.Match("packets [1-9]"), "nothing was dropped");
        });
    }

    public void Dispose()
    {
        foreach (Command daemon in _daemons) daemon.Dispose();
        for (int host = 0; host <= _count; host++) Command.Run("ip", "netns", "delete", $"{_prefix}{host}");
        Folder.Dispose();
    }

    private static void Shell(string script) => Command.Run("sh", "-ec", script).Succeeds();

    private sealed class Undo(Action action) : IDisposable
    {
        public void Dispose() => action();
    }
}
