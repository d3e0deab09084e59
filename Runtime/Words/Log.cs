using Microsoft.Extensions.Logging;

namespace Weft.Runtime.Words;

/// <summary>Everything that the library logs.</summary>
internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Information, "rank {Rank} of {Size} joined over {Transports}, with thread model {Model} and {Vnis} VNI(s)")]
    public static partial void Joined(this ILogger logger, int rank, int size, string transports, ThreadModel model, int vnis);

    [LoggerMessage(2, LogLevel.Debug, "rank {Rank} reaches rank {Peer} over {Transport}")]
    public static partial void Linked(this ILogger logger, int rank, int peer, string transport);

    [LoggerMessage(3, LogLevel.Information, "rank {Rank} left, with {Unreceived} message(s) never received")]
    public static partial void Left(this ILogger logger, int rank, int unreceived);

    [LoggerMessage(4, LogLevel.Critical, "rank {Rank} {Reason}")]
    public static partial void CannotContinue(this ILogger logger, int rank, string reason);

    [LoggerMessage(5, LogLevel.Warning, "rank {Rank}: {Mistake}")]
    public static partial void Mistake(this ILogger logger, int rank, string mistake);

    [LoggerMessage(6, LogLevel.Warning, "{Reason}")]
    public static partial void Retreated(this ILogger logger, string reason);
}
