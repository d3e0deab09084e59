using System.Numerics;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Fibers;

/// <summary>The two-level bit vector of Dang, Snir and Gropp. Any thread sets bits, and one owner takes them in rounds.</summary>
/// <remarks>
/// A summary bit stands for a word of 64. A round passes each word once, so a bit that is set again and again
/// cannot starve another. Every word has a twin that only the owner writes, which spares it the atomic instructions.
/// </remarks>
internal sealed class BitVector
{
    private const int WordsPerBlock = 512, SummariesPerBlock = WordsPerBlock / 64, BitsPerBlock = 64 * WordsPerBlock;

    // Blocks never move, so the vector can grow while others set bits.
    private ulong[][] _blocks = [];
    private ulong[] _ownWords = [], _ownSummaries = [];
    private int _summariesInUse, _nextSummary, _roundEnd, _wordIndex;
    private ulong _summary, _word;

    /// <summary>For the owner, between rounds.</summary>
    public bool IsEmpty
    {
        get
        {
            for (int summary = 0; summary < _summariesInUse; summary++)
            {
                if ((_ownSummaries[summary] | Volatile.Read(ref SharedSummary(summary))) != 0) return false;
            }

            return true;
        }
    }

    /// <summary>For the owner, before anyone may set a bit below <paramref name="bits"/>.</summary>
    public void Reserve(int bits)
    {
        _summariesInUse = (bits + 4095) / 4096;
        int blocks = (bits + BitsPerBlock - 1) / BitsPerBlock;
        if (blocks <= _blocks.Length) return;
        Array.Resize(ref _ownWords, blocks * WordsPerBlock);
        Array.Resize(ref _ownSummaries, blocks * SummariesPerBlock);
        var added = Enumerable.Range(0, blocks - _blocks.Length).Select(_ => new ulong[WordsPerBlock + SummariesPerBlock]);
        Volatile.Write(ref _blocks, [.. _blocks, .. added]);
    }

    /// <summary>From any thread. A full fence.</summary>
    public void Set(int bit)
    {
        // Whoever made the word non-zero sets the summary, which the owner takes before the word.
        if (Interlocked.Or(ref SharedWord(bit >> 6), 1UL << bit) == 0)
        {
            Interlocked.Or(ref SharedSummary(bit >> 12), 1UL << (bit >> 6));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetOwn(int bit)
    {
        _ownWords[bit >> 6] |= 1UL << bit;
        _ownSummaries[bit >> 12] |= 1UL << (bit >> 6);
    }

    public void BeginRound() => (_nextSummary, _roundEnd) = (0, _summariesInUse);

    /// <summary>False at the end of the round.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryTake(out int bit)
    {
        bit = 0;
        if (_word == 0 && !TryTakeWord()) return false;
        bit = (_wordIndex << 6) + BitOperations.TrailingZeroCount(_word);
        _word &= _word - 1;
        return true;
    }

    /// <summary>Undoes the last <see cref="TryTake"/>.</summary>
    public void PutBack(int bit) => _word |= 1UL << bit;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Take(ref ulong own, ref ulong shared)
    {
        ulong bits = own;
        own = 0;
        return Volatile.Read(ref shared) == 0 ? bits : bits | Interlocked.Exchange(ref shared, 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryTakeWord()
    {
        while (_word == 0)
        {
            for (; _summary == 0; _nextSummary++)
            {
                if (_nextSummary == _roundEnd) return false;
                _summary = Take(ref _ownSummaries[_nextSummary], ref SharedSummary(_nextSummary));
            }

            _wordIndex = ((_nextSummary - 1) << 6) + BitOperations.TrailingZeroCount(_summary);
            _summary &= _summary - 1;
            _word = Take(ref _ownWords[_wordIndex], ref SharedWord(_wordIndex));
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref ulong SharedWord(int word) =>
        ref Volatile.Read(ref _blocks)[(uint)word / WordsPerBlock][(uint)word % WordsPerBlock];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref ulong SharedSummary(int summary) =>
        ref Volatile.Read(ref _blocks)[(uint)summary / SummariesPerBlock][WordsPerBlock + ((uint)summary % SummariesPerBlock)];
}
