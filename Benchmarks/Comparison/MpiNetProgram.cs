using Weft.Launcher;

namespace Weft.Bench;

/// <summary>Builds one MPI.NET program twice: against the real package, which then runs on MPICH, and against Weft.MpiNet.</summary>
internal static class MpiNetProgram
{
    public static string Workloads => Tools.Beside("Peers/MpiNet/Workloads.cs");

    /// <summary>Returns the program's assembly.</summary>
    public static string Build(string parent, bool isOnWeft, params string[] sources)
    {
        string folder = Directory.CreateDirectory(Path.Join(parent, isOnWeft ? "on-weft" : "on-mpich")).FullName;
        foreach (string source in (string[])[.. sources, Tools.Beside("Peers/MpiNet/OnMpich.cs")])
        {
            File.Copy(source, Path.Join(folder, Path.GetFileName(source)));
        }

        File.Copy(Tools.Beside("Peers/MpiNet/Peer.csproj.template"), Path.Join(folder, "Peer.csproj"));
        string weftFolder = isOnWeft ? Path.TrimEndingDirectorySeparator(AppContext.BaseDirectory) : "";
        string[] build = [DotnetHost.Path, "build", folder, "-c", "Release", "--disable-build-servers"];
        Tools.Capture([.. build, "-o", Path.Join(folder, "bin"), $"-p:WeftFolder={weftFolder}"]);
        return Path.Join(folder, "bin", "Peer.dll");
    }
}
