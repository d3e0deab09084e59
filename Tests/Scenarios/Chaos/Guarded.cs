namespace Weft.Tests.Scenarios.Chaos;

/// <summary>A buffer between guard words, small enough for the collector to move unless it is a large message.</summary>
internal sealed class Guarded
{
    private const int Margin = 16;
    private const long Guard = 0x5AFE5AFE5AFE5AFE, Blank = 0x0B1A0B1A0B1A0B1A;

    private readonly long[] _words;

    public Guarded(int length)
    {
        _words = new long[length + (2 * Margin)];
        Array.Fill(_words, Guard);
        Span.Fill(Blank);
    }

    public Memory<long> Memory => _words.AsMemory(Margin..^Margin);

    public Span<long> Span => Memory.Span;

    public Guarded Write(long seed)
    {
        Span<long> words = Span;
        for (int i = 0; i < words.Length; i++) words[i] = seed + i;
        return this;
    }

    /// <summary>Checks what <see cref="Write"/> would have written, or the sum of several such.</summary>
    public static void Expect(ReadOnlySpan<long> words, long seed, string what, int step = 1)
    {
        for (int i = 0; i < words.Length; i++)
        {
            if (words[i] != seed + ((long)i * step)) throw new InvalidDataException($"{what}: word {i} of {words.Length} is {words[i]:X}");
        }
    }

    public void ExpectBlank(string what)
    {
        Traffic.Check(!Span.ContainsAnyExcept(Blank), $"{what} was written to");
        bool isIntact = !_words.AsSpan(0, Margin).ContainsAnyExcept(Guard) && !_words.AsSpan(^Margin).ContainsAnyExcept(Guard);
        Traffic.Check(isIntact, $"the guard words of {what} were written to");
    }

    /// <summary>Once its call has ended. A late read then gives wrong data, and a late write shows.</summary>
    public void Retire() => Span.Fill(Blank);
}
