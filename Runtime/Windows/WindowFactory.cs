using System.Buffers;
using System.Text;

namespace Weft.Runtime;

/// <summary>Makes a window. Whatever goes wrong on one rank, all ranks hear of it and throw.</summary>
internal static class WindowFactory
{
    public static WindowCore Create(Communicator parent, ElementType element, long count, MemoryHandle? users, PassiveSync sync)
    {
        Communicator communicator = Blocking.Result(Derivation.Duplicate(parent, CommunicatorHints.None, isBlocking: true, CollectiveKind.CreateWindow));
        RankRuntime runtime = communicator.Channel.Runtime;
        var own = new Member(count, sync, element.Size, element.Code, runtime.Directory.OwnHost, IsAllocated: users is null);
        (WindowCore? window, Exception? error) = (null, null);
        try
        {
            if (count < 0 || count > long.MaxValue / 2 / element.Size) throw new ArgumentOutOfRangeException(nameof(count), $"rank {runtime.Rank}: a window cannot have {count} elements");
            if (!Enum.IsDefined(sync)) throw new ArgumentOutOfRangeException(nameof(sync), $"rank {runtime.Rank}: {sync} is not a PassiveSync");
            window = new WindowCore(communicator, element, new WindowMemory(communicator.Size, count * element.Size, users));
            own = Register(window, own);
        }
        catch (Exception thrown) when (thrown is IOException or ArgumentException)
        {
            (own.HasFailed, error) = (true, thrown is IOException ? new MpiException($"rank {runtime.Rank}: cannot make a window: {thrown.Message}", thrown) : thrown);
        }

        try
        {
            Member[] members = window?.Members ?? new Member[communicator.Size];
            byte[] name = Encoding.UTF8.GetBytes(window?.Memory.Name ?? "");
            own.NameBytes = name.Length;
            communicator.Allgather([own], members.AsSpan());
            if ((error ?? Disagreement(members, own, runtime.Rank)) is { } refusal) throw refusal;
            window!.Open(Names(communicator, name, Array.ConvertAll(members, member => member.NameBytes)), sync);
        }
        catch
        {
            communicator.Collectives.Close();
            if (window is null) users?.Dispose();
            window?.Vni.Command(command =>
            {
                if (!window.Vni.Windows.Remove(window)) window.Memory.Release();
                else window.ReleaseMemory();
                command.Complete();
            }).WaitAndFinish();
            throw;
        }

        runtime.Windows[window] = true;
        return window;
    }

    private static Member Register(WindowCore window, Member own)
    {
        window.Vni.Command(command =>
        {
            try
            {
                window.Register(ref own);
                command.Complete();
            }
            catch (IOException error)
            {
                command.Fail(error);
            }
        }).WaitAndFinish();
        return own;
    }

    private static MpiException? Disagreement(Member[] members, Member own, int rank) =>
        Array.FindIndex(members, member => member.HasFailed) is >= 0 and int failed ? new MpiException($"rank {rank}: rank {failed} could not make its part of the window")
        : Array.FindIndex(members, member => member.Sync != own.Sync) is >= 0 and int other ? new MpiException($"rank {rank}: asked for a window with PassiveSync.{own.Sync}, but rank {other} for {members[other].Sync}; all ranks must agree")
        : Array.FindIndex(members, member => (member.ElementSize, member.ElementCode) != (own.ElementSize, own.ElementCode)) is >= 0 and int odd ? new MpiException($"rank {rank}: rank {odd} asked for a window of another element type")
        : null;

    private static string[] Names(Communicator communicator, byte[] own, int[] lengths)
    {
        byte[] all = new byte[lengths.Sum()];
        communicator.Allgather<byte>(own, all, lengths);
        int end = 0;
        return Array.ConvertAll(lengths, length => Encoding.UTF8.GetString(all, (end += length) - length, length));
    }
}
