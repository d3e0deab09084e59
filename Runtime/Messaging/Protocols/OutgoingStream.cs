using Weft.Runtime.Layouts;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Protocols;

/// <summary>A matched message on its way in frames, because one of its two buffers is scattered or could not be registered.</summary>
/// <remarks>The frames need no credit, since the receiver copies each to its place at once.</remarks>
internal struct OutgoingStream(long sendId, long receiveId, UserBuffer data)
{
    // A poll copies this much at most, so that the guard is never held for long.
    private const int BytesPerPoll = 1 << 20;

    private UserBuffer _rest = data;

    public readonly long SendId => sendId;

    public readonly bool IsDone => _rest.Length == 0;

    public static long ReceiveOf(in FrameHeader header) => ((long)header.Word1 << 32) | (uint)header.Word0;

    /// <summary>Returns how many frames the link took.</summary>
    public int Pump(Link link, int frameBytes)
    {
        int frames = 0;
        for (; !IsDone && frames < BytesPerPoll / frameBytes; frames++)
        {
            int length = (int)Math.Min(_rest.Length, frameBytes);
            var header = new FrameHeader(Frames.Stream, length, (int)receiveId, (int)(receiveId >> 32));
            if (!_rest.TrySend(link, header, Urgency.AtFlush)) break;
            _rest = _rest.Slice(length, _rest.Length - length);
        }

        return frames;
    }
}
