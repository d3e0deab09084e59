using System.Runtime.CompilerServices;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives.Algorithms;

internal static class Barriers
{
    /// <summary>In each round a rank hears from twice as many others.</summary>
    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    public static async ValueTask Disseminate(Team team)
    {
        for (int distance = 1; distance < team.Size; distance *= 2)
        {
            await team.Exchange(default, team.After(distance), default, team.After(-distance)).ConfigureAwait(false);
        }
    }
}
