namespace Weft.Abi;

/// <summary>The <c>MPI_MODE_</c> flags of a file.</summary>
[Flags]
internal enum AccessMode
{
    None = 0,
    Create = 1,
    ReadOnly = 2,
    WriteOnly = 4,
    ReadWrite = 8,
    DeleteOnClose = 16,
    UniqueOpen = 32,
    Exclusive = 64,
    Append = 128,
    Sequential = 256,
}
