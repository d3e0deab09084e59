namespace Weft.Abi;

/// <summary>Reads, sets and converts statuses.</summary>
internal static unsafe class Statuses
{
    [Export("MPI_Get_count", HasLargeTwin = true)]
    public static void GetCount(MpiStatus* status, Datatype type, out Count count)
    {
        long bytes = Given(status).Bytes;
        if (type.Size == 0) count = new Count(bytes == 0 ? 0 : Constants.Undefined);
        else count = new Count(bytes % type.Size == 0 ? bytes / type.Size : Constants.Undefined);
    }

    [Export("MPI_Get_elements", HasLargeTwin = true)]
    public static void GetElements(MpiStatus* status, Datatype type, out Count count) =>
        count = new Count(type.Signature.ElementsIn(Given(status).Bytes) ?? Constants.Undefined);

    [Export("MPI_Get_elements_x")]
    public static void GetManyElements(MpiStatus* status, Datatype type, out long count) =>
        count = type.Signature.ElementsIn(Given(status).Bytes) ?? Constants.Undefined;

    [Export("MPI_Status_set_elements")]
    public static void SetElements(MpiStatus* status, Datatype type, Count count) => Given(status).Bytes = type.Signature.BytesOf(count);

    [Export("MPI_Status_set_elements_x")]
    public static void SetManyElements(MpiStatus* status, Datatype type, long count) => SetElements(status, type, Count.Of(count));

    [Export("MPI_Test_cancelled")]
    public static void GetCancelled(MpiStatus* status, out bool flag) => flag = Given(status).IsCancelled;

    [Export("MPI_Status_set_cancelled")]
    public static void SetCancelled(MpiStatus* status, bool flag) => Given(status).IsCancelled = flag;

    [Export("MPI_Status_c2f")]
    [Export("MPI_Status_f2c")]
    public static void Convert(MpiStatus* source, MpiStatus* target) => Given(target) = Given(source);

    private static ref MpiStatus Given(MpiStatus* status)
    {
        if (!MpiStatus.IsWanted(status)) throw new AbiException(ErrorClass.Arg, "the status is null or MPI_STATUS_IGNORE");
        return ref *status;
    }
}
