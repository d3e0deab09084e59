namespace Weft.Tests.Project;

/// <summary>Weft as a user gets it, outside the checkout.</summary>
public sealed class InstallTests
{
    [Test]
    public void ThePackagesInstallAndRunAJobAlsoAsNativeCode()
    {
        using var folder = new TemporaryFolder();

        // A version of its own, so that no cache can answer for it.
        string version = $"0.0.0-test{Guid.NewGuid():N}", cache = Environment.GetEnvironmentVariable("NUGET_PACKAGES") ?? Path.Join(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".nuget/packages");
        string[] packages = ["Weft", "Weft.Bench", "Weft.Launcher", "Weft.MpiNet"];
        try
        {
            Dotnet("pack", "runtime.sln", "-c", Repository.Configuration, "--no-build", "-o", folder["feed"], $"-p:PackageVersion={version}");
            Assert.That(Directory.GetFiles(folder["feed"]).Select(Path.GetFileName), Is.EquivalentTo(packages.Select(package => $"{package}.{version}.nupkg")));
            foreach (string tool in packages[1..3]) Dotnet("tool", "install", tool, "--version", version, "--source", folder["feed"], "--tool-path", folder["tools"]);
            string[] weftrun = [$"DOTNET_ROOT={Repository.DotnetRoot}", folder["tools/weftrun"], "-n", "4"];
            Assert.That(Command.Run(weftrun[0], folder["tools/weftbench"], "latency", "--quick", "8").Succeeds().Lines[^1], Does.StartWith("8 "));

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

            Needs.Program("cc", "gcc");
            Dotnet("publish", folder["app"], "-p:PublishAot=true", "-o", folder["native"]);
            foreach (string transport in Command.Transports) Assert.That(Command.Run([.. weftrun, Command.FlagFor(transport), folder["native/app"]]).Succeeds().Output, Does.Contain("pi = 3.14159"));
        }
        finally
        {
            foreach (string cached in packages.Select(package => Path.Join(cache, package.ToLowerInvariant(), version)).Where(Directory.Exists)) Directory.Delete(cached, recursive: true);
        }
    }

    [Test]
    public void ACloneRunsTheReadmesCommand()
    {
        Needs.Program("git", "git");
        using var folder = new TemporaryFolder();
        string command = File.ReadLines(Repository.At("README.md")).First(line => line.StartsWith("dotnet run", StringComparison.Ordinal));
        Command.Run("git", "-c", "safe.directory=*", "clone", "-q", $"file://{Repository.Root}", folder["clone"]).Succeeds();
        Assert.That(Command.Run("MSBUILDDISABLENODEREUSE=1", "sh", "-c", $"cd \"$0\" && {command}", folder["clone"]).Succeeds().Output, Does.Contain("4 ranks found pi"));
    }

    private static void Dotnet(params string[] arguments) => Command.Run(["MSBUILDDISABLENODEREUSE=1", Repository.Dotnet, .. arguments]).Succeeds();
}
