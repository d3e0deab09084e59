using System.Runtime.InteropServices;
using Weft.Runtime.Collectives.Slots;
using Weft.Runtime.Messaging;

namespace Weft.Runtime.Communicators;

/// <summary>What a rank tells the others when they make a communicator.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Applicant(long Color, int Key, int Rank, int Context, int Vni, int Desk, long Host)
{
    /// <summary>The caller must return the desk if no communicator comes of it.</summary>
    public static Applicant For(CommunicatorCore parent, long color, int key)
    {
        LocalRank self = parent.Channel.Local;
        int context = self.NewContext();
        int desk = parent.Desks?.Lease(context) ?? DeskPool.None;
        return new Applicant(color, key, parent.Channel.Rank, context, self.NextVni(), desk, self.Placement.OwnHost);
    }

    public static int Compare(Applicant first, Applicant second) =>
        first.Key != second.Key ? first.Key.CompareTo(second.Key) : first.Rank.CompareTo(second.Rank);
}
