using System.Runtime.InteropServices;
using Weft.ThreadSafety;

namespace Weft.Launch;

/// <summary>What a rank on this host would get with the present environment.</summary>
internal static class Capabilities
{
    public static IEnumerable<(string Name, string Value)> Describe()
    {
        yield return ("Weft", $"{typeof(Mpi).Assembly.GetName().Version!.ToString(3)} on {RuntimeInformation.FrameworkDescription}, {RuntimeInformation.RuntimeIdentifier}");
        yield return ("processors", $"{Environment.ProcessorCount}");
        yield return ("system calls", Platform.UsesLinuxCalls ? "Linux" : "portable");
        foreach (Setting setting in Setting.All)
        {
            yield return (setting.Variable, Environment.GetEnvironmentVariable(setting.Variable) is { Length: > 0 } value ? value : $"{setting.DefaultText} (default)");
        }
    }
}
