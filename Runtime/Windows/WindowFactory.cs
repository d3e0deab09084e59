using System.Text;
using Weft.Runtime.Collectives;
using Weft.Runtime.Collectives.Algorithms;
using Weft.Runtime.Communicators;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;

namespace Weft.Runtime.Windows;

/// <summary>Makes a window. Whatever goes wrong on one rank, all ranks hear of it and throw.</summary>
internal static class WindowFactory
{
    public static WindowCore Create(CommunicatorCore parent, ElementType element, long count, UsersMemory? users, PassiveSync sync, long unit = 1)
    {
        (CommunicatorCore? communicator, WindowCore? window) = (null, null);
        try
        {
            // On the parent, whose revocation must end the whole call. Its place there is fixed before the call can suspend.
            using Turn turn = parent.Collectives.Begin(CollectiveKind.CreateWindow, isBlocking: true);
            WindowTable.Prepare(parent.Channel.Local);
            (communicator, Team team) = Blocking.Result(Derivation.CopyWithin(parent, turn));
            LocalRank local = communicator.Channel.Local;
            var own = new Member(count, sync, element.Size, element.Code, local.Placement.OwnHost, IsAllocated: users is null) { Unit = unit };
            Exception? error = null;
            try
            {
                CheckArguments(local.Rank, element, count, sync);
                var memory = new WindowMemory(communicator.Members.Size, count * element.Size, users);
                window = new WindowCore(communicator, element, memory, parent.Channel.Context);
                window.Vni.Call(() => window.Register(ref own));
            }
            catch (Exception thrown) when (thrown is IOException or ArgumentException)
            {
                (own.HasFailed, error) = (true, thrown);
            }

            Member[] members = window?.Members ?? new Member[communicator.Members.Size];
            string[] texts = Exchange(team, parent.Collectives.Hosts, own, error?.Message ?? window!.Memory.Name, members);
            if (error is IOException)
            {
                throw new MpiException($"rank {local.Rank}: cannot make a window: {error.Message}", error);
            }

            if (error is not null) throw error;
            if (Disagreement(members, texts, own) is { } why) throw new MpiException($"rank {local.Rank}: {why}");
            window!.Open(texts, sync);
            return window;
        }
        catch (Exception error)
        {
            communicator?.Close();
            if (window is null) users?.Pin.Dispose();
            else if (error is RankFailedException or CommunicatorRevokedException) Abandon(window, error, isLent: users is { IsArray: false });
            else Discard(window);
            throw;
        }
    }

    private static void CheckArguments(int rank, ElementType element, long count, PassiveSync sync)
    {
        if (count < 0 || count > long.MaxValue / 2 / element.Size)
        {
            throw new ArgumentOutOfRangeException(nameof(count), $"rank {rank}: a window cannot have {count} elements");
        }

        if (!Enum.IsDefined(sync))
        {
            throw new ArgumentOutOfRangeException(nameof(sync), $"rank {rank}: {sync} is not a PassiveSync");
        }
    }

    /// <summary>Fills the members in, and returns each one's text.</summary>
    private static string[] Exchange(Team team, HostLayout? hosts, Member own, string text, Member[] members)
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        own.TextBytes = bytes.Length;
        Blocking.Finish(ByHost.Allgather(team, hosts, UserBuffer.Of(new[] { own }), new Parts(UserBuffer.Of(members), members.Length)));
        int[] lengths = Array.ConvertAll(members, member => member.TextBytes);
        byte[] all = new byte[lengths.Sum()];
        Blocking.Finish(ByHost.Allgather(team, hosts, UserBuffer.Of(bytes), new Parts(UserBuffer.Of(all), Blocks.Of<byte>(lengths))));
        int end = 0;
        return Array.ConvertAll(lengths, length => Encoding.UTF8.GetString(all, (end += length) - length, length));
    }

    private static string? Disagreement(Member[] members, string[] texts, Member own)
    {
        if (Array.FindIndex(members, member => member.HasFailed) is >= 0 and int failed)
        {
            return $"rank {failed} could not make its part of the window: {texts[failed]}";
        }

        if (Array.FindIndex(members, member => member.Sync != own.Sync) is >= 0 and int other)
        {
            return $"asked for a window with PassiveSync.{own.Sync}, but rank {other} for {members[other].Sync}; all ranks must agree";
        }

        int odd = Array.FindIndex(members, member => (member.ElementSize, member.ElementCode) != (own.ElementSize, own.ElementCode));
        return odd < 0 ? null : $"rank {odd} asked for a window of another element type";
    }

    /// <summary>
    /// Other ranks may have made the window and be using it, so this one serves them as if it had disposed of its part.
    /// </summary>
    private static void Abandon(WindowCore window, Exception cause, bool isLent)
    {
        window.Vni.Call(() => window.Lifetime.Abandon(isRevoked: cause is CommunicatorRevokedException));
        if (!isLent) return;
        window.Withdrawal.Await(cause);
        window.Memory.Unpin();
    }

    private static void Discard(WindowCore window)
    {
        window.Vni.Call(() =>
        {
            WindowTable.Of(window.Vni).Remove(window);
            if (!window.Lifetime.Released.IsSet) window.ReleaseMemory();
        });
        window.Memory.Unpin();
    }
}
