namespace Weft.Abi;

/// <summary>The values of MPICH's mpi.h that several chapters use.</summary>
internal static unsafe class Constants
{
    public const int Undefined = -32766;
    public const int ProcNull = -1, AnySource = -2, Root = -3, AnyTag = -1;
    public const int LongestObjectName = 128;

    public static bool IsInPlace(void* buffer) => (nint)buffer == -1;
}
