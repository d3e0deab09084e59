namespace Weft.Abi;

/// <summary>An <c>MPI_User_function</c>, or its large twin.</summary>
/// <param name="Address">Of the function.</param>
/// <param name="Caller">Zero, or a function of the C++ binding through which it is called.</param>
internal readonly unsafe record struct UserFunction(nint Address, nint Caller = 0)
{
    public void Call(byte* left, byte* rightAndResult, int count, int type)
    {
        // The low half of a long comes first, so this serves as an int too.
        long length = count;
        bool hasTurn = OperationTurns.TryAwaitTurn();
        if (Caller == 0) ((delegate* unmanaged<byte*, byte*, long*, int*, void>)Address)(left, rightAndResult, &length, &type);
        else ((delegate* unmanaged<byte*, byte*, int, int, nint, void>)Caller)(left, rightAndResult, count, type, Address);
        if (hasTurn) OperationTurns.EndTurn();
    }
}
