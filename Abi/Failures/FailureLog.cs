using System.Runtime.CompilerServices;
using Weft.Runtime.Communicators;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Failures;

namespace Weft.Abi;

/// <summary>The dead members of one communicator that the program has been told of. The first ones are acknowledged. Thread-safe.</summary>
internal sealed class FailureLog
{
    private static readonly ConditionalWeakTable<Channel, FailureLog> All = [];

    private readonly List<int> _failed = [];
    private volatile int[] _acknowledged = [];

    /// <summary>Ranks of the world.</summary>
    public int[] Acknowledged => _acknowledged;

    public static FailureLog Of(Channel channel) => All.GetValue(channel, static _ => new FailureLog());

    /// <summary>A dead rank that a receive from any source might be waiting for. May run under a guard.</summary>
    public static int? FindUnacknowledged(Channel channel)
    {
        foreach (Casualty casualty in channel.Local.Casualties.InOrder)
        {
            if (channel.Peers.Contains(casualty.Rank) && !IsAcknowledged(channel, casualty.Rank)) return casualty.Rank;
        }

        return null;
    }

    /// <summary>All that are known now, on both sides of an intercommunicator. Earlier results are a prefix of it.</summary>
    public int[] Update(CommunicatorCore core)
    {
        List<int> known = core.Channel.Local.Casualties.Failed();
        lock (_failed)
        {
            _failed.AddRange([.. known.Except(_failed).Where(rank => core.Members.Contains(rank) || core.Channel.Peers.Contains(rank))]);
            return [.. _failed];
        }
    }

    /// <summary>Returns how many are acknowledged in all.</summary>
    public int Acknowledge(CommunicatorCore core, int most)
    {
        int[] first = [.. Update(core).Take(most)];
        lock (_failed)
        {
            if (first.Length > _acknowledged.Length) _acknowledged = first;
            return _acknowledged.Length;
        }
    }

    private static bool IsAcknowledged(Channel channel, int rank) =>
        All.TryGetValue(channel, out FailureLog? log) && log._acknowledged.Contains(rank);
}
