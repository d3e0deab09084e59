using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using Weft.Launcher;

namespace Weft.Bench;

/// <summary>One library, and how to run a trial's rows on it.</summary>
internal sealed record Contender(string Name, Func<Trial, bool> Runs, Func<Trial, int[], double[]> Measure);

/// <summary>Weft with its defaults, and the C libraries as their manuals advise. All traffic stays on loopback.</summary>
internal sealed class Contenders : IDisposable
{
    public const string Weft = "Weft", Baseline = "Baseline";
    private const string Provider = "tcp;ofi_rxm", HeatCells = "1000", NoPicture = "/dev/null";

    private readonly string _folder = Directory.CreateTempSubdirectory("weftbench-").FullName;

    public Contenders()
    {
        if (Array.Find(["mpicc.openmpi", "mpicc.mpich"], compiler => !Tools.IsInstalled(compiler)) is { } missing)
        {
            Dispose();
            throw new BenchmarkException($"{missing} is not installed; the peers need Debian's libopenmpi-dev, openmpi-bin, libmpich-dev and mpich");
        }

        Lazy<string> onWeft = new(() => MpiNetProgram.Build(_folder, isOnWeft: true, MpiNetProgram.Workloads)), onMpich = new(() => MpiNetProgram.Build(_folder, isOnWeft: false, MpiNetProgram.Workloads));
        Contender[] onAQuietMachine =
        [
            new(Weft, _ => true, (trial, rows) => trial switch
            {
                { IsMpiNet: true } => MeasurePeer([.. Weftrun(trial), onWeft.Value], trial, rows),
                { IsInC: true } => MeasurePeer([.. WeftAsMpich(trial), Compile("mpicc.mpich", trial.PeersSource)], trial, rows),
                { Case: Trial.Recovery } => MeasurePeer([.. Weftrun(trial), "--keep-going", Tools.Weftbench], trial, rows),
                _ => MeasureWeft(trial, rows),
            }),
            new(Baseline, trial => trial.Baseline is not null, (trial, rows) => MeasureWeft(trial with { IsTraced = false }, [trial.Baseline!.Argument ?? rows[0]], trial.Baseline.Options)),
            new("MPI.NET on MPICH", trial => trial.IsMpiNet, (trial, rows) => MeasurePeer([.. Mpich(trial), DotnetHost.Path, onMpich.Value], trial, rows)),
            new("Open MPI", trial => trial.IsAgainstC, (trial, rows) => MeasurePeer([.. OpenMpi(trial), Compile("mpicc.openmpi", trial.PeersSource)], trial, rows)),
            new("Open MPI, yielding", trial => trial.IsAgainstC && trial.IsCrowded && trial.Case != Trial.Hello, (trial, rows) => MeasurePeer([.. OpenMpi(trial), "--mca", "mpi_yield_when_idle", "1", Compile("mpicc.openmpi", trial.PeersSource)], trial, rows)),
            new("mpi4py.futures", trial => trial.Case == Trial.Pool, (trial, rows) => MeasurePeer(Mpi4Py(trial), trial, rows)),
            new("Always busy", trial => trial.Case == Trial.BusyPool, (_, rows) => Array.ConvertAll(rows, _ => 1.0)),
            new("One second", trial => trial.Case == Trial.Recovery, (_, _) => [1.0]),
            // Debian builds MPICH on UCX, with no libfabric path. The start-up target is set against Open MPI alone.
            new("MPICH", trial => trial.IsInC || (trial.Path != "ofi" && trial.IsAgainstC && trial.Case != Trial.Hello), (trial, rows) => MeasurePeer([.. Mpich(trial), Compile("mpicc.mpich", trial.PeersSource)], trial, rows)),
        ];
        All = [.. onAQuietMachine.Select(one => one with { Measure = (trial, rows) => UnderCondition(trial, () => one.Measure(trial, rows)) })];
    }

    public IReadOnlyList<Contender> All { get; }

    public static string[] Mpich(Trial trial) =>
    [
        .. trial.Path == "shm" ? ["UCX_TLS=sm,self"] : (string[])["UCX_TLS=tcp,self", "UCX_NET_DEVICES=lo", "MPIR_CVAR_NOLOCAL=1"],
        "mpiexec.mpich", "-hosts", "127.0.0.1", "-bind-to", Binding(trial), "-n", $"{trial.Ranks}",
    ];

    public static string[] Weftrun(Trial trial) =>
    [
        "FI_TCP_IFACE=lo", .. Tools.Weftrun, "-n", $"{trial.Ranks}", "--transport", trial.Path, "--provider", Provider,
        .. trial.IsTraced ? ["--trace", "/dev/null"] : (string[])[],
    ];

