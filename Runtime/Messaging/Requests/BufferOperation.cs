using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Checks;
using Weft.Transport;

namespace Weft.Runtime.Messaging.Requests;

/// <summary>An operation that reads or writes its caller's memory until it is done.</summary>
internal abstract class BufferOperation(bool isPlainReceive = false) : ChannelOperation(isPlainReceive)
{
    public UserBuffer Buffer;

    // A pin, or the checks around one.
    private IDisposable? _pin;

    /// <summary>Null unless mistakes are checked for.</summary>
    public CheckedTransfer? Check => _pin is null ? null : _pin as CheckedTransfer;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public BufferOperation Over<T>(ReadOnlyMemory<T> memory)
        where T : unmanaged => Over(Pin.Hold(memory, out Pin? pin), pin);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public BufferOperation Over(UserBuffer buffer, IDisposable? pin)
    {
        Buffer = buffer;
        if (pin is null) return this;
        _pin = pin;
        // Only an operation that is recycled lets go of its pin, and a shared one always is.
        Shared();
        return this;
    }

    /// <summary>It disposes of the hold.</summary>
    public BufferOperation Over(HeldBuffer held) => Over(held.Buffer, held.Hold);

    public BufferOperation Over(UserBuffer buffer)
    {
        Buffer = buffer;
        return this;
    }

    /// <summary>After <c>Over</c>, for a buffer of the program's own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public BufferOperation Of<T>() => Channel.IsChecked ? Watched(typeof(T)) : this;

    /// <inheritdoc cref="Of{T}"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public BufferOperation OfElementsIn(Array? array) =>
        Channel.IsChecked ? Watched(array?.GetType().GetElementType() ?? typeof(byte)) : this;

    /// <inheritdoc cref="Of{T}"/>
    public BufferOperation Of(Type element) => Channel.IsChecked ? Watched(element) : this;

    /// <inheritdoc cref="Of{T}"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public BufferOperation Watched(Type element)
    {
        if (Peer != Status.NoRank) Labelled(Label.Of(element)).Check!.Watch();
        return this;
    }

    /// <summary>After <c>Over</c>, for a buffer of which only the type can be a mistake.</summary>
    public BufferOperation Labelled(Label? label)
    {
        if (label is null || !Channel.IsChecked) return this;
        _pin = CheckedTransfer.Around(_pin, this, label);
        Shared();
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
        IDisposable pin = _pin!;
        _pin = null;
        pin.Dispose();
    }
}
