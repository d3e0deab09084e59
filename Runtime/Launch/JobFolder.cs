using System.Globalization;

namespace Weft.Launch;

/// <summary>What a rank's failure means under --keep-going.</summary>
internal enum FailureKind
{
    /// <summary>The rank has died, and the others go on.</summary>
    Death,

    /// <summary>It outlived another's death, but did not recover.</summary>
    Unrecovered,

    /// <summary>It wants the job to end.</summary>
    Fatal,
}

/// <summary>Why a rank is about to die.</summary>
/// <param name="Cause">A phrase that follows the rank's name.</param>
/// <param name="Blamed">The rank whose earlier end caused this one, if any.</param>
/// <param name="Kind">What it means for the others.</param>
internal sealed record RankFailure(string Cause, int? Blamed, FailureKind Kind = FailureKind.Death)
{
    /// <summary>The program's line, such as "Program.cs:12". Empty if it is not known.</summary>
    public string Source { get; init; } = "";

    /// <summary>The text about its exception, if the rank has left it to weftrun to print that.</summary>
    public string? Untold { get; init; }
}

/// <summary>The private folder that weftrun makes on each host, for what PMI has no words for.</summary>
/// <remarks>Except for the list of ends, files appear whole, and errors are ignored: they only explain a job that has already gone wrong.</remarks>
internal sealed class JobFolder(string path)
{
    public const string Variable = "WEFT_JOB_FOLDER";
    private const string Ends = "ends";

    public static JobFolder? OfThisJob { get; } = Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } folder ? new JobFolder(folder) : null;

    public string Path => path;

    public string Name => System.IO.Path.GetFileName(path);

    /// <summary>False if the folder is out of reach.</summary>
    public bool WriteFailure(int rank, RankFailure failure) => Write($"failure-{rank}", Format(failure));

    public static string Format(RankFailure failure) =>
        $"{failure.Blamed}\0{failure.Kind}\0{failure.Source}\0{failure.Untold?.Replace('\0', ' ')}\0{failure.Cause}";

    public string? ReadFailure(int rank) => Read($"failure-{rank}");

    public static RankFailure? ParseFailure(string? text)
    {
        if (text?.Split('\0', 5) is not [var blamed, var name, var source, var untold, var cause]) return null;
        if (!Enum.TryParse(name, out FailureKind kind)) return null;
        int? earlier = int.TryParse(blamed, CultureInfo.InvariantCulture, out int rank) ? rank : null;
        return new RankFailure(cause, earlier, kind) { Source = source, Untold = untold == "" ? null : untold };
    }

    /// <summary>Makes the one file to which the host's agent adds a line for each <see cref="RankEnd"/>.</summary>
    public FileStream CreateEnds() => new(In(Ends), FileMode.CreateNew, FileAccess.Write, FileShare.Read | FileShare.Delete, bufferSize: 0);

    public FileStream? TryOpenEnds()
    {
        try
        {
            return new FileStream(In(Ends), FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>Asks every rank of the host what it is waiting for. Rounds count from 1.</summary>
    public void RequestReports(int round) => Write($"request-{round}", "");

    public string RequestPath(int round) => In("request-" + round.ToString(CultureInfo.InvariantCulture));

    /// <summary>A report without source lines, which take a while to find.</summary>
    public void WriteDraft(int round, int rank, string report) => Write($"draft-{round}-{rank}", report);

    public string? ReadDraft(int round, int rank) => Read($"draft-{round}-{rank}");

    public void WriteReport(int round, int rank, string report) => Write($"report-{round}-{rank}", report);

    public string? ReadReport(int round, int rank) => Read($"report-{round}-{rank}");

    /// <summary>Says that the rank has been waiting for <see cref="Fact.StuckSeconds"/>, or takes that back.</summary>
    public void MarkStuck(int rank, bool isStuck) => Write($"stuck-{rank}", isStuck ? "yes" : "no");

    public bool IsStuck(int rank) => Read($"stuck-{rank}") == "yes";

    /// <summary>The file exists only if the job is traced.</summary>
    public string TracePath(int rank) => In("trace-" + rank.ToString(CultureInfo.InvariantCulture));

    /// <summary>Also removes the files in /dev/shm that are named after it.</summary>
    public void Remove()
    {
        try
        {
            Directory.Delete(path, recursive: true);
            if (!Directory.Exists("/dev/shm")) return;
            foreach (string file in Directory.GetFiles("/dev/shm", Name + "-*")) File.Delete(file);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Someone else has cleared up.
        }
    }

    private string In(string name) => System.IO.Path.Join(path, name);

    private string? Read(string name)
    {
        try
        {
            return File.Exists(In(name)) ? File.ReadAllText(In(name)) : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The job has ended, and its folder is being removed.
            return null;
        }
    }

    private bool Write(string name, string text)
    {
        try
        {
            File.WriteAllText(In(name + ".part"), text);
            File.Move(In(name + ".part"), In(name), overwrite: true);
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The job has ended, or the disk is full.
            return false;
        }
    }
}
