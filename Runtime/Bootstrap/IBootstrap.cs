using Weft.Launch;

namespace Weft.Runtime.Bootstrap;

/// <summary>A rank's line to whatever started the job. Failures are <see cref="IOException"/>s.</summary>
internal interface IBootstrap : IDisposable
{
    int Rank { get; }

    int Size { get; }

    /// <summary>A number for each rank's host, the same on every rank; null when the launcher does not say.</summary>
    int[]? Hosts { get; }

    /// <summary>Whether the ranks are threads of this process.</summary>
    bool SharesProcess => false;

    /// <summary>The same on every rank, and in no other job.</summary>
    string JobName { get; }

    /// <summary>
    /// The ranks that had died when <see cref="Publish"/> last returned, the same on every rank. Only --keep-going allows
    /// any.
    /// </summary>
    IReadOnlyList<RankEnd> EarlyDeaths => [];

    /// <summary>Which of the job's programs this rank runs, counted from 0; null when the launcher does not say.</summary>
    int? AskProgramNumber() => null;

    /// <summary>How many ranks the launcher has room for; null when it does not say.</summary>
    int? AskUniverseSize() => null;

    /// <summary>Returns once every living rank has called it for that round. One that has nothing to say gives null.</summary>
    void Publish(int round, byte[]? card);

    /// <summary>Thread-safe.</summary>
    byte[] Fetch(int round, int rank);

    /// <summary>Ends every rank of the job, this one too.</summary>
    void Abort(int exitCode);
}
