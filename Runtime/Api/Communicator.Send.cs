using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Transport;

namespace Weft;

// Sends: blocking, started and awaited. The hot ones are kept out of their callers, which the JIT then compiles sooner.
public sealed partial class Communicator
{
    /// <summary>Sends one value.</summary>
    public void Send<T>(T value, int to, int tag = 0)
        where T : unmanaged => Send(new ReadOnlySpan<T>(in value), to, tag);

    /// <summary>Sends data, and ends when it may be reused. That may take until the receive is posted.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Send<T>(ReadOnlySpan<T> data, int to, int tag = 0)
        where T : unmanaged
    {
        if (!_channel.TrySendEager(data, to, tag, Urgency.Now)) _channel.Send(data, to, tag);
    }

    /// <summary>Sends data, and ends only when a receive has matched it.</summary>
    public void SendSynchronous<T>(ReadOnlySpan<T> data, int to, int tag = 0)
        where T : unmanaged => _channel.Send(data, to, tag, isSynchronous: true);

    /// <summary>Starts a send. The data must not change until the request has ended.</summary>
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

    /// <summary>Starts a send that ends only when a receive has matched it.</summary>
    public Request StartSendSynchronous<T>(ReadOnlyMemory<T> data, int to, int tag = 0)
        where T : unmanaged => new(_channel.StartSend(data, to, tag, isSynchronous: true));

    /// <inheritdoc cref="StartSendSynchronous{T}(ReadOnlyMemory{T}, int, int)"/>
    public Request StartSendSynchronous<T>(Memory<T> data, int to, int tag = 0)
        where T : unmanaged => StartSendSynchronous((ReadOnlyMemory<T>)data, to, tag);

    /// <inheritdoc cref="StartSendSynchronous{T}(ReadOnlyMemory{T}, int, int)"/>
    public Request StartSendSynchronous<T>(T[] data, int to, int tag = 0)
        where T : unmanaged => StartSendSynchronous(new ReadOnlyMemory<T>(data), to, tag);

    /// <inheritdoc cref="Send{T}(T, int, int)"/>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public ValueTask SendAsync<T>(T value, int to, int tag = 0)
        where T : unmanaged => _channel.TrySendEager(new ReadOnlySpan<T>(in value), to, tag, Urgency.Started)
        ? default
        : _channel.NewSend(to, tag, isBlocking: false).OverCopyOf(ref Unsafe.As<T, byte>(ref value), Unsafe.SizeOf<T>()).Of<T>().StartAsync().WithoutStatus;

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

    /// <inheritdoc cref="SendSynchronous{T}(ReadOnlySpan{T}, int, int)"/>
    public ValueTask SendSynchronousAsync<T>(ReadOnlyMemory<T> data, int to, int tag = 0)
        where T : unmanaged => _channel.NewSend(to, tag, isBlocking: false, isSynchronous: true).Over(data).Of<T>().StartAsync().WithoutStatus;

    /// <inheritdoc cref="SendSynchronousAsync{T}(ReadOnlyMemory{T}, int, int)"/>
    public ValueTask SendSynchronousAsync<T>(Memory<T> data, int to, int tag = 0)
        where T : unmanaged => SendSynchronousAsync((ReadOnlyMemory<T>)data, to, tag);

    /// <inheritdoc cref="SendSynchronousAsync{T}(ReadOnlyMemory{T}, int, int)"/>
    public ValueTask SendSynchronousAsync<T>(T[] data, int to, int tag = 0)
        where T : unmanaged => SendSynchronousAsync(new ReadOnlyMemory<T>(data), to, tag);

    /// <summary>Sends and receives at once, so that a ring of ranks cannot deadlock. The two may be the same memory.</summary>
    public Status SendReceive<T>(ReadOnlySpan<T> data, int to, Span<T> buffer, int from, int tag = 0)
        where T : unmanaged => SendReceive(data, to, tag, buffer, from, tag);

    /// <inheritdoc cref="SendReceive{T}(ReadOnlySpan{T}, int, Span{T}, int, int)"/>
    public unsafe Status SendReceive<T>(ReadOnlySpan<T> data, int to, int sendTag, Span<T> buffer, int from, int receiveTag)
        where T : unmanaged
    {
        fixed (T* source = data, target = buffer)
        {
            return _channel.SendReceive(UserBuffer.Of(source, data.Length), to, sendTag, UserBuffer.Of(target, buffer.Length), from, receiveTag, CheckedType<T>());
        }
    }
}
