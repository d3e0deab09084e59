namespace Weft.Runtime.Messaging.Lanes;

/// <summary>What one VNI has counted, under its guard.</summary>
internal struct Traffic
{
    public long Sent, BytesSent, Received, BytesReceived;
}
