namespace Weft.Tests.Project;

/// <summary>Weft as a user gets it, outside the checkout.</summary>
[Platform("Linux")]
[Parallelizable]
public sealed class InstallTests
{
    private static string PackageCache =>
        Environment.GetEnvironmentVariable("NUGET_PACKAGES") ?? Path.Join(
            Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".nuget/packages");

    [Test]
    public void ThePackagesInstallAndRunAJobAlsoAsNativeCode()
    {
        using var folder = new TemporaryFolder();

        // A version of its own, so that no cache can answer for it.
        string version = $"0.0.0-test{Guid.NewGuid():N}";
        string[] packages = ["Weft", "Weft.Bench", "Weft.Launcher", "Weft.MpiNet"];
        try
        {
            Dotnet(
                "pack", "runtime.sln", "-c", Repository.Configuration, "--no-build", "-o", folder["feed"],
                $"-p:PackageVersion={version}");
            Assert.That(
                Directory.GetFiles(folder["feed"]).Select(Path.GetFileName),
                Is.EquivalentTo(packages.Select(package => $"{package}.{version}.nupkg")));
            foreach (string tool in packages[1..3])
            {
                Dotnet(
                    "tool", "install", tool, "--version", version, "--source", folder["feed"], "--tool-path",
                    folder["tools"]);
            }

            string[] weftrun = [$"DOTNET_ROOT={Repository.DotnetRoot}", folder["tools/weftrun"], "-n", "4"];
            Assert.That(
                Command.Run(weftrun[0], folder["tools/weftbench"], "latency", "--quick", "8").Succeeds().Lines[^1],
                Does.StartWith("8 "));

            File.Copy(Repository.At("Samples/Pi/Program.cs"), folder.Write("app/Program.cs", ""), overwrite: true);
            folder.Write("app/app.csproj", $"""
                <Project Sdk="Microsoft.NET.Sdk">
                  <PropertyGroup>
                    <OutputType>Exe</OutputType>
                    <TargetFramework>net10.0</TargetFramework>
                    <ImplicitUsings>enable</ImplicitUsings>
                    <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
                    <NuGetAudit>false</NuGetAudit>
                    <RestoreAdditionalProjectSources>../feed</RestoreAdditionalProjectSources>
                  </PropertyGroup>
                  <ItemGroup><PackageReference Include="Weft" Version="{version}" /></ItemGroup>
                </Project>
                """);
            Assert.That(Command.Run([.. weftrun, folder["app"]]).Succeeds().Output, Does.Contain("4 ranks found pi = 3.14159"));

            RunStandardLibrary(folder, version, weftrun);
            RunReleasedProgram(folder, weftrun);

            Command.Run([.. weftrun, "--mpi", "weft", Abi.NativePrograms.Build("Jobs/endings.c"), "rank"]).Fails("weft: rank 1: MPI_Send: invalid rank");

            Needs.Program("cc", "gcc");
            Dotnet("publish", folder["app"], "-p:PublishAot=true", "-o", folder["native"]);
            foreach (string transport in Command.Transports)
            {
                Assert.That(
                    Command.Run([.. weftrun, Command.FlagFor(transport), folder["native/app"]]).Succeeds().Output,
                    Does.Contain("pi = 3.14159"));
            }
        }
        finally
        {
            foreach (string cached in packages.Select(package => Path.Join(PackageCache, package.ToLowerInvariant(), version)).Where(Directory.Exists))
            {
                Directory.Delete(cached, recursive: true);
            }
        }
    }

