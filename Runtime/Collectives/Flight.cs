using System.Runtime.CompilerServices;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Collectives;

/// <summary>Steps of one collective that are under way together. Pooled.</summary>
internal sealed class Flight
{
    private readonly List<Operation> _operations = [];

    public static Flight Begin() => ThreadCache<Flight>.Rent();

    public void Add(Operation? operation)
    {
        if (operation is not null) _operations.Add(operation);
    }

    /// <summary>Waits for all, in the order given, and recycles this object.</summary>
    [AsyncMethodBuilder(typeof(PooledBuilder))]
    public async ValueTask Land(Team team)
    {
        int next = 0;
        try
        {
            while (next < _operations.Count) await team.Finish(_operations[next++]).ConfigureAwait(false);
        }
        finally
        {
            while (next < _operations.Count) await team.Abandon(_operations[next++]).ConfigureAwait(false);
            _operations.Clear();
            ThreadCache<Flight>.Return(this);
        }
    }
}
