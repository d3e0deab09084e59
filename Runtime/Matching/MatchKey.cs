using System.Runtime.CompilerServices;

namespace Weft.Runtime.Matching;

/// <summary>What a receive and a message must agree on.</summary>
internal readonly record struct MatchKey(int Context, int Source, int Tag)
{
    public const int Any = -1;

    /// <summary>The low bits of a context say what kind of traffic it carries.</summary>
    public const int SequencedBit = 1, NoWildcardsBit = 2, ContextStep = 4;

    /// <summary>Sequenced traffic matches on these bits of its tag. The rest describe the call, so that a mismatch shows.</summary>
    public const int SequenceMask = 0x7FFF;

    public const int AnySourceBit = 1, AnyTagBit = 2, Patterns = 4;

    /// <summary>Which fields are wildcards; zero for none.</summary>
    public int Pattern => (Source < 0 ? AnySourceBit : 0) | (Tag < 0 ? AnyTagBit : 0);

    public bool IsWithoutWildcards => (Context & NoWildcardsBit) != 0;

    /// <summary>Never zero. Neighbouring tags get neighbouring buckets, which the prefetcher can follow.</summary>
    public uint Hash
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            ulong mixed = ((uint)Context * 0xD6E8FEB86659FD93) + ((uint)Source * 0xC2B2AE3D27D4EB4F) + ((uint)(Tag >> 6) * 0x9E3779B97F4A7C15);
            return ((uint)(mixed >> 32) + (uint)(Tag & 63)) | 0x80000000;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static MatchKey Of(int context, int source, int tag) =>
        new(context, source, (context & SequencedBit) == 0 ? tag : tag & SequenceMask);

    public MatchKey WithWildcards(int pattern) =>
        new(Context, (pattern & AnySourceBit) != 0 ? Any : Source, (pattern & AnyTagBit) != 0 ? Any : Tag);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Accepts(MatchKey message) =>
        (Tag == message.Tag || Tag < 0) && (Source == message.Source || Source < 0) && Context == message.Context;
}
