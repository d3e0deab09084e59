using Weft.Runtime.Files;

namespace Weft.Abi;

/// <summary>The hints that have an effect: those that turn off the merging of collective reads and writes.</summary>
internal sealed class FileHints
{
    private const string Merging = "collective_buffering", MergingReads = "romio_cb_read", MergingWrites = "romio_cb_write";

    private string _merging = "true", _reads = "automatic", _writes = "automatic";

    public bool MayMerge(bool isWrite) => _merging == "true" && (isWrite ? _writes : _reads) != "disable";

    public void Take(Info? info)
    {
        if (info?[Merging] is ("true" or "false") and var merging) _merging = merging;
        if (info?[MergingReads] is ("enable" or "disable" or "automatic") and var reads) _reads = reads;
        if (info?[MergingWrites] is ("enable" or "disable" or "automatic") and var writes) _writes = writes;
    }

    public Info Report(FileCore core) => new(new Dictionary<string, string>
    {
        [Merging] = _merging,
        [MergingReads] = _reads,
        [MergingWrites] = _writes,
        ["cb_buffer_size"] = $"{TwoPhase.ChunkBytes}",
        ["cb_nodes"] = $"{core.Communicator.Members.Size}",
    });
}
