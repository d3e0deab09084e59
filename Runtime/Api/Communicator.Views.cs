using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;
using Weft.Transport;

namespace Weft;

// Sends and receives of views. An overload's low priority keeps a call with 'default' for a span from being ambiguous.
public sealed partial class Communicator
{
    /// <inheritdoc cref="Send{T}(ReadOnlySpan{T}, int, int)"/>
    [OverloadResolutionPriority(-1)]
    public void Send<T>(View<T> data, int to, int tag = 0)
        where T : unmanaged
    {
        using HeldBuffer held = data.Read();
        if (!_channel.TrySendEager(held.Buffer, to, tag, Urgency.Now)) _channel.Send(held.Buffer, to, tag, typeof(T));
    }

    /// <inheritdoc cref="SendSynchronous{T}(ReadOnlySpan{T}, int, int)"/>
    [OverloadResolutionPriority(-1)]
    public void SendSynchronous<T>(View<T> data, int to, int tag = 0)
        where T : unmanaged
    {
        using HeldBuffer held = data.Read();
        _channel.Send(held.Buffer, to, tag, typeof(T), isSynchronous: true);
    }

    /// <inheritdoc cref="StartSend{T}(ReadOnlyMemory{T}, int, int)"/>
    [OverloadResolutionPriority(-1)]
    public Request StartSend<T>(View<T> data, int to, int tag = 0)
        where T : unmanaged => new(NewSend(data, to, tag, isSynchronous: false).Start());

    /// <inheritdoc cref="StartSendSynchronous{T}(ReadOnlyMemory{T}, int, int)"/>
    [OverloadResolutionPriority(-1)]
    public Request StartSendSynchronous<T>(View<T> data, int to, int tag = 0)
        where T : unmanaged => new(NewSend(data, to, tag, isSynchronous: true).Start());

    /// <inheritdoc cref="SendAsync{T}(ReadOnlyMemory{T}, int, int)"/>
    [OverloadResolutionPriority(-1)]
    public ValueTask SendAsync<T>(View<T> data, int to, int tag = 0)
        where T : unmanaged => NewSend(data, to, tag, isSynchronous: false).StartAsync().WithoutStatus;

    /// <inheritdoc cref="SendSynchronousAsync{T}(ReadOnlyMemory{T}, int, int)"/>
    [OverloadResolutionPriority(-1)]
    public ValueTask SendSynchronousAsync<T>(View<T> data, int to, int tag = 0)
        where T : unmanaged => NewSend(data, to, tag, isSynchronous: true).StartAsync().WithoutStatus;

    /// <inheritdoc cref="Receive{T}(Span{T}, int, int)"/>
    [OverloadResolutionPriority(-1)]
    public Status Receive<T>(View<T> buffer, int from, int tag = 0)
        where T : unmanaged
    {
        using HeldBuffer held = buffer.Write();
        Status status = _channel.Receive<T>(held.Buffer, from, tag);
        if ((ulong)status.Bytes % (uint)Unsafe.SizeOf<T>() != 0) _channel.Local.Mistakes.OnPartOfElement(status, typeof(T));
        return status;
    }

    /// <inheritdoc cref="StartReceive{T}(Memory{T}, int, int)"/>
    [OverloadResolutionPriority(-1)]
    public Request StartReceive<T>(View<T> buffer, int from, int tag = 0)
        where T : unmanaged => new(_channel.NewReceive(from, tag, isBlocking: false).Over(buffer.Write()).Of<T>().Start());

    /// <inheritdoc cref="ReceiveAsync{T}(Memory{T}, int, int, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public ValueTask<Status> ReceiveAsync<T>(View<T> buffer, int from, int tag = 0, CancellationToken cancellationToken = default)
        where T : unmanaged =>
            _channel.NewReceive(from, tag, isBlocking: false).Over(buffer.Write()).Of<T>().StartAsync(cancellationToken).WithStatus;

    /// <inheritdoc cref="SendReceive{T}(ReadOnlySpan{T}, int, Span{T}, int, int)"/>
    [OverloadResolutionPriority(-1)]
    public Status SendReceive<T>(View<T> data, int to, View<T> buffer, int from, int tag = 0)
        where T : unmanaged => SendReceive(data, to, tag, buffer, from, tag);

