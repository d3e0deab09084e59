using System.Globalization;

namespace Weft.Launch;

/// <summary>Why a rank is about to die.</summary>
/// <param name="Cause">A phrase that follows the rank's name.</param>
/// <param name="Blamed">The rank whose earlier end caused this one, if any.</param>
internal sealed record RankFailure(string Cause, int? Blamed);

/// <summary>The private folder that weftrun makes on each host, for what PMI has no words for.</summary>
/// <remarks>Files appear whole, by a rename. Errors are ignored: all of this only explains a job that has already gone wrong.</remarks>
internal sealed class JobFolder(string path)
{
    public const string Variable = "WEFT_JOB_FOLDER";

    public static JobFolder? OfThisJob { get; } = Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } folder ? new JobFolder(folder) : null;

    public string Path => path;

    public string Name => System.IO.Path.GetFileName(path);

    public void WriteFailure(int rank, RankFailure failure) => Write($"failure-{rank}", Format(failure));

    public static string Format(RankFailure failure) => $"{failure.Blamed}\n{failure.Cause}";

    public string? ReadFailure(int rank) => Read($"failure-{rank}");

    public static RankFailure? ParseFailure(string? text) => text?.Split('\n', 2) is [var blamed, var cause]
        ? new RankFailure(cause, int.TryParse(blamed, CultureInfo.InvariantCulture, out int rank) ? rank : null)
        : null;

    /// <summary>Asks every rank of the host what it is waiting for. Rounds count from 1.</summary>
    public void RequestReports(int round) => Write($"request-{round}", "");

    public string RequestPath(int round) => In("request-" + round.ToString(CultureInfo.InvariantCulture));

    public void WriteReport(int round, int rank, string report) => Write($"report-{round}-{rank}", report);

    public string? ReadReport(int round, int rank) => Read($"report-{round}-{rank}");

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

    private string? Read(string name) => File.Exists(In(name)) ? File.ReadAllText(In(name)) : null;

    private void Write(string name, string text)
    {
        try
        {
            File.WriteAllText(In(name + ".part"), text);
            File.Move(In(name + ".part"), In(name), overwrite: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The job has ended, or the disk is full.
        }
    }
}
