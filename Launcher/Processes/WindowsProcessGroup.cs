using System.Globalization;
using System.Runtime.InteropServices;
using System.Runtime.Versioning;

namespace Weft.Launcher;

/// <summary>Ranks on Windows. weftrun joins a job object that it alone holds, so whatever it starts ends with it.</summary>
[SupportedOSPlatform("windows")]
internal sealed unsafe partial class WindowsProcessGroup : IProcessGroup
{
    public const string InterruptFlag = "--interrupt";
    private const string Library = "kernel32.dll";

    private readonly List<ChildProcess> _ranks = [];

    public WindowsProcessGroup()
    {
        const int ExtendedLimits = 9, FlagsOffset = 16, KillOnClose = 0x2000, MayBreakAway = 0x800, ThisProcess = -1;
        int limitBytes = Environment.Is64BitProcess ? 144 : 112;
        byte* limits = stackalloc byte[limitBytes];
        *(int*)(limits + FlagsOffset) = KillOnClose | MayBreakAway;
        nint job = CreateJobObjectW(0, 0);
        if (job == 0 || !SetInformationJobObject(job, ExtendedLimits, limits, limitBytes) || !AssignProcessToJobObject(job, ThisProcess))
        {
            throw new IOException($"cannot make a job object: {Marshal.GetLastPInvokeErrorMessage()}");
        }
    }

    public bool HasMembers => _ranks.Exists(rank => !rank.HasExited);

    /// <summary>Presses Ctrl-C in each rank's console. That takes a process of its own, since one can have only one console.</summary>
    public static int Interrupt(string[] ranks)
    {
        const int ControlC = 0, WholeConsole = 0;
        foreach (string rank in ranks)
        {
            FreeConsole();
            if (AttachConsole(int.Parse(rank, CultureInfo.InvariantCulture)) && SetConsoleCtrlHandler(0, add: true))
            {
                GenerateConsoleCtrlEvent(ControlC, WholeConsole);
            }
        }

        return 0;
    }

    public (ChildProcess Rank, DescriptorStream? Pmi) Start(ProcessStart start)
    {
        _ranks.Add(new ManagedProcess(start));
        return (_ranks[^1], null);
    }

    public void Terminate()
    {
        IEnumerable<string> running = _ranks.Where(rank => !rank.HasExited).Select(rank => rank.Id.ToString(CultureInfo.InvariantCulture));
        try
        {
            ChildProcess.StartHelper(
                [.. DotnetHost.OwnCommand, InterruptFlag, .. running],
                AppContext.BaseDirectory,
                HostOrder.OwnEnvironment()).AwaitExit();
        }
        catch (IOException)
        {
            // They are killed when their time is up.
        }
    }

    // Windows has no such signals.
    public void Suspend()
    {
    }

    public void Resume()
    {
    }

    public int Notify(int signal) => 0;

    public void Dispose() => _ranks.FindAll(rank => !rank.HasExited).ForEach(rank => rank.Kill());

    [LibraryImport(Library, SetLastError = true)]
    private static partial nint CreateJobObjectW(nint attributes, nint name);

    [LibraryImport(Library, SetLastError = true)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool SetInformationJobObject(nint job, int kind, byte* information, int length);

    [LibraryImport(Library, SetLastError = true)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool AssignProcessToJobObject(nint job, nint process);

    [LibraryImport(Library)]
    private static partial void FreeConsole();

    [LibraryImport(Library)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool AttachConsole(int process);

    [LibraryImport(Library)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool SetConsoleCtrlHandler(nint handler, [MarshalAs(UnmanagedType.Bool)] bool add);

    [LibraryImport(Library)]
    private static partial void GenerateConsoleCtrlEvent(int key, int group);
}
