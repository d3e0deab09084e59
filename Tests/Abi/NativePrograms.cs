using System.Collections.Concurrent;

namespace Weft.Tests.Abi;

/// <summary>Builds C and Fortran programs against MPICH, each once, and runs them on either library.</summary>
internal static class NativePrograms
{
    private static readonly ConcurrentDictionary<string, string> Built = new();

    public static string Library => Path.Join(Path.GetDirectoryName(Repository.Weftrun), "mpich", "libmpich.so.12");

    public static string Sources => Repository.At("Tests/Programs/Abi");

    public static void Need()
    {
        Needs.That(File.Exists(Library), "libmpich.so.12, which a build makes on Linux x64 with gcc");
        Needs.Program("mpiexec.mpich", "mpich");
    }

    public static string Build(string source, params string[] flags) => Built.GetOrAdd(string.Join(' ', [source, .. flags]), _ =>
    {
        Need();
        string folder = Directory.CreateDirectory(Repository.At("artifacts/native")).FullName;
        string program = Path.Join(folder, $"{Built.Count}-{Path.GetFileName(source)}.out");
        string[] compiler = Path.GetExtension(source) switch
        {
            ".f90" => ["mpif90.mpich", "-J", folder],
            ".cc" => ["mpicxx.mpich"],
            _ => ["mpicc.mpich", "-pthread"],
        };
        Command.Run([.. compiler, "-w", Path.Combine(Sources, source), "-o", program, .. flags, "-lm"]).Succeeds();
        return program;
    });

    /// <summary>By Hydra, which starts sooner than weftrun. WEFT_ONLY turns on the checks that MPICH would fail.</summary>
    public static string[] OnWeft(int ranks, string folder, string transport = "shm")
    {
        Need();
        if (transport == "ofi") Needs.Libfabric();
        return [$"LD_LIBRARY_PATH={Path.GetDirectoryName(Library)}", "WEFT_ONLY=1", $"WEFT_TRANSPORT={transport}", "FI_TCP_IFACE=lo", .. Hydra(ranks, folder)];
    }

    /// <summary>With a shim that makes it yield, since it spins.</summary>
    public static string[] OnMpich(int ranks, string folder) =>
        ["UCX_TLS=sm,self", .. Hydra(ranks, folder), "-genv", "LD_PRELOAD", Build("../MpiNet/yield.c", "-shared", "-fPIC", "-Wl,--as-needed")];

    private static string[] Hydra(int ranks, string folder) => ["mpiexec.mpich", "-hosts", "127.0.0.1", "-wdir", folder, "-n", $"{ranks}"];
}
