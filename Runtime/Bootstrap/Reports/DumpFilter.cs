using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Weft.Runtime.Bootstrap.Reports;

/// <summary>Keeps .NET's own text about an unhandled exception off standard error, and lets everything else through.</summary>
/// <remarks>
/// .NET has no switch for that text, and writes it to descriptor 2 once the handlers have run. So that descriptor is a
/// pipe until the text has passed. <see cref="Console.Error"/> has a descriptor of its own, and never notices.
/// </remarks>
internal sealed unsafe partial class DumpFilter(int original, int pipe, int linesToDrop)
{
    private const int StandardError = 2, TurnMilliseconds = 1000, LongestDump = 60_000;

    // Several threads may throw at once.
    private static readonly SemaphoreSlim Turn = new(1);

    private int _linesLeft = linesToDrop;
    private bool _hasBegun;

    private static ReadOnlySpan<byte> Opening => "Unhandled exception. "u8;

    /// <summary>Writes to the process's standard error, wherever the program has pointed <see cref="Console.Error"/>.</summary>
    public static void Say(string text)
    {
        using Stream errors = Console.OpenStandardError();
        errors.Write(Encoding.UTF8.GetBytes(text + Environment.NewLine));
    }

    /// <summary>From a handler of that exception. It does nothing on Windows.</summary>
    public static void Install(Exception error)
    {
        if (OperatingSystem.IsWindows()) return;
        string dump = error.ToString();

        // If .NET had to wait for room in the pipe, it could hold up a collection, and that the thread which makes the room.
        if (Encoding.UTF8.GetByteCount(dump) > LongestDump || !Turn.Wait(TurnMilliseconds)) return;
        int lines = dump.Count('\n') + 1;

        // It takes its descriptor on first use.
        _ = Console.Error;
        int* ends = stackalloc int[2];
        int original = Duplicate(StandardError);
        if (original < 0 || Pipe(ends) != 0) return;
        new Thread(new DumpFilter(original, ends[0], lines).Relay) { IsBackground = true, Name = "Weft errors" }.UnsafeStart();
        _ = DuplicateAs(ends[1], StandardError);
        _ = Close(ends[1]);
    }

    [LibraryImport("libc", EntryPoint = "pipe")]
    private static partial int Pipe(int* ends);

    [LibraryImport("libc", EntryPoint = "dup")]
    private static partial int Duplicate(int descriptor);

    [LibraryImport("libc", EntryPoint = "dup2")]
    private static partial int DuplicateAs(int descriptor, int copy);

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial int Close(int descriptor);

    [LibraryImport("libc", EntryPoint = "write")]
    private static partial nint Write(int descriptor, byte* data, nint length);

    private void Relay()
    {
        using var input = new FileStream(new SafeFileHandle(pipe, ownsHandle: true), FileAccess.Read, bufferSize: 0);

        // As much as a pipe holds, so that the opening is never cut in two.
        byte[] buffer = new byte[64 << 10];
        for (int count; (count = input.Read(buffer)) > 0;) Filter(buffer.AsSpan(0, count));
    }

    private void Filter(ReadOnlySpan<byte> data)
    {
        if (!_hasBegun && data.IndexOf(Opening) is >= 0 and int start)
        {
            Forward(data[..start]);
            data = data[start..];
            _hasBegun = true;
        }

        while (_hasBegun && _linesLeft > 0)
        {
            int end = data.IndexOf((byte)'\n');
            if (end < 0) return;
            data = data[(end + 1)..];
            if (--_linesLeft == 0) Restore();
        }

        Forward(data);
    }

    private void Restore()
    {
        _ = DuplicateAs(original, StandardError);
        Turn.Release();
    }

    private void Forward(ReadOnlySpan<byte> data)
    {
        for (nint written = 1; written > 0 && !data.IsEmpty; data = data[(int)Math.Max(written, 0)..])
        {
            fixed (byte* start = data) written = Write(original, start, data.Length);
        }
    }
}
