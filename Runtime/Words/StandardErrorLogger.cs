using Microsoft.Extensions.Logging;

namespace Weft.Runtime.Words;

/// <summary>The logger for programs that bring no factory.</summary>
internal sealed class StandardErrorLogger(LogLevel minimum) : ILogger
{
    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= minimum;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception,
        Func<TState, Exception?, string> formatter)
    {
        if (IsEnabled(logLevel)) Warning.Say(formatter(state, exception));
    }
}
