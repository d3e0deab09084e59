using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Transport;

namespace Weft;

// Sends: blocking, started and awaited. The hot ones are kept out of their callers, which the JIT then compiles sooner.
public sealed partial class Communicator
{
    /// <summary>Sends one value to another rank. It is not collective.</summary>
    /// <param name="value">The value to send.</param>
    /// <include file="SharedDocs.xml" path="(//element|//send)/*"/>
    public void Send<T>(T value, int to, int tag = 0)
        where T : unmanaged => Send(new ReadOnlySpan<T>(in value), to, tag);

    /// <summary>
    /// Sends elements to another rank, and ends when their memory may be reused. That may be at once, or only when the other rank
    /// receives them, so two ranks must not both send before they receive. It is not collective.
    /// </summary>
    /// <param name="data">The elements to send.</param>
    /// <include file="SharedDocs.xml" path="(//element|//send)/*"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Send<T>(ReadOnlySpan<T> data, int to, int tag = 0)
        where T : unmanaged
    {
        if (!_channel.TrySendEager(data, to, tag, Urgency.Now)) _channel.Send(data, to, tag);
    }

    /// <summary>Sends elements, and ends only when the other rank has begun to receive them. It is not collective.</summary>
    /// <param name="data">The elements to send.</param>
    /// <include file="SharedDocs.xml" path="(//element|//send)/*"/>
    public void SendSynchronous<T>(ReadOnlySpan<T> data, int to, int tag = 0)
        where T : unmanaged => _channel.Send(data, to, tag, isSynchronous: true);

    /// <summary>Starts to send elements, and returns at once. It is not collective.</summary>
    /// <param name="data">The elements to send. They must not change until the request has been waited for.</param>
    /// <returns>A request, which ends when the data may be reused.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//send)/*"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public Request StartSend<T>(ReadOnlyMemory<T> data, int to, int tag = 0)
        where T : unmanaged => _channel.TrySendEager(data.Span, to, tag, Urgency.Started)
        ? Request.Finished
        : new(_channel.StartSend(data, to, tag));

    /// <inheritdoc cref="StartSend{T}(ReadOnlyMemory{T}, int, int)"/>
    public Request StartSend<T>(Memory<T> data, int to, int tag = 0)
        where T : unmanaged => StartSend((ReadOnlyMemory<T>)data, to, tag);

    /// <inheritdoc cref="StartSend{T}(ReadOnlyMemory{T}, int, int)"/>
    public Request StartSend<T>(T[] data, int to, int tag = 0)
        where T : unmanaged => new(_channel.StartSend(data, UserBuffer.Of(data).Length, to, tag));

    /// <summary>
    /// Starts a send that ends only when the other rank has begun to receive it, and returns at once. It is not collective.
    /// </summary>
    /// <param name="data">The elements to send. They must not change until the request has been waited for.</param>
    /// <returns>A request to wait for.</returns>
    /// <include file="SharedDocs.xml" path="(//element|//send)/*"/>
    public Request StartSendSynchronous<T>(ReadOnlyMemory<T> data, int to, int tag = 0)
        where T : unmanaged => new(_channel.StartSend(data, to, tag, isSynchronous: true));

    /// <inheritdoc cref="StartSendSynchronous{T}(ReadOnlyMemory{T}, int, int)"/>
    public Request StartSendSynchronous<T>(Memory<T> data, int to, int tag = 0)
        where T : unmanaged => StartSendSynchronous((ReadOnlyMemory<T>)data, to, tag);

    /// <inheritdoc cref="StartSendSynchronous{T}(ReadOnlyMemory{T}, int, int)"/>
    public Request StartSendSynchronous<T>(T[] data, int to, int tag = 0)
        where T : unmanaged => StartSendSynchronous(new ReadOnlyMemory<T>(data), to, tag);

    /// <summary>Sends one value without blocking the thread. It is not collective.</summary>
    /// <inheritdoc cref="Send{T}(T, int, int)"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask SendAsync<T>(T value, int to, int tag = 0)
        where T : unmanaged => _channel.TrySendEager(new ReadOnlySpan<T>(in value), to, tag, Urgency.Started)
        ? default
        : _channel.NewSend(to, tag, isBlocking: false)
            .OverCopyOf(ref Unsafe.As<T, byte>(ref value), Unsafe.SizeOf<T>()).Of<T>().StartAsync().WithoutStatus;

