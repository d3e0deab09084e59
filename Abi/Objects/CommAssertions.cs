namespace Weft.Abi;

/// <summary>
/// The promises that a program has made about a communicator in its info, a bit each. Weft reports them, and relies
/// on none.
/// </summary>
internal readonly record struct CommAssertions(int Bits)
{
    private static readonly string[] Keys =
        ["mpi_assert_no_any_tag", "mpi_assert_no_any_source", "mpi_assert_exact_length", "mpi_assert_allow_overtaking"];

    public CommAssertions With(Info? info)
    {
        int bits = Bits;
        foreach ((int bit, string key) in Keys.Index())
        {
            if (bool.TryParse(info?[key], out bool holds)) bits = holds ? bits | (1 << bit) : bits & ~(1 << bit);
        }

        return new CommAssertions(bits);
    }

    public Info ToInfo()
    {
        int bits = Bits;
        return new Info(Keys.Select((key, bit) => KeyValuePair.Create(key, (bits & (1 << bit)) != 0 ? "true" : "false")));
    }
}
