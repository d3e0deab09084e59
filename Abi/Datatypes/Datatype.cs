using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>An <c>MPI_Datatype</c>. Apart from its name, its attributes and being committed, it never changes.</summary>
internal sealed unsafe class Datatype : SharedObject<Datatype>
{
    public const int Null = 0x0c000000;

    // MPICH's loose pairs have the first handles of the table.
    private static readonly HandleTable<Datatype> Table = new(Null, ErrorClass.Type, "datatype", NamedTypes.LoosePairCount);

    private static readonly Datatype Absent = new(TypeMap.Empty, Recipe.Named);

    private readonly long _origin;

    public Datatype(TypeMap map, Recipe recipe)
        : base(Table) => (Map, Recipe, Size, _origin) = (map, recipe, map.Placed.Length, map.Placed.Origin);

    public Datatype(int handle, string name, TypeMap map, Recipe recipe)
        : base(handle)
    {
        (Map, Recipe, Size, Name) = (map, recipe, map.Placed.Length, name);
        Commit();
    }

    public TypeMap Map { get; }

    public Recipe Recipe { get; }

    public string Name { get; set; } = "";

    public AttributeSet Attributes => field ??= new AttributeSet();

    /// <summary>The bytes of one, when packed.</summary>
    public long Size { get; }

    /// <summary>From one to the next in a buffer.</summary>
    public long Extent => Map.Extent;

    public Signature Signature => Map.Signature;

    /// <summary>The predefined type that all of it consists of; null if it has several, or is empty.</summary>
    public Element? Element => Map.Element;

    public bool IsCommitted { get; private set; }

    /// <summary>Whether it is committed, and any number of it lie side by side with no gap.</summary>
    public bool IsDense { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Datatype Of(int handle) => NamedTypes.Find(handle) ?? Table[handle];

    public static Datatype? OrNull(int handle) => handle == Null ? null : Of(handle);

    /// <summary>As in MPICH, a buffer of no elements needs no type. The null handle gives one that is never committed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Datatype OfBuffer(int handle) => NamedTypes.Find(handle) ?? (handle == Null ? Absent : Table[handle]);

    public void Commit() => (IsCommitted, IsDense) = (true, Map.Placed.Layout.IsContiguous && Extent == Size);

    /// <summary>Gives up one hold on the handle. The attributes go with the last.</summary>
    public void Free()
    {
        if (HasOneHolder) Attributes.DeleteAll(Handle);
        Release();
    }

    public void CheckCommitted()
    {
        if (this == Absent) throw Table.Refusal(Null);
        if (!IsCommitted) throw new AbiException(ErrorClass.Type, "the datatype has not been committed; call MPI_Type_commit");
    }

    /// <summary>Where the bytes of so many lie, counted from the start of their buffer.</summary>
    public PlacedLayout Times(long count) => Map.Placed.Repeated(count, Extent);

    /// <summary>So many in the program's memory. The buffer is scattered if they have gaps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public HeldBuffer At(void* buffer, long count)
    {
        if (IsDense) return new HeldBuffer(DenseAt(buffer, count), null);

        // Field by field, or the usual result too would go through memory, where wide loads stall on narrow stores.
        HeldBuffer selected = SelectAt(buffer, count);
        return new HeldBuffer(selected.Buffer.Slice(0, selected.Buffer.Length), selected.Hold);
    }

    /// <summary>The same for a type that <see cref="IsDense"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public UserBuffer DenseAt(void* buffer, long count) => new(OriginIn(buffer, count), checked(count * Size));

    /// <summary>The address that the layout counts from.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void* OriginIn(void* buffer, long count)
    {
        long address = (long)buffer + _origin;
        if (address > 0) return (void*)address;
        if (count != 0 && Size != 0)
        {
            throw new AbiException(ErrorClass.Buffer, "a buffer is null, or is MPI_IN_PLACE where that is not allowed");
        }

        return null;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private HeldBuffer SelectAt(void* buffer, long count)
    {
        if (count == 0) return default;
        CheckCommitted();
        return Selection.Of(new UserBuffer(OriginIn(buffer, count), 0), Times(count).Layout);
    }
}
