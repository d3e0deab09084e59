namespace Weft.Abi;

/// <summary>A key for attributes, with its callbacks. Its handle lasts until it has been freed and no attribute has it.</summary>
internal sealed unsafe class Keyval
{
    public const int Null = 0x24000000;

    private static readonly HandleTable<Keyval> Table = new(Null, ErrorClass.Keyval, "key value");

    private readonly Type _ownerType;
    private readonly delegate* unmanaged<int, int, nint, nint, nint*, int*, int> _copy;
    private readonly delegate* unmanaged<int, int, nint, nint, int> _delete;
    private readonly nint _state;
    private delegate* unmanaged<void*, int, int, nint, AttributeForm, nint, nint*, int*, int> _copyProxy;
    private delegate* unmanaged<void*, int, int, AttributeForm, nint, nint, int> _deleteProxy;
    private int _users = 1;
    private bool _isFreed;

    public Keyval(Type ownerType, void* copy, void* delete, nint state)
    {
        (_ownerType, _state) = (ownerType, state);
        _copy = (delegate* unmanaged<int, int, nint, nint, nint*, int*, int>)copy;
        _delete = (delegate* unmanaged<int, int, nint, nint, int>)delete;
        Handle = Table.Add(this);
    }

    public int Handle { get; }

    public static Keyval Of(int handle) => PredefinedAttributes.HasKey(handle)
        ? throw new AbiException(ErrorClass.Keyval, "a predefined attribute cannot be set or deleted, nor its key freed")
        : Table[handle];

    public Keyval For<TOwner>() =>
        _ownerType == typeof(TOwner)
            ? this
            : throw new AbiException(ErrorClass.Keyval, "the key value was made for another kind of object");

    /// <summary>The bindings for Fortran and C++ give functions that call the program's callbacks as its language needs.</summary>
    public void CallThrough(void* copyProxy, void* deleteProxy)
    {
        _copyProxy = (delegate* unmanaged<void*, int, int, nint, AttributeForm, nint, nint*, int*, int>)copyProxy;
        _deleteProxy = (delegate* unmanaged<void*, int, int, AttributeForm, nint, nint, int>)deleteProxy;
    }

    /// <summary>Null if the duplicate is to go without.</summary>
    public AttributeValue? Copy(int owner, AttributeValue value)
    {
        if (_copy is null) return null;
        nint copied = 0, inC = value.As(AttributeForm.Pointer);
        int isWanted = 0;
        int code = _copyProxy is null
            ? _copy(owner, Handle, _state, inC, &copied, &isWanted)
            : _copyProxy(_copy, owner, Handle, _state, value.Form, value.Bits, &copied, &isWanted);
        if (code != 0) throw AbiException.FromCallback("attribute's copy callback", code);
        if (isWanted == 0) return null;

        // C hands back the pointer through which it saw an integer, and means that integer.
        return new AttributeValue(copied == inC ? value.Bits : copied, value.Form);
    }

    /// <summary>Returns the callback's error, if any.</summary>
    public AbiException? Delete(int owner, AttributeValue value)
    {
        if (_delete is null) return null;
        int code = _deleteProxy is null
            ? _delete(owner, Handle, value.As(AttributeForm.Pointer), _state)
            : _deleteProxy(_delete, owner, Handle, value.Form, value.Bits, _state);
        GC.KeepAlive(value);
        return code == 0 ? null : AbiException.FromCallback("attribute's delete callback", code);
    }

    public void Retain() => Interlocked.Increment(ref _users);

    public void Release()
    {
        if (Interlocked.Decrement(ref _users) == 0) Table.Remove(Handle);
    }

    /// <summary>A second time does nothing, for a program that has kept a copy of the handle.</summary>
    public void Free()
    {
        if (!Interlocked.Exchange(ref _isFreed, true)) Release();
    }
}
