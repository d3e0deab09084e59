namespace Weft.Abi;

/// <summary>
/// Attributes of communicators, datatypes and windows. The <c>MPII_</c> entries are those that MPICH's other bindings
/// call.
/// </summary>
internal static unsafe class Caching
{
    [Export("MPI_Comm_create_keyval")]
    [Export("MPI_Keyval_create")]
    public static void CreateCommKey(void* copy, void* delete, out Keyval key, nint state) =>
        key = new Keyval(typeof(Comm), copy, delete, state);

    [Export("MPI_Comm_free_keyval")]
    [Export("MPI_Keyval_free")]
    public static void FreeCommKey(ref Keyval? key) => Free<Comm>(ref key);

    [Export("MPI_Comm_set_attr")]
    [Export("MPI_Attr_put")]
    public static void Set(Comm comm, Keyval key, nint value) => Set(comm, key, value, AttributeForm.Pointer);

    [Export("MPII_Comm_set_attr")]
    public static void Set(Comm comm, Keyval key, nint value, AttributeForm form) =>
        comm.Attributes.Set(key.For<Comm>(), new AttributeValue(value, form), comm.Handle);

    [Export("MPI_Comm_get_attr")]
    [Export("MPI_Attr_get")]
    public static void Get(Comm comm, int key, ref nint value, out bool flag) => Get(comm, key, ref value, out flag, AttributeForm.Pointer);

    [Export("MPII_Comm_get_attr")]
    public static void Get(Comm comm, int key, ref nint value, out bool flag, AttributeForm form)
    {
        nint? found = PredefinedAttributes.IsOfComm(key)
            ? PredefinedAttributes.OfComm(key, form)
            : Find<Comm>(comm.Attributes, key, form);
        flag = Give(found, ref value);
    }

    [Export("MPI_Comm_delete_attr")]
    [Export("MPI_Attr_delete")]
    public static void Delete(Comm comm, Keyval key) => comm.Attributes.Delete(key.For<Comm>(), comm.Handle);

    [Export("MPI_Type_create_keyval")]
    public static void CreateTypeKey(void* copy, void* delete, out Keyval key, nint state) =>
        key = new Keyval(typeof(Datatype), copy, delete, state);

    [Export("MPI_Type_free_keyval")]
    public static void FreeTypeKey(ref Keyval? key) => Free<Datatype>(ref key);

    [Export("MPI_Type_set_attr")]
    public static void Set(Datatype type, Keyval key, nint value) => Set(type, key, value, AttributeForm.Pointer);

    [Export("MPII_Type_set_attr")]
    public static void Set(Datatype type, Keyval key, nint value, AttributeForm form) =>
        type.Attributes.Set(key.For<Datatype>(), new AttributeValue(value, form), type.Handle);

    [Export("MPI_Type_get_attr")]
    public static void Get(Datatype type, int key, ref nint value, out bool flag) =>
        Get(type, key, ref value, out flag, AttributeForm.Pointer);

    [Export("MPII_Type_get_attr")]
    public static void Get(Datatype type, int key, ref nint value, out bool flag, AttributeForm form) =>
        flag = Give(Find<Datatype>(type.Attributes, key, form), ref value);

    [Export("MPI_Type_delete_attr")]
    public static void Delete(Datatype type, Keyval key) => type.Attributes.Delete(key.For<Datatype>(), type.Handle);

    [Export("MPI_Win_create_keyval")]
    public static void CreateWinKey(void* copy, void* delete, out Keyval key, nint state) =>
        key = new Keyval(typeof(Win), copy, delete, state);

    [Export("MPI_Win_free_keyval")]
    public static void FreeWinKey(ref Keyval? key) => Free<Win>(ref key);

    [Export("MPI_Win_set_attr")]
    public static void Set(Win win, Keyval key, nint value) => Set(win, key, value, AttributeForm.Pointer);

    [Export("MPII_Win_set_attr")]
    public static void Set(Win win, Keyval key, nint value, AttributeForm form) =>
        win.Attributes.Set(key.For<Win>(), new AttributeValue(value, form), win.Handle);

    [Export("MPI_Win_get_attr")]
    public static void Get(Win win, int key, ref nint value, out bool flag) => Get(win, key, ref value, out flag, AttributeForm.Pointer);

    [Export("MPII_Win_get_attr")]
    public static void Get(Win win, int key, ref nint value, out bool flag, AttributeForm form)
    {
        nint? found = PredefinedAttributes.IsOfWin(key)
            ? PredefinedAttributes.OfWin(win, key, form)
            : Find<Win>(win.Attributes, key, form);
        flag = Give(found, ref value);
    }

    [Export("MPI_Win_delete_attr")]
    public static void Delete(Win win, Keyval key) => win.Attributes.Delete(key.For<Win>(), win.Handle);

    [Export("MPII_Keyval_set_proxy")]
    public static void SetProxies(Keyval key, void* copyProxy, void* deleteProxy) => key.CallThrough(copyProxy, deleteProxy);

    /// <summary>What mpi.h calls <c>MPI_COMM_DUP_FN</c>, and the same for datatypes and windows.</summary>
    [Export("MPIR_Dup_fn")]
    public static void CopyAsItIs(int owner, int key, nint state, nint value, out nint copy, out bool flag) => (copy, flag) = (value, true);

    private static void Free<TOwner>(ref Keyval? key)
    {
        key!.For<TOwner>().Free();
        key = null;
    }

    private static nint? Find<TOwner>(AttributeSet attributes, int key, AttributeForm form) => PredefinedAttributes.HasKey(key)
        ? throw new AbiException(ErrorClass.Keyval, "the predefined key is for another kind of object")
        : attributes.Find(Keyval.Of(key).For<TOwner>())?.As(form);

    private static bool Give(nint? found, ref nint value)
    {
        if (found is not null) value = found.Value;
        return found is not null;
    }
}