    [Test]
    public void ACloneRunsTheReadmesCommandsAsTheyAreTyped()
    {
        Needs.Program("git", "git");
        using var folder = new TemporaryFolder();
        Command.Run("git", "-c", "safe.directory=*", "clone", "-q", $"file://{Repository.Root}", folder["clone"]).Succeeds();
        string[] readme = File.ReadAllLines(Repository.At("README.md"));
        string[] install = [.. readme.SkipWhile(line => line != "## Install").Skip(1).TakeWhile(line => !line.StartsWith("## ", StringComparison.Ordinal))];
        IEnumerable<string> blocks = string.Join('\n', install).Split("```sh\n").Skip(1).Select(rest => rest.Split("```")[0]);

        // A home of its own takes the tool and the packages. It keeps this user's feeds, and reads this user's cache.
        string home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        string feeds = Path.Join(home, ".nuget/NuGet/NuGet.Config");
        folder.Write("home/.nuget/NuGet/NuGet.Config", File.Exists(feeds) ? File.ReadAllText(feeds) : "<configuration />");
        string[] variables =
        [
            $"HOME={folder["home"]}", $"DOTNET_CLI_HOME={folder["home"]}",
            $"NUGET_PACKAGES={folder["home/.nuget/packages"]}", $"NUGET_FALLBACK_PACKAGES={PackageCache}",
            $"DOTNET_ROOT={Repository.DotnetRoot}", "MSBUILDDISABLENODEREUSE=1", "UseSharedCompilation=false",
            // They take half of a build, and the suite's own has run them.
            "RunAnalyzers=false",
        ];
        string Type(string commands) =>
            Command.Run([.. variables, "sh", "-ec", $"cd \"$0\"\n{commands}", folder["clone"]]).Succeeds().Output;

        Assert.That(Type(readme.First(line => line.StartsWith("dotnet run", StringComparison.Ordinal))), Does.Contain("4 ranks found pi"));
        Assert.That(Type(string.Concat(blocks)), Does.Contain("4 ranks found pi").And.Contain("Hello from rank 3 of 4"));
    }

    /// <summary>A netstandard2.0 library that was written for MPI.NET, and a program that gets the package only through it.</summary>
    private static void RunStandardLibrary(TemporaryFolder folder, string version, string[] weftrun)
    {
        static string Project(string properties, string reference) => $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>{properties}<NuGetAudit>false</NuGetAudit><RestoreAdditionalProjectSources>../feed</RestoreAdditionalProjectSources></PropertyGroup>
              <ItemGroup>{reference}</ItemGroup>
            </Project>
            """;
        folder.Write("library/library.csproj", Project("<TargetFramework>netstandard2.0</TargetFramework>", $"""<PackageReference Include="Weft.MpiNet" Version="{version}" />"""));
        folder.Write(
            "library/Ranks.cs",
            "public static class Ranks { public static int Sum(MPI.Intracommunicator all) => all.Allreduce(all.Rank, MPI.Operation<int>.Add); }");
        folder.Write("user/user.csproj", Project("<TargetFramework>net10.0</TargetFramework><OutputType>Exe</OutputType>", """<ProjectReference Include="../library/library.csproj" />"""));
        folder.Write("user/Program.cs", "MPI.Environment.Run(ref args, all => System.Console.WriteLine(Ranks.Sum(all)));");
        Assert.That(Command.Run([.. weftrun, folder["user"]]).Succeeds().Lines, Is.EqualTo(Enumerable.Repeat("6", 4)));
    }

    /// <summary>
    /// A binary that was compiled against the last release, beside the files that today's packages have put in a
    /// program's folder.
    /// </summary>
    private static void RunReleasedProgram(TemporaryFolder folder, string[] weftrun)
    {
        string installed = folder["user/bin/Release/net10.0"], program = Path.Join(installed, "Released.dll");
        File.Copy(Repository.At("Tests/Programs/Released/Released.dll"), program);
        File.Copy(Path.Join(installed, "user.runtimeconfig.json"), Path.Join(installed, "Released.runtimeconfig.json"));
        string[] expected =
        [
            "started 3", "awaited 4.5", "truncated 3", "allreduce 6", "scan 24", "located 3", "objects n00n11n22n33", "map 1,4,9,16,25",
            "split 2", "grid 3", "window 10", "fibers 1225",
        ];
        Assert.That(Command.Run([.. weftrun, program]).Succeeds().Lines, Is.EqualTo(expected));
        Assert.That(Command.Run([.. weftrun, program, "mpinet"]).Succeeds().Lines, Is.EqualTo(["mpinet r0r1r2r3 6"]));
    }

    private static void Dotnet(params string[] arguments) =>
        Command.Run(["MSBUILDDISABLENODEREUSE=1", Repository.Dotnet, .. arguments]).Succeeds();
}
