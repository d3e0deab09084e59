namespace Weft.Abi;

/// <summary>Exports a static method under an MPI name and its <c>PMPI_</c> twin. Whatever it throws goes to an error handler.</summary>
/// <remarks>
/// The generator writes the entry, and converts the parameters:
/// <list type="bullet">
/// <item>A class is a handle. <c>Of</c> finds it, or <c>OrNull</c> if it is nullable. As a result, null is the class's <c>Null</c>.</item>
/// <item>The datatype after a buffer and its count is found by <see cref="Datatype.OfBuffer"/>.</item>
/// <item>An <c>out</c> or <c>ref</c> is a pointer that must not be null. A <c>bool</c> is an int, and a <c>string</c> is UTF-8.</item>
/// <item>A <see cref="Count"/>, a <see cref="Number"/> and <see cref="Numbers"/> have 32 bits, or 64 in the large twin.</item>
/// <item>Anything else crosses as it is.</item>
/// </list>
/// A method with no result returns <c>MPI_SUCCESS</c>. Errors go to the first parameter that is an <see cref="IErrorOwner"/>.
/// In a call on a communicator that starts an <c>out int request</c>, a death or a revocation is left in that request.
/// </remarks>
[AttributeUsage(AttributeTargets.Method, AllowMultiple = true)]
internal sealed class ExportAttribute(string name) : Attribute
{
    public string Name => name;

    /// <summary>Whether it is also exported with the ending <c>_c</c>.</summary>
    public bool HasLargeTwin { get; init; }

    /// <summary>An expression for the owner of its errors, where that is no parameter.</summary>
    public string? RaisesOn { get; init; }
}
