using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging;
using Weft.Runtime.Messaging.Lanes;
using Weft.Runtime.Messaging.Requests;
using Weft.ThreadSafety;

namespace Weft.Runtime.Windows;

/// <summary>The caller's side of an <see cref="Windows.Access"/>. It ends when the caller's memory is free, which may be sooner. Pooled.</summary>
internal sealed class AccessOperation : BufferOperation
{
    private byte[] _copy = [];
    private Access? _access;
    private IDisposable? _resultPin;

    public override string Name => "Window access";

    public override bool JudgesFailuresItself => true;

    public static AccessOperation Rent(Channel channel, Access access, IDisposable? resultPin, bool isBlocking)
    {
        ThreadCache<AccessOperation> cache = ThreadCache<AccessOperation>.Own;
        AccessOperation operation = cache.Take();
        operation.Prepare(channel.Vni, cache.Thread, isBlocking);
        operation.Address(channel, access.Origin.WorldRank, default);
        (operation._access, operation._resultPin) = (access, resultPin);
        if (!isBlocking) operation.Shared();
        return operation;
    }

    public BufferOperation OverCopyOf(ref byte data, int length) => OverCopyOf(ref data, length, ref _copy);

    public void SpreadOver(in Layout places) => (_access!.Places, _access.HasGaps) = (places, true);

    protected override void BeginOnOpenVni()
    {
        Vni.Watch.Note(Peer);
        _access!.Start(this);
    }

    protected override void Recycle()
    {
        IDisposable? resultPin = _resultPin;
        (_access, _resultPin) = (null, null);
        ReleaseBuffer();
        resultPin?.Dispose();
        ThreadCache<AccessOperation>.Return(this);
    }
}