    public static double[] MeasureWeft(Trial trial, int[] rows, params string[] options)
    {
        if (trial.Case == Trial.Hello) return [SecondsOf([.. Weftrun(trial), Tools.Weftbench, Trial.Hello])];
        if (trial.Case == Trial.Heat) return [SecondsOf([.. Weftrun(trial), Tools.Beside("Heat.dll"), "--cells", HeatCells, "--steps", $"{rows[0]}", "--picture", NoPicture])];
        ILookup<bool, string> isVariable = options.ToLookup(option => option.Contains('=', StringComparison.Ordinal));
        string json = Tools.Capture([.. isVariable[true], .. Weftrun(trial), Tools.Weftbench, trial.Case, "--json", .. isVariable[false], .. rows.Select(row => $"{row}")]);
        return [.. JsonSerializer.Deserialize<Measurement[]>(json, JsonSerializerOptions.Web)!.Select(row => row.Value)];
    }

    /// <summary>Reads lines of the form CASE ROW VALUE UNIT.</summary>
    public static double[] MeasurePeer(string[] command, Trial trial, int[] rows)
    {
        string name = trial.PeersName;
        if (name == Trial.Hello) return [SecondsOf([.. command, name])];
        if (name == Trial.Heat) return [SecondsOf([.. command, HeatCells, $"{rows[0]}", NoPicture])];
        bool IsLastRow(string line) => line.StartsWith($"{name} {rows[^1]} ", StringComparison.Ordinal);
        string[] lines = Tools.Capture([.. command, name, .. rows.Select(row => $"{row}")], IsLastRow).Split('\n');
        return [.. lines.Select(line => line.Split(' ')).Where(words => words[0] == name).Select(words => double.Parse(words[2], CultureInfo.InvariantCulture))];
    }

    /// <summary>Returns the program, which is built once.</summary>
    public string Compile(string compiler, string source, params string[] flags)
    {
        string program = Path.Join(_folder, $"{Path.GetFileNameWithoutExtension(source)}-{compiler}");
        // The JIT uses this processor's vectors, so a program that computes gets them in C too.
        string[] optimisation = source == "heat.c" ? ["-O3", "-march=native"] : ["-O2"];
        if (!File.Exists(program)) Tools.Capture([compiler, .. optimisation, "-pthread", "-w", .. flags, Tools.Beside(Path.Join("Peers", source)), "-o", program, "-lm"]);
        return program;
    }

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    private static string[] WeftAsMpich(Trial trial)
    {
        if (MpichLibrary.Absence is { } absence) throw new BenchmarkException($"Weft's {MpichLibrary.Name} is needed, but {absence}");
        return trial.IsUnderHydra ? [$"LD_LIBRARY_PATH={MpichLibrary.Folder}", $"WEFT_TRANSPORT={trial.Path}", .. Mpich(trial)] : [.. Weftrun(trial), "--mpi", "weft"];
    }

    // Debian's package is for Debian's own Python, and is built on Open MPI.
    private static string[] Mpi4Py(Trial trial) => [.. OpenMpi(trial), "/usr/bin/python3", "-m", "mpi4py.futures", Tools.Beside(Path.Join("Peers", "pool.py"))];

    private static string Binding(Trial trial) => trial.IsCrowded || trial.IsMpiNet || trial.Case == Trial.Pool ? "none" : "core";

    private static string[] OpenMpi(Trial trial) =>
    [
        "FI_TCP_IFACE=lo", "mpirun.openmpi", "--allow-run-as-root", "--oversubscribe", "--bind-to", Binding(trial), "-n", $"{trial.Ranks}",
        .. (trial.Path switch
        {
            "shm" => "pml=ob1 btl=vader,self",
            "tcp" => "pml=ob1 btl=tcp,self osc=pt2pt",
            _ => $"pml=cm mtl=ofi btl=self osc=pt2pt mtl_ofi_provider_include={Provider}",
        } + " oob_tcp_if_include=lo btl_tcp_if_include=lo").Split(' ').SelectMany(setting => (string[])["--mca", .. setting.Split('=')]),
    ];

    private double[] UnderCondition(Trial trial, Func<double[]> measure)
    {
        const string Preload = "LD_PRELOAD";
        using BusyProcesses? busy = trial.Condition == Condition.BusyCores ? new BusyProcesses() : null;
        string? preloaded = Environment.GetEnvironmentVariable(Preload);
        if (trial.Condition == Condition.SlowYield) Environment.SetEnvironmentVariable(Preload, $"{Compile("cc", "slow-yield.c", "-shared", "-fPIC")} {preloaded}");
        try
        {
            return measure();
        }
        finally
        {
            Environment.SetEnvironmentVariable(Preload, preloaded);
        }
    }

    private static double SecondsOf(string[] command)
    {
        long start = Stopwatch.GetTimestamp();
        Tools.Capture(command);
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }
}
