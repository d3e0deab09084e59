using System.Text;

namespace Weft.Launcher;

internal enum PacketKind : byte
{
    // From the job to a host.
    Start,
    PmiReply,
    Input,
    EndOfInput,
    RequestReports,
    Notify,
    Suspend,
    Resume,
    Stop,
    Kill,
    Announce,
    Expel,
    RollCall,
    AskTime,

    // Both ways.
    Heartbeat,

    // From a host to the job.
    Pmi,
    Output,
    Error,
    InputTaken,
    Report,
    Stuck,
    Notice,
    Suspended,
    Present,
    Time,
    Trace,
    HungUp,
    Exited,
    Killed,
    HostFailed,
    HostLost,
    HostDone,
}

/// <summary>What a job and a host's agent say to each other, by a call or through ssh.</summary>
internal sealed record Packet(PacketKind Kind, int Rank, int Number, byte[] Data)
{
    private const int LongestData = 64 << 20;

    public Packet(PacketKind kind, int rank = 0, int number = 0, string text = "")
        : this(kind, rank, number, Encoding.UTF8.GetBytes(text))
    {
    }

    /// <summary>Unless the job has succeeded, what its ranks have started also gets its grace.</summary>
    public static Packet Stop(bool hasSucceeded = false) => new(PacketKind.Stop, 0, hasSucceeded ? 0 : 1);

    public string Text => Encoding.UTF8.GetString(Data);

    /// <summary>Null at the end of the stream.</summary>
    public static Packet? Read(BinaryReader reader)
    {
        try
        {
            (var kind, int rank, int number, int length) = ((PacketKind)reader.ReadByte(), reader.ReadInt32(), reader.ReadInt32(), reader.ReadInt32());
            byte[] data = kind <= PacketKind.HostDone && (uint)length <= LongestData ? reader.ReadBytes(length) : [];
            return data.Length == length ? new Packet(kind, rank, number, data) : null;
        }
        catch (IOException)
        {
            return null;
        }
    }

    /// <summary>False when the other side has gone.</summary>
    public bool TryWrite(BinaryWriter writer)
    {
        try
        {
            writer.Write((byte)Kind);
            writer.Write(Rank);
            writer.Write(Number);
            writer.Write(Data.Length);
            writer.Write(Data);
            writer.Flush();
            return true;
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            return false;
        }
    }
}

/// <summary>One host of a job. It ends with <see cref="PacketKind.HostDone"/>, whatever happens.</summary>
internal interface IHost
{
    /// <summary>Never waits for a rank.</summary>
    void Send(Packet packet);
}
