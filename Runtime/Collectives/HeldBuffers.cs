using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;

namespace Weft.Runtime.Collectives;

/// <summary>The data and the result of an awaited collective, kept in place until it has ended.</summary>
internal readonly struct HeldBuffers(HeldBuffer data, HeldBuffer result) : IDisposable
{
    public UserBuffer Data => data.Buffer;

    public UserBuffer Result => result.Buffer;

    public static HeldBuffers Of<T>(ReadOnlyMemory<T> data, Memory<T> result)
        where T : unmanaged
    {
        HeldBuffer held = Pin.Hold(data);
        try
        {
            return new HeldBuffers(held, Pin.Hold<T>(result));
        }
        catch
        {
            held.Dispose();
            throw;
        }
    }

    /// <summary>Disposes of it when the call has ended.</summary>
    public ValueTask Until(ValueTask call) => data.Hold is null && result.Hold is null ? call : DisposeAfter(call);

    public void Dispose()
    {
        data.Dispose();
        result.Dispose();
    }

    [AsyncMethodBuilder(typeof(PooledBuilder)), MethodImpl(MethodImplOptions.NoInlining)]
    private async ValueTask DisposeAfter(ValueTask call)
    {
        using (this) await call.ConfigureAwait(false);
    }
}
