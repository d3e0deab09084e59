using System.Text.Json.Nodes;

namespace Weft.Tests;

/// <summary>weftrun and the scenarios, published with a runtime of their own for a platform that is emulated here.</summary>
internal sealed class OtherPlatform
{
    // All platforms share one folder of intermediate files, so that the libraries are compiled once.
    private static readonly Lock Building = new();

    public OtherPlatform(string runtime, string folderName)
    {
        Folder = Repository.At($"artifacts/platforms/{folderName}");
        foreach (string project in (string[])["Launcher", "Tests/Scenarios"])
        {
            string[] flags =
            [
                "-p:WeftPrecompile=false",
                "-p:RunAnalyzers=false",
                "--artifacts-path",
                Repository.At("artifacts/platforms/build"),
                "--disable-build-servers",
            ];
            lock (Building)
            {
                Command.Run([Repository.Dotnet, "publish", project, "-c", Repository.Configuration, "-r", runtime, "--self-contained", "-o", Folder, .. flags]).Succeeds();
            }
        }
    }

    public string Folder { get; }

    public void SetSwitch(string name)
    {
        foreach (string file in Directory.GetFiles(Folder, "*.runtimeconfig.json"))
        {
            JsonNode settings = JsonNode.Parse(File.ReadAllText(file))!;
            settings["runtimeOptions"]!["configProperties"]![name] = true;
            File.WriteAllText(file, settings.ToJsonString());
        }
    }
}