    /// <summary>Sends elements without blocking the thread. They must not change until the task has ended. It is not collective.</summary>
    /// <inheritdoc cref="Send{T}(ReadOnlySpan{T}, int, int)"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask SendAsync<T>(ReadOnlyMemory<T> data, int to, int tag = 0)
        where T : unmanaged => _channel.TrySendEager(data.Span, to, tag, Urgency.Started)
        ? default
        : _channel.NewSend(to, tag, isBlocking: false).Over(data).Of<T>().StartAsync().WithoutStatus;

    /// <inheritdoc cref="SendAsync{T}(ReadOnlyMemory{T}, int, int)"/>
    public ValueTask SendAsync<T>(Memory<T> data, int to, int tag = 0)
        where T : unmanaged => SendAsync((ReadOnlyMemory<T>)data, to, tag);

    /// <inheritdoc cref="SendAsync{T}(ReadOnlyMemory{T}, int, int)"/>
    public ValueTask SendAsync<T>(T[] data, int to, int tag = 0)
        where T : unmanaged => _channel.SendAsync(data, UserBuffer.Of(data).Length, to, tag);

    /// <summary>
    /// Sends elements without blocking the thread. The task ends only when the other rank has begun to receive them, and they must
    /// not change until then. It is not collective.
    /// </summary>
    /// <inheritdoc cref="SendSynchronous{T}(ReadOnlySpan{T}, int, int)"/>
    public ValueTask SendSynchronousAsync<T>(ReadOnlyMemory<T> data, int to, int tag = 0)
        where T : unmanaged =>
            _channel.NewSend(to, tag, isBlocking: false, isSynchronous: true).Over(data).Of<T>().StartAsync().WithoutStatus;

    /// <inheritdoc cref="SendSynchronousAsync{T}(ReadOnlyMemory{T}, int, int)"/>
    public ValueTask SendSynchronousAsync<T>(Memory<T> data, int to, int tag = 0)
        where T : unmanaged => SendSynchronousAsync((ReadOnlyMemory<T>)data, to, tag);

    /// <inheritdoc cref="SendSynchronousAsync{T}(ReadOnlyMemory{T}, int, int)"/>
    public ValueTask SendSynchronousAsync<T>(T[] data, int to, int tag = 0)
        where T : unmanaged => SendSynchronousAsync(new ReadOnlyMemory<T>(data), to, tag);

    /// <summary>
    /// Sends one message and receives another at the same time, so that ranks which all do so cannot deadlock. The data and the
    /// buffer may be the same memory. It is not collective.
    /// </summary>
    /// <param name="tag">The tag of both messages. It is a number from 0 up.</param>
    /// <include file="SharedDocs.xml" path="(//element|//exchange)/*"/>
    public Status SendReceive<T>(ReadOnlySpan<T> data, int to, Span<T> buffer, int from, int tag = 0)
        where T : unmanaged => SendReceive(data, to, tag, buffer, from, tag);

    /// <summary>
    /// Sends one message and receives another at the same time, each with a tag of its own. The data and the buffer may be the same
    /// memory. It is not collective.
    /// </summary>
    /// <param name="sendTag">The tag of the message that is sent. It is a number from 0 up.</param>
    /// <param name="receiveTag">The tag that the received message must have, or <see cref="AnyTag"/>.</param>
    /// <include file="SharedDocs.xml" path="(//element|//exchange)/*"/>
    public unsafe Status SendReceive<T>(ReadOnlySpan<T> data, int to, int sendTag, Span<T> buffer, int from, int receiveTag)
        where T : unmanaged
    {
        fixed (T* source = data, target = buffer)
        {
            return _channel.SendReceive(
                UserBuffer.Of(source, data.Length), to, sendTag, UserBuffer.Of(target, buffer.Length), from, receiveTag,
                CheckedType<T>());
        }
    }
}
