using System.Diagnostics.Metrics;
using System.Runtime.CompilerServices;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Lanes;
using Weft.ThreadSafety;

namespace Weft.Runtime.Bootstrap;

/// <summary>Publishes the counts of this process's ranks as the meter "Weft". They are only read when somebody listens.</summary>
internal static class Meters
{
    private static readonly List<LocalRank> Ranks = [];

    private static readonly (string Name, string Unit, string Description, Func<Vni, long> Read)[] Counts =
    [
        ("weft.messages.sent", "{message}", "Messages sent", vni => vni.Traffic.Sent),
        ("weft.bytes.sent", "By", "The bytes of those messages", vni => vni.Traffic.BytesSent),
        ("weft.messages.received", "{message}", "Messages that have arrived", vni => vni.Traffic.Received),
        ("weft.bytes.received", "By", "The bytes of those messages", vni => vni.Traffic.BytesReceived),
        ("weft.lock.contentions", "{call}", "Calls that found a VNI in use, and waited or left their work", vni => vni.Guard.Contentions),
    ];

    private static readonly long[] OfDeparted = new long[Counts.Length];
    private static object? s_meter;

    public static void Add(LocalRank rank)
    {
        using (Interrupts.Lock(Ranks)) Ranks.Add(rank);

        // Loading the library would slow every start, so unless the program has it already that is left to the first sweep.
        foreach (System.Reflection.Assembly loaded in s_meter is null ? AppDomain.CurrentDomain.GetAssemblies() : [])
        {
            if (loaded.FullName!.StartsWith("System.Diagnostics.DiagnosticSource,", StringComparison.Ordinal)) Publish();
        }
    }

    public static void Remove(LocalRank rank)
    {
        using (Interrupts.Lock(Ranks))
        {
            Ranks.Remove(rank);
            if (s_meter is null) return;
            for (int count = 0; count < Counts.Length; count++) OfDeparted[count] += rank.Vnis.Sum(Counts[count].Read);
        }
    }

    public static void Publish()
    {
        if (s_meter is null && Interlocked.CompareExchange(ref s_meter, Ranks, null) is null) Create();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Create()
    {
        var meter = new Meter("Weft");
        s_meter = meter;
        foreach ((int index, (string name, string unit, string description, Func<Vni, long> read)) in Counts.Index())
        {
            meter.CreateObservableCounter(name, () => Sum(read, index), unit, description);
        }

        meter.CreateObservableUpDownCounter(
            "weft.messages.unexpected", () => Sum(vni => vni.Inbox.UnexpectedMessages, null), "{message}",
            "Messages that wait for their receive");
    }

    private static long Sum(Func<Vni, long> read, int? departed)
    {
        using (Interrupts.Lock(Ranks)) return Ranks.Sum(rank => rank.Vnis.Sum(read)) + (departed is { } index ? OfDeparted[index] : 0);
    }
}
