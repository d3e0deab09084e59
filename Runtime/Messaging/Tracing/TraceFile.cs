using System.IO.MemoryMappedFiles;
using System.Text;
using Weft.Launch;

namespace Weft.Runtime.Messaging.Tracing;

/// <summary>Up to which eighth of the room a text may be stored, so that the program's many leave some for Weft's few.</summary>
internal enum TextUse
{
    Details = 4,
    ActivityName = 6,
    ThreadName = 7,
    Own = 8,
}

/// <summary>The mapped file of a rank's timeline, as <see cref="TraceHeader"/> lays it out. Not thread-safe.</summary>
/// <remarks>It stays mapped until the process ends, since the program's spans may outlast the rank.</remarks>
internal sealed unsafe class TraceFile
{
    private const int LongestText = 1024;

    private readonly MemoryMappedViewAccessor _view;
    private readonly TraceHeader* _header;
    private readonly TraceEvent* _events;
    private readonly Dictionary<string, int> _places = [];
    private int _nextSlot;

    private TraceFile(MemoryMappedViewAccessor view)
    {
        _view = view;
        byte* start = null;
        _view.SafeMemoryMappedViewHandle.AcquirePointer(ref start);
        _header = (TraceHeader*)start;
        _events = (TraceEvent*)(start + _header->EventsAt);
    }

    public ref TraceHeader Header => ref *_header;

    /// <summary>Null when it is from another version of weftrun, or another process of this rank has used it.</summary>
    public static TraceFile? TryOpen(string path)
    {
        var stream = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
        using var mapping = MemoryMappedFile.CreateFromFile(stream, null, 0, MemoryMappedFileAccess.ReadWrite, HandleInheritability.None, leaveOpen: false);
        var file = new TraceFile(mapping.CreateViewAccessor());
        if (file.Header.Version != TraceHeader.CurrentVersion || file.Header.TextBytes != 0) return null;
        file.AddText("");
        return file;
    }

    /// <summary>The ticks spent waiting for a rank, or for <see cref="TraceEvent.Unknown"/>.</summary>
    public ref long WaitedFor(int peer)
    {
        long* ticks = (long*)(_header + 1);
        return ref ticks[(uint)peer < (uint)_header->Ranks ? peer : _header->Ranks];
    }

    /// <summary>Drops the events and the totals, but not the texts.</summary>
    public void Restart(long now)
    {
        new Span<long>(_header + 1, _header->Ranks + 1).Clear();
        _nextSlot = 0;
        _header->Count = _header->Repeated = _header->Waited = 0;
        _header->JoinedAt = now;
    }

    /// <summary>Returns its number.</summary>
    public long Add(in TraceEvent added)
    {
        _events[_nextSlot] = added;
        if (++_nextSlot == _header->Capacity) _nextSlot = _header->Lasting;
        long number = _header->Count;
        // A kill must not leave an event counted but unwritten.
        Volatile.Write(ref _header->Count, number + 1);
        return number;
    }

    /// <summary>Adds it anew if it has been overwritten. Returns its number.</summary>
    public long Replace(long number, in TraceEvent changed)
    {
        if (!_header->StillHolds(number))
        {
            _header->Repeated++;
            return Add(changed);
        }

        _events[_header->SlotOf(number)] = changed;
        return number;
    }

    /// <summary>The place of a text, which is stored once.</summary>
    public int PlaceOf(string text, TextUse use = TextUse.Own)
    {
        if (text.Length > LongestText) text = text[..LongestText];
        if (_places.TryGetValue(text, out int place)) return place;
        place = AddText(text, use);
        if (place != TraceHeader.NoText) _places.Add(text, place);
        return place;
    }

    public int AddText(string text, TextUse use = TextUse.Own)
    {
        ReadOnlySpan<char> kept = text.AsSpan(0, Math.Min(text.Length, LongestText));
        int place = _header->TextBytes;
        int length = Encoding.UTF8.GetByteCount(kept);
        if (place + sizeof(ushort) + length > _header->TextRoom / (int)TextUse.Own * (int)use) return TraceHeader.NoText;
        var room = new Span<byte>((byte*)_header + _header->TextsAt + place, sizeof(ushort) + length);
        BitConverter.TryWriteBytes(room, (ushort)length);
        Encoding.UTF8.GetBytes(kept, room[sizeof(ushort)..]);
        _header->TextBytes = place + room.Length;
        return place;
    }
}
