using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Messaging.Lanes;

/// <summary>Work for a VNI that nobody waits for, and so is no <see cref="Operation"/>.</summary>
internal abstract class LaneWork : IWorkItem
{
    private IWorkItem? _nextQueued;

    public ref IWorkItem? NextQueued => ref _nextQueued;

    protected Vni Vni { get; set; } = null!;

    void IWorkItem.Apply()
    {
        // Read first, since the work may recycle itself.
        Vni vni = Vni;
        try
        {
            Run();
            vni.FlushIfNeeded();
        }
        catch (Exception error)
        {
            vni.Crash(error);
        }
    }

    /// <summary>Under the guard.</summary>
    protected abstract void Run();
}
