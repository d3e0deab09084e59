namespace Weft.Abi;

/// <summary>The program's integer of 32 or 64 bits, which nothing has checked yet.</summary>
internal readonly record struct Number(long Value, bool IsWide)
{
    public static implicit operator Number(int value) => new(value, IsWide: false);

    public static implicit operator Number(long value) => new(value, IsWide: true);

    public static implicit operator long(Number number) => number.Value;
}
