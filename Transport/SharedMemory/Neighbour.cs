using System.Diagnostics;
using Weft.ThreadSafety;

namespace Weft.Transport.SharedMemory;

/// <summary>Another rank of this host, as all lanes see it: its segment, its doorbell and its process.</summary>
/// <param name="segment">Its segment, mapped here.</param>
/// <param name="doorbell">Its doorbell's address.</param>
/// <param name="processId">Its process, or <see cref="Hidden"/> when that is out of this one's sight.</param>
/// <param name="context">This rank's own.</param>
internal sealed unsafe class Neighbour(SharedRegion segment, object doorbell, int processId, TransportContext context)
{
    public const int Hidden = 0;
    private const int Unknown = 0, Allowed = 1, Denied = 2;
    private const int ThreadsAfterState = 17;

    private int _directCopy = Platform.UsesLinuxCalls && processId != Hidden ? Unknown : Denied;
    private long _trustedUntil;
    private volatile bool _isDoubted;

    public SharedRegion Segment { get; } = segment;

    public object Doorbell { get; } = doorbell;

    /// <summary>Asks the OS, but the more rarely the more ranks there are, since each may be asking about all.</summary>
    public bool IsRunning()
    {
        if (!_isDoubted && Environment.TickCount64 < _trustedUntil) return true;
        bool running = processId == Hidden ? context.Doorbell.Exists(Doorbell) : IsProcessRunning();
        if (running) _trustedUntil = Environment.TickCount64 + (25 * Math.Min(context.Size, 128));
        return running;
    }

    /// <summary>From now on the OS is asked every time.</summary>
    public void Doubt() => _isDoubted = true;

    /// <summary>Whether the kernel lets this process copy to and from the neighbour's private memory.</summary>
    public bool AllowsDirectCopy
    {
        get
        {
            if (_directCopy == Unknown)
            {
                long probe;
                var remote = (ulong)*SegmentLayout.OwnersAddress(Segment.Address);
                bool mayRead = Copy(write: false, (byte*)&probe, remote, sizeof(long)) > 0;
                bool mayWrite = mayRead && Copy(write: true, (byte*)&probe, remote + 64, sizeof(long)) > 0;
                _directCopy = mayWrite ? Allowed : Denied;
            }

            return _directCopy == Allowed;
        }
    }

    /// <summary>The number of bytes copied, or -1.</summary>
    public long Copy(bool write, byte* local, ulong remote, long length)
    {
        Libc.IoVector here = new((nint)local, (nint)length), there = new((nint)remote, (nint)length);
        return write
            ? Libc.process_vm_writev(processId, &here, 1, &there, 1, 0)
            : Libc.process_vm_readv(processId, &here, 1, &there, 1, 0);
    }

    private bool IsProcessRunning() => Platform.UsesLinuxCalls ? IsListedInProc() : IsKnownProcess(processId);

    private bool IsListedInProc()
    {
        // Being out of descriptors must not pass for a death.
        if (Libc.ReadSmallFile($"/proc/{processId}/stat") is not { } stat) return Libc.Errno is not (Libc.ENOENT or Libc.ESRCH);
        int state = stat.LastIndexOf(')') + 2;
        // The main thread may be dead while another is still in the middle of a copy.
        return stat[state] is not ('Z' or 'X') || stat[state..].Split(' ')[ThreadsAfterState] is not ("0" or "1");
    }

    public static bool IsKnownProcess(int processId)
    {
        try
        {
            using var process = Process.GetProcessById(processId);
            return !process.HasExited;
        }
        catch (ArgumentException)
        {
            return false;
        }
    }
}
