using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives;

/// <summary>The data and the result of an awaited collective, kept in place until it has ended.</summary>
internal struct HeldBuffers : IDisposable
{
    private Pin? _dataPin, _resultPin;

    public UserBuffer Data { get; private set; }

    public UserBuffer Result { get; private set; }

    public static HeldBuffers Of<T>(ReadOnlyMemory<T> data, Memory<T> result)
        where T : unmanaged
    {
        HeldBuffers held = default;
        held.Data = Pin.Hold(data, out held._dataPin);
        try
        {
            held.Result = Pin.Hold<T>(result, out held._resultPin);
            return held;
        }
        catch
        {
            held.Dispose();
            throw;
        }
    }

    /// <summary>Disposes of it when the call has ended.</summary>
    public readonly ValueTask Until(ValueTask call) => _dataPin is null && _resultPin is null ? call : DisposeAfter(call);

    public readonly void Dispose()
    {
        _dataPin?.Dispose();
        _resultPin?.Dispose();
    }

    [AsyncMethodBuilder(typeof(PooledBuilder))]
    private readonly async ValueTask DisposeAfter(ValueTask call)
    {
        using (this) await call.ConfigureAwait(false);
    }
}
