using System.Runtime.InteropServices;

namespace Weft.Runtime.Messaging.Failures;

/// <summary>One step of an agreement, as it travels.</summary>
/// <param name="From">Its sender.</param>
/// <param name="To">Its receiver.</param>
/// <param name="Topic">Which of the communicator's agreements it is of.</param>
/// <param name="Step">What it says.</param>
/// <param name="Ballot">An offer or a result.</param>
/// <param name="Absent">Those whom its sender knows to be gone.</param>
/// <param name="News">In the first letter of an agreement that the receiver may not have heard of.</param>
internal sealed record Letter(Seat From, Seat To, long Topic, Step Step, Ballot Ballot, Absence[] Absent, News? News = null)
{
    /// <summary>Null when it is malformed.</summary>
    public static Letter? Decode(MemoryStream stream, int worldSize)
    {
        var reader = new BinaryReader(stream);
        try
        {
            (Seat from, Seat to) = (ReadSeat(reader), ReadSeat(reader));
            (long topic, var step) = (reader.ReadInt64(), (Step)reader.ReadByte());
            var ballot = new Ballot(reader.ReadInt32(), Read<byte>(reader)) { Absent = Read<Absence>(reader) };
            Absence[] absent = Read<Absence>(reader);
            News? news = reader.ReadBoolean() ? ReadNews(reader, to, worldSize) : null;
            return new Letter(from, to, topic, step, ballot, absent, news);
        }
        catch (IOException)
        {
            return null;
        }
    }

    public Letter AnsweredWithDone() => new(To, From, Topic, Step.Done, Ballot.Blank, []);

    public byte[] Encode()
    {
        var stream = new MemoryStream();
        var writer = new BinaryWriter(stream);
        foreach (int number in (int[])[From.Member, From.Context, To.Member, To.Context]) writer.Write(number);
        writer.Write(Topic);
        writer.Write((byte)Step);
        writer.Write(Ballot.Flags);
        Write(writer, Ballot.Records);
        Write(writer, Ballot.Absent);
        Write(writer, Absent);
        writer.Write(News is not null);
        if (News is not null) WriteNews(writer, News);
        return stream.ToArray();
    }

    private static Seat ReadSeat(BinaryReader reader) => new(reader.ReadInt32(), reader.ReadInt32());

    private static void WriteNews(BinaryWriter writer, News news)
    {
        Write(writer, news.Roster.Members.WorldRanks.ToArray());
        Write(writer, Enumerable.Range(0, news.Roster.Size).Select(news.Roster.Contexts.Of).ToArray());
        writer.Write(news.Place);
        writer.Write(news.Lost);
        writer.Write(news.HasDied);
        writer.Write((long?)news.HalfMade ?? -1);
    }

    private static News ReadNews(BinaryReader reader, Seat own, int worldSize)
    {
        (int[] members, int[] contexts) = (Read<int>(reader), Read<int>(reader));
        var roster = new Roster(RankSet.Of(members), new ContextIds(own.Context, contexts), own.Member);
        var news = new News(roster, reader.ReadInt32(), reader.ReadInt32(), reader.ReadBoolean());
        if (reader.ReadInt64() is >= 0 and var call) news = news with { HalfMade = (uint)call };
        bool hasRanks = !members.AsSpan().ContainsAnyExceptInRange(0, worldSize - 1) && news.Lost >= Setback.None && news.Lost < worldSize;
        return hasRanks && contexts.Length == members.Length && (uint)own.Member < members.Length ? news : throw new IOException();
    }

    private static void Write<T>(BinaryWriter writer, T[] values)
        where T : unmanaged
    {
        ReadOnlySpan<byte> bytes = MemoryMarshal.AsBytes(values.AsSpan());
        writer.Write(bytes.Length);
        writer.Write(bytes);
    }

    private static T[] Read<T>(BinaryReader reader)
        where T : unmanaged
    {
        int length = reader.ReadInt32();
        if (length < 0 || length > reader.BaseStream.Length) throw new EndOfStreamException();
        return MemoryMarshal.Cast<byte, T>(reader.ReadBytes(length)).ToArray();
    }
}

/// <summary>A member's place in the roster, and its context.</summary>
internal readonly record struct Seat(int Member, int Context);
