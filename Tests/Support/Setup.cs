using Weft.Runtime.Bootstrap;
using Weft.ThreadSafety;

namespace Weft.Tests;

/// <summary>One way to run a job inside this process, over real rings and sockets.</summary>
public sealed record Setup(
    TransportKind Transport, ThreadModel Model = ThreadModel.LockQ, string Lock = "Auto", int Vnis = 1,
    string? Provider = null, bool IsStrict = false)
{
    public static readonly Setup Default = new(TransportKind.SharedMemory), Tcp = new(TransportKind.Tcp);

    private static readonly ThreadModel[] ModelsWithALock = [ThreadModel.Global, ThreadModel.PerVni, ThreadModel.CSync, ThreadModel.LockQ];

    public static IEnumerable<Setup> Transports =>
        [Default, Tcp, .. ((string[])["tcp;ofi_rxm", "net", "shm"]).Select(provider => new Setup(TransportKind.Fabric, Provider: provider))];

    /// <summary>Every model on every transport. Half have several VNIs, and some obey the registration rules of hardware.</summary>
    public static IEnumerable<Setup> TransportsAndModels =>
        from transport in Transports.Index()
        from model in Enum.GetValues<ThreadModel>()
        select transport.Item with
        {
            Model = model,
            Vnis = (transport.Index + (int)model) % 2 == 0 ? 2 : 1,
            IsStrict = transport.Item.Provider is not null && (int)model % 3 == 0,
        };

    /// <summary>Also every lock under every model that takes one. A lock never sees the transport, so those take turns.</summary>
    public static IEnumerable<Setup> All => TransportsAndModels.Concat(
        from model in ModelsWithALock
        from algorithm in Enum.GetValues<LockAlgorithm>()[1..]
        let transport = ((int)algorithm + (int)model) % 2 == 0 ? Default : Tcp
        select transport with { Model = model, Lock = $"{algorithm}" });

    /// <summary>The host of each rank, to pretend that there are several.</summary>
    internal int[]? Hosts { get; init; }

    internal bool IsChecked { get; init; }

    internal Warnings? Logging { get; init; }

    internal Settings Settings => new(Options)
    {
        Lock = Enum.Parse<LockAlgorithm>(Lock),
        Interface = "lo",
        Provider = Provider,
        HasStrictRegistration = IsStrict,
    };

    private MpiOptions Options =>
        new() { Transport = Transport, ThreadModel = Model, Vnis = Vnis, Check = IsChecked, LoggerFactory = Logging };

    public void Run(int ranks, Action<Communicator> body) => Start(ranks, job => job.Run(body, Settings));

    public void RunAsync(int ranks, Func<Communicator, Task> body) => Start(ranks, job => job.Run(body, Settings));

    /// <summary>Runs one body on rank 0 and the other on rank 1.</summary>
    public void Pair(Action<Communicator> first, Action<Communicator> second) => Run(2, world => (world.Rank == 0 ? first : second)(world));

    public override string ToString() =>
        $"{Transport}{Provider?.Replace(';', '_')}-{Model}-{Lock}-{Vnis}"
        + $"{(IsStrict ? "-strict" : "")}{(IsChecked ? "-checked" : "")}{string.Concat(Hosts ?? [])}";

    private void Start(int ranks, Action<LocalJob> run)
    {
        if (Provider is not null) Needs.Libfabric();
        Threads.Finish(Threads.Start(() => run(new LocalJob(ranks) { Hosts = Hosts ?? new int[ranks] })));
    }
}
