using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>An operation that reads or writes its caller's memory until it is done.</summary>
internal abstract class BufferOperation(bool isPlainReceive = false) : ChannelOperation(isPlainReceive)
{
    public UserBuffer Buffer;

    private Pin? _pin;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public BufferOperation Over<T>(ReadOnlyMemory<T> memory)
        where T : unmanaged => Over(Pin.Hold(memory, out Pin? pin), pin);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public BufferOperation Over(UserBuffer buffer, Pin? pin)
    {
        Buffer = buffer;
        if (pin is null) return this;
        _pin = pin;
        // Only an operation that is recycled lets go of its pin, and a shared one always is.
        Shared();
        return this;
    }

    public BufferOperation Over(UserBuffer buffer)
    {
        Buffer = buffer;
        return this;
    }

    /// <summary>Uses a private copy, for data that does not outlive the call.</summary>
    protected BufferOperation OverCopyOf(ref byte data, int length, ref byte[] copy)
    {
        if (copy.Length < length) copy = new byte[length];
        Buffer = new UserBuffer(copy, 0, length);
        Bytes.Copy(ref Buffer.Start, ref data, length);
        return this;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected void ReleaseBuffer()
    {
        Buffer = default;
        if (_pin is not null) Unpin();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Unpin()
    {
        Pin pin = _pin!;
        _pin = null;
        pin.Dispose();
    }
}
