// The names that private declarations use, and that netstandard2.0 cannot have.
namespace Weft
{
    internal enum Op;

    internal struct Status;

    internal interface IObjectSerializer;

    internal sealed class CartesianTopology;

    internal sealed class Group;

    internal sealed class Mpi;

    internal sealed class Communicator;
}

namespace MPI
{
    internal sealed class Lines;

    internal sealed class Lock;

    internal sealed class Pending;

    internal sealed class PendingObject;
}

namespace System.Runtime.CompilerServices
{
    internal static class IsExternalInit;
}
