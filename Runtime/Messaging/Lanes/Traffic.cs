namespace Weft.Runtime.Messaging.Lanes;

/// <summary>What one VNI has counted, under its guard.</summary>
internal struct Traffic
{
    public long Sent, BytesSent, Received, BytesReceived;

    /// <summary>The bytes that have come in frames for the floors above, which are no messages.</summary>
    public long BytesHandedOn;
}
