namespace MPI;

/// <summary>The constants and the clock of MPI.NET's native interface. Its handles and other functions have no meaning here.</summary>
public class Unsafe
{
    /// <summary>The value that <see cref="Communicator.anySource"/> starts with.</summary>
    public const int MPI_ANY_SOURCE = -2;

    /// <summary>The value that <see cref="Communicator.anyTag"/> starts with.</summary>
    public const int MPI_ANY_TAG = -1;

    /// <summary>The rank with which nothing is exchanged.</summary>
    public const int MPI_PROC_NULL = Intercommunicator.Null;

    /// <inheritdoc cref="Intercommunicator.Root"/>
    public const int MPI_ROOT = Intercommunicator.Root;

    /// <summary>A rank or a count that does not exist.</summary>
    public const int MPI_UNDEFINED = Group.NoProcess;

    /// <summary>The code of no error.</summary>
    public const int MPI_SUCCESS = 0;

    /// <summary>The longest name of a host.</summary>
    public const int MPI_MAX_PROCESSOR_NAME = 128;

    /// <inheritdoc cref="Environment.Time"/>
    public static double MPI_Wtime() => Environment.Time;

    /// <inheritdoc cref="Environment.TimeResolution"/>
    public static double MPI_Wtick() => Environment.TimeResolution;
}
