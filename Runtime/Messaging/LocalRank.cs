using Microsoft.Extensions.Logging;
using Weft.Runtime.Matching;
using Weft.Runtime.Messaging.Checks;
using Weft.Runtime.Messaging.Failures;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Tracing;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Messaging;

/// <summary>What all of a rank's channels share: its place in the job, its transports and its VNIs.</summary>
internal sealed class LocalRank
{
    private long _lastContext;
    private int _lastVni;

    public LocalRank(TransportContext context, Placement placement, ILogger logger, bool checks = false)
    {
        (Context, Placement, Logger, Rank, Size) = (context, placement, logger, context.Rank, context.Size);
        Vnis = new Vni[context.Lanes];
        Mistakes = new Mistakes(this, checks);
        Casualties = new Casualties(this);
        Setbacks = new Setbacks(this);
    }

    public int Rank { get; }

    public int Size { get; }

    public TransportContext Context { get; }

    public Placement Placement { get; }

    public ILogger Logger { get; }

    public Mistakes Mistakes { get; }

    /// <summary>Null unless the job is traced.</summary>
    public Timeline? Timeline { get; init; }

    public Casualties Casualties { get; }

    public Setbacks Setbacks { get; }

    /// <summary>Whether it has led a pool, whose results no survivor has. An exception that kills it then fails the job.</summary>
    public bool IsIrreplaceable { get; set; }

    public List<ITransport> Transports { get; } = [];

    public Vni[] Vnis { get; }

    /// <summary>Once the transports are there.</summary>
    public void OpenVnis(Func<IGuarded, Guard> createGuard)
    {
        for (int i = 0; i < Vnis.Length; i++) Vnis[i] = new Vni(this, i, createGuard);
    }

    /// <summary>A context that this rank has never received on. Each rank picks its own, so no agreement is needed.</summary>
    public int NewContext()
    {
        long next = Interlocked.Add(ref _lastContext, MatchKey.ContextStep);
        if (next <= int.MaxValue) return (int)next;
        throw new MpiException($"rank {Rank}: has made more than {int.MaxValue / MatchKey.ContextStep} communicators");
    }

    /// <summary>For tests of the last ones.</summary>
    public void SkipContexts(int left) => _lastContext = (int.MaxValue & -MatchKey.ContextStep) - (left * MatchKey.ContextStep);

    /// <summary>New communicators take the VNIs in turn.</summary>
    public int NextVni() => (int)((uint)Interlocked.Increment(ref _lastVni) % Vnis.Length);

    /// <summary>Has every VNI act on the latest deaths and setbacks. Never under a guard.</summary>
    public void ReviewFailures()
    {
        foreach (Vni vni in Vnis) vni.Aftermath.RequestReview();
    }

    /// <summary>Polls the VNIs that no caller attends to, so that a wait on one does not leave them to the slower doorbell.</summary>
    public int PollUnattended(Vni except)
    {
        int work = 0;
        foreach (Vni vni in Vnis)
        {
            if (vni != except && vni.Duty.IsUnattended) work += vni.Guard.PollInPassing();
        }

        return work;
    }
}