    /// <inheritdoc cref="SendReceive{T}(ReadOnlySpan{T}, int, int, Span{T}, int, int)"/>
    [OverloadResolutionPriority(-1)]
    public Status SendReceive<T>(View<T> data, int to, int sendTag, View<T> buffer, int from, int receiveTag)
        where T : unmanaged
    {
        using HeldBuffer source = data.Read(), target = buffer.Write();
        return _channel.SendReceive(source.Buffer, to, sendTag, target.Buffer, from, receiveTag, CheckedType<T>());
    }

    /// <inheritdoc cref="SendReceive{T}(ReadOnlySpan{T}, int, Span{T}, int, int)"/>
    [OverloadResolutionPriority(-1)]
    public unsafe Status SendReceive<T>(View<T> data, int to, Span<T> buffer, int from, int tag = 0)
        where T : unmanaged
    {
        using HeldBuffer source = data.Read();
        fixed (T* target = buffer)
        {
            return _channel.SendReceive(source.Buffer, to, tag, UserBuffer.Of(target, buffer.Length), from, tag, CheckedType<T>());
        }
    }

    /// <inheritdoc cref="SendReceive{T}(ReadOnlySpan{T}, int, Span{T}, int, int)"/>
    [OverloadResolutionPriority(-1)]
    public unsafe Status SendReceive<T>(ReadOnlySpan<T> data, int to, View<T> buffer, int from, int tag = 0)
        where T : unmanaged
    {
        using HeldBuffer target = buffer.Write();
        fixed (T* source = data)
        {
            return _channel.SendReceive(UserBuffer.Of(source, data.Length), to, tag, target.Buffer, from, tag, CheckedType<T>());
        }
    }

    /// <summary>
    /// Prepares a send that will be started many times, so that its data is checked and pinned only once. It sends nothing yet. It
    /// is not collective.
    /// </summary>
    /// <param name="data">The elements. Each start sends what they hold at that moment.</param>
    /// <returns>The prepared send. Dispose of it to unpin the data.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//destination|//open)/*"/>
    public PreparedRequest PrepareSend<T>(View<T> data, int to, int tag = 0)
        where T : unmanaged
    {
        _channel.CheckDestination(to, tag);
        return new PreparedRequest(new PreparedTransfer(_channel, data.Read(), typeof(T), to, tag, isSend: true));
    }

    /// <inheritdoc cref="PrepareSend{T}(View{T}, int, int)"/>
    public PreparedRequest PrepareSend<T>(ReadOnlyMemory<T> data, int to, int tag = 0)
        where T : unmanaged => PrepareSend(MemoryMarshal.AsMemory(data), to, tag);

    /// <inheritdoc cref="PrepareSend{T}(View{T}, int, int)"/>
    public PreparedRequest PrepareSend<T>(Memory<T> data, int to, int tag = 0)
        where T : unmanaged => PrepareSend(View.Of(data), to, tag);

    /// <inheritdoc cref="PrepareSend{T}(View{T}, int, int)"/>
    public PreparedRequest PrepareSend<T>(T[] data, int to, int tag = 0)
        where T : unmanaged => PrepareSend(data.AsMemory(), to, tag);

    /// <summary>
    /// Prepares a receive that will be started many times, so that its buffer is checked and pinned only once. It receives nothing
    /// yet. It is not collective.
    /// </summary>
    /// <param name="buffer">Where each message goes. A view must not list an element twice.</param>
    /// <returns>The prepared receive. Dispose of it to unpin the buffer.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//source|//open)/*"/>
    public PreparedRequest PrepareReceive<T>(View<T> buffer, int from, int tag = 0)
        where T : unmanaged
    {
        _channel.CheckSource(from, tag);
        return new PreparedRequest(new PreparedTransfer(_channel, buffer.Write(), typeof(T), from, tag, isSend: false));
    }

    /// <inheritdoc cref="PrepareReceive{T}(View{T}, int, int)"/>
    public PreparedRequest PrepareReceive<T>(Memory<T> buffer, int from, int tag = 0)
        where T : unmanaged => PrepareReceive(View.Of(buffer), from, tag);

    /// <inheritdoc cref="PrepareReceive{T}(View{T}, int, int)"/>
    public PreparedRequest PrepareReceive<T>(T[] buffer, int from, int tag = 0)
        where T : unmanaged => PrepareReceive(buffer.AsMemory(), from, tag);

    private BufferOperation NewSend<T>(in View<T> data, int to, int tag, bool isSynchronous)
        where T : unmanaged => _channel.NewSend(to, tag, isBlocking: false, isSynchronous).Over(data.Read()).Of<T>();

    private Type? CheckedType<T>() => _channel.IsChecked ? typeof(T) : null;
}
