using System.Collections;

namespace Weft.Launcher;

/// <summary>One host's share of a job. It travels as data, so no shell ever sees an argument or a variable.</summary>
internal sealed record HostOrder(
    int Size, TimeSpan Grace, Dictionary<string, string> Inherited, List<ProgramSpec> Programs,
    List<(int Rank, int Program)> Ranks)
{
    private static readonly string[] OfOneHost =
    [
        "HOME", "USER", "LOGNAME", "SHELL", "HOSTNAME", "HOST", "DISPLAY", "TMPDIR", "PWD", "OLDPWD", "SHLVL", "_",
        "SLURMD_NODENAME", "COMPUTERNAME",
    ];

    public bool KeepsGoing { get; init; }

    public TimeSpan LinkTimeout { get; init; }

    /// <summary>How many events each rank's timeline keeps; zero when the job is not traced.</summary>
    public int TraceEvents { get; init; }

    public static Dictionary<string, string> OwnEnvironment()
    {
        var variables = new Dictionary<string, string>(OperatingSystem.IsWindows() ? StringComparer.OrdinalIgnoreCase : null);
        foreach (DictionaryEntry entry in Environment.GetEnvironmentVariables()) variables[(string)entry.Key] = (string?)entry.Value ?? "";
        return variables;
    }

    /// <summary>This process's variables, less those that describe its own host or login.</summary>
    public static Dictionary<string, string> EnvironmentForOtherHosts() =>
        OwnEnvironment().Where(entry => !IsOfOneHost(entry.Key)).ToDictionary();

    public static HostOrder Decode(byte[] data)
    {
        using var reader = new BinaryReader(new MemoryStream(data));
        return new HostOrder(
            reader.ReadInt32(),
            TimeSpan.FromTicks(reader.ReadInt64()),
            ReadVariables(),
            ReadList(ReadProgram),
            ReadList(() => (reader.ReadInt32(), reader.ReadInt32())))
        {
            KeepsGoing = reader.ReadBoolean(),
            LinkTimeout = TimeSpan.FromTicks(reader.ReadInt64()),
            TraceEvents = reader.ReadInt32(),
        };

        ProgramSpec ReadProgram() =>
            new(
                [.. ReadList(reader.ReadString)], reader.ReadString(), ReadVariables(),
                new Binding(reader.ReadString(), reader.ReadString()), reader.ReadBoolean());

        List<T> ReadList<T>(Func<T> read) => [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => read())];

        Dictionary<string, string> ReadVariables() => ReadList(() => (reader.ReadString(), reader.ReadString())).ToDictionary();
    }

    public byte[] Encode()
    {
        var data = new MemoryStream();
        using var writer = new BinaryWriter(data);
        writer.Write(Size);
        writer.Write(Grace.Ticks);
        WriteVariables(writer, Inherited);
        writer.Write(Programs.Count);
        foreach (ProgramSpec program in Programs)
        {
            writer.Write(program.Command.Length);
            foreach (string word in program.Command) writer.Write(word);
            writer.Write(program.Folder);
            WriteVariables(writer, program.Variables);
            writer.Write(program.Binding.Unit);
            writer.Write(program.Binding.DealtBy);
            writer.Write(program.UsesWeftAsMpich);
        }

        writer.Write(Ranks.Count);
        foreach ((int rank, int program) in Ranks)
        {
            writer.Write(rank);
            writer.Write(program);
        }

        writer.Write(KeepsGoing);
        writer.Write(LinkTimeout.Ticks);
        writer.Write(TraceEvents);
        return data.ToArray();
    }

    private static bool IsOfOneHost(string name) =>
        OfOneHost.Contains(name) || name.StartsWith("SSH_", StringComparison.Ordinal) || name.StartsWith("XDG_", StringComparison.Ordinal);

    private static void WriteVariables(BinaryWriter writer, Dictionary<string, string> variables)
    {
        writer.Write(variables.Count);
        foreach ((string name, string value) in variables)
        {
            writer.Write(name);
            writer.Write(value);
        }
    }
}
