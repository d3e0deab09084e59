namespace Weft.Launcher;

/// <summary>weftrun as a job of an interactive shell on Unix.</summary>
internal static unsafe class Terminal
{
    private const int InputOutputError = 5, LookAgainMilliseconds = 200;

    /// <summary>Reads standard input. In the background it waits for <c>fg</c>, where a plain read would stop the process.</summary>
    public static Func<byte[], int> OpenInputForThisThread()
    {
        Stream input = DescriptorStream.Standard(0);
        if (OperatingSystem.IsWindows()) return buffer => input.Read(buffer, 0, buffer.Length);

        ulong* signals = stackalloc ulong[Posix.SignalSetWords];
        signals[0] = 1UL << (Signals.TerminalInput - 1);
        _ = Posix.pthread_sigmask(Posix.BlockSignals, signals, null);
        return buffer => ReadInForeground(input, buffer);
    }

    /// <summary>Stops as Ctrl-Z would have stopped it, and returns when the shell lets it go on.</summary>
    public static void StopThisProcess()
    {
        const int ActionBytes = 256;
        byte* usual = stackalloc byte[ActionBytes], handler = stackalloc byte[ActionBytes];
        _ = Posix.sigaction(Signals.TerminalStop, usual, handler);
        _ = Posix.raise(Signals.TerminalStop);
        _ = Posix.sigaction(Signals.TerminalStop, handler, null);
    }

    private static int ReadInForeground(Stream input, byte[] buffer)
    {
        while (true)
        {
            try
            {
                return input.Read(buffer, 0, buffer.Length);
            }
            catch (IOException error) when (error.HResult == InputOutputError && Posix.tcgetpgrp(0) > 0)
            {
                do Thread.Sleep(LookAgainMilliseconds);
                while (Posix.tcgetpgrp(0) is > 0 and int foreground && foreground != Posix.getpgrp());
            }
        }
    }
}
