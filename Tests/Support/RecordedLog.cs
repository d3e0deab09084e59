using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Weft.Tests;

/// <summary>Keeps what a job's ranks log at that level or above.</summary>
internal class RecordedLog(LogLevel least) : ILoggerFactory, ILogger
{
    private readonly ConcurrentQueue<string> _all = new();

    public string[] All => [.. _all];

    public ILogger CreateLogger(string categoryName) => this;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= least;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception,
        Func<TState, Exception?, string> formatter)
    {
        if (IsEnabled(logLevel)) _all.Enqueue(formatter(state, exception));
    }

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose()
    {
    }
}

/// <summary>Keeps what a job's ranks warn of.</summary>
internal sealed class Warnings() : RecordedLog(LogLevel.Warning);
