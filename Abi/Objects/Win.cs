namespace Weft.Abi;

/// <summary>An <c>MPI_Win</c>.</summary>
internal sealed class Win : IErrorOwner
{
    public const int Null = 0x20000000;

    private static readonly HandleTable<Win> Table = new(Null, ErrorClass.Win, "window");

    public Win() => Handle = Table.Add(this);

    public int Handle { get; }

    public nint Base { get; init; }

    public long Size { get; init; }

    public int DisplacementUnit { get; init; }

    /// <summary>One of the <c>MPI_WIN_FLAVOR_</c> values.</summary>
    public int Flavor { get; init; }

    public ErrorHandler ErrorHandler { get; set; } = ErrorHandler.Fatal;

    public AttributeSet Attributes { get; } = new();

    nint IErrorOwner.HandleInC => Handle;

    public static Win Of(int handle) => Table[handle];

    public static Win? Find(int handle) => Table.Find(handle);
}
