namespace Weft.Tests;

internal static class Data
{
    /// <summary>A message of this size waits for its receive on every transport.</summary>
    public const int Large = 300_000;

    public static byte[] Bytes(int length, int seed = 1)
    {
        byte[] data = new byte[length];
        new Random(seed).NextBytes(data);
        return data;
    }

    public static void AssertSame<T>(ReadOnlySpan<T> actual, ReadOnlySpan<T> expected, string what = "data")
    {
        int same = actual.CommonPrefixLength(expected);
        if (same < actual.Length || same < expected.Length)
        {
            Assert.Fail($"{what}: {actual.Length} elements differ from the {expected.Length} expected at index {same}");
        }
    }
}
