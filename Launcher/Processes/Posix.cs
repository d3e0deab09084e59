using System.Runtime.InteropServices;

namespace Weft.Launcher;

/// <summary>The Unix calls that <see cref="System.Diagnostics.Process"/> has no counterpart for.</summary>
internal static unsafe partial class Posix
{
    public const int CloseOnExec = 0x80000, Interrupted = 4, WouldBlock = 11;
    public const int DefaultAction = 0, SignalSetWords = 16;
    private const int SystemOutOfFiles = 23, ProcessOutOfFiles = 24;
    private const string Library = "libc";

    public static bool IsUsed { get; } = OperatingSystem.IsLinux() && Environment.Is64BitProcess && Environment.GetEnvironmentVariable("WEFT_PORTABLE") != "1";

    public static int BlockSignals => OperatingSystem.IsLinux() ? 0 : 1;

    public static IOException Failure(int error)
    {
        string advice = error is SystemOutOfFiles or ProcessOutOfFiles ? "; raise the limit with 'ulimit -n'" : "";
        return new IOException(Marshal.GetPInvokeErrorMessage(error) + advice, error);
    }

    [LibraryImport(Library, SetLastError = true)]
    public static partial int pipe2(int* ends, int flags);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int socketpair(int domain, int type, int protocol, int* ends);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint read(int descriptor, byte* buffer, nint length);

    [LibraryImport(Library, SetLastError = true)]
    public static partial nint write(int descriptor, byte* data, nint length);

    [LibraryImport(Library)]
    public static partial int poll(long* descriptors, nint count, int milliseconds);

    [LibraryImport(Library)]
    public static partial int close(int descriptor);

    [LibraryImport(Library)]
    public static partial int kill(int process, int signal);

    [LibraryImport(Library)]
    public static partial int raise(int signal);

    [LibraryImport(Library)]
    public static partial void signal(int signal, nint action);

    [LibraryImport(Library)]
    public static partial int sigaction(int signal, byte* action, byte* previous);

    [LibraryImport(Library)]
    public static partial int pthread_sigmask(int how, ulong* signals, ulong* previous);

    [LibraryImport(Library)]
    public static partial int tcgetpgrp(int descriptor);

    [LibraryImport(Library)]
    public static partial int getpgrp();

    [LibraryImport(Library, SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int chdir(string folder);

    [LibraryImport(Library, SetLastError = true)]
    public static partial int waitpid(int process, int* status, int options);

    [LibraryImport(Library)]
    public static partial int sched_getaffinity(int thread, nint bytes, ulong* mask);

    [LibraryImport(Library)]
    public static partial int sched_setaffinity(int thread, nint bytes, ulong* mask);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int posix_spawn(
        out int process, string path, byte* actions, byte* attributes, string?[] arguments, string?[] environment);

    [LibraryImport(Library)]
    public static partial int posix_spawn_file_actions_init(byte* actions);

    [LibraryImport(Library)]
    public static partial int posix_spawn_file_actions_adddup2(byte* actions, int descriptor, int target);

    [LibraryImport(Library)]
    public static partial int posix_spawn_file_actions_destroy(byte* actions);

    [LibraryImport(Library)]
    public static partial int posix_spawnattr_init(byte* attributes);

    [LibraryImport(Library)]
    public static partial int posix_spawnattr_setflags(byte* attributes, short flags);

    [LibraryImport(Library)]
    public static partial int posix_spawnattr_setpgroup(byte* attributes, int group);

    [LibraryImport(Library)]
    public static partial int posix_spawnattr_setsigdefault(byte* attributes, ulong* signals);
}
