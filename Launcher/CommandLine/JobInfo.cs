using Weft.Runtime.Bootstrap;

namespace Weft.Launcher;

/// <summary>Prints what a job with these flags would get.</summary>
internal static class JobInfo
{
    public static int Print(JobRequest request)
    {
        foreach ((string name, string value) in request.Variables(0)) Environment.SetEnvironmentVariable(name, value);
        foreach ((string name, string value) in Capabilities.Describe()) Console.WriteLine($"{name,-20} {value}");
        Console.WriteLine($"{MpichLibrary.Name,-20} {MpichLibrary.Absence ?? MpichLibrary.Folder}");
        return 0;
    }
}
