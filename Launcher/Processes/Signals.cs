using System.Runtime.InteropServices;

namespace Weft.Launcher;

/// <summary>Signals by their numbers on this system, and weftrun's own stance towards them.</summary>
internal static class Signals
{
    public const int HangUp = 1, Interrupt = 2, Kill = 9, Pipe = 13, Terminate = 15;

    public static readonly int User1 = OnLinuxOrBsd(10, 30), User2 = OnLinuxOrBsd(12, 31);
    public static readonly int Stop = OnLinuxOrBsd(19, 17), Continue = OnLinuxOrBsd(18, 19);
    public static readonly int TerminalStop = OnLinuxOrBsd(20, 18), TerminalInput = 21, TerminalOutput = 22;

    // A registration ends when it is collected.
    private static readonly List<PosixSignalRegistration> Kept = [];

    /// <summary>Before anything else, since .NET looks only once at what it inherited.</summary>
    public static void Prepare()
    {
        if (OperatingSystem.IsWindows()) return;
        // Where the end of a child is ignored, the system throws its exit code away.
        Posix.signal(OnLinuxOrBsd(17, 20), Posix.DefaultAction);
        // A batch system may send these to every process of a job, and at any time.
        foreach (int signal in (ReadOnlySpan<int>)[User1, User2]) On((PosixSignal)signal, () => { });
        // .NET would set the terminal up again, and after "bg" be stopped for that.
        On(PosixSignal.SIGCONT, () => { });
    }

    /// <summary>Replaces the signal's usual effect, until the process ends.</summary>
    public static void On(PosixSignal signal, Action action) => Kept.Add(PosixSignalRegistration.Create(signal, context =>
    {
        context.Cancel = true;
        action();
    }));

    public static string NameOf(int signal) => signal switch
    {
        HangUp => "SIGHUP",
        Interrupt => "SIGINT",
        3 => "SIGQUIT",
        4 => "SIGILL",
        6 => "SIGABRT",
        7 => "SIGBUS",
        8 => "SIGFPE",
        Kill => "SIGKILL (by a user, or for want of memory)",
        11 => "SIGSEGV",
        Pipe => "SIGPIPE",
        Terminate => "SIGTERM",
        _ when signal == User1 => "SIGUSR1",
        _ when signal == User2 => "SIGUSR2",
        _ => $"signal {signal}",
    };

    private static int OnLinuxOrBsd(int linux, int bsd) => OperatingSystem.IsLinux() ? linux : bsd;
}
