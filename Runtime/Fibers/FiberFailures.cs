using System.Runtime.ExceptionServices;
using Weft.Runtime.Words;
using Weft.ThreadSafety;

namespace Weft.Runtime.Fibers;

/// <summary>The exceptions of a scheduler's fibers that no join has seen. Thread-safe.</summary>
/// <remarks>Others may be waiting for what a failed fiber would have sent, so that its exception is never asked for.</remarks>
internal sealed class FiberFailures
{
    private const int GraceMilliseconds = 1000;

    private readonly List<FiberState> _failed = [], _unreported = [];
    private int _pruneAt = 64;

    public void Add(FiberState fiber)
    {
        using (Interrupts.Lock(_failed))
        {
            if (_failed.Count >= _pruneAt)
            {
                _failed.RemoveAll(earlier => earlier.UnobservedError is null);
                _pruneAt = 64 + (2 * _failed.Count);
            }

            _failed.Add(fiber);
            _unreported.Add(fiber);
            if (_unreported.Count == 1) Interrupts.After(GraceMilliseconds, Report);
        }
    }

    /// <summary>Says on standard error what has not been seen or said yet.</summary>
    public void Report()
    {
        Exception[] errors;
        using (Interrupts.Lock(_failed)) errors = TakeUnobserved(_unreported);
        if (errors is []) return;
        string who = errors.Length == 1 ? "a fiber threw" : $"{errors.Length} fibers threw";
        Warning.Say($"{who}, and no join or WaitAll has seen that yet: {ExceptionText.Of(errors[0])}");
    }

    public void Throw()
    {
        Exception[] errors;
        using (Interrupts.Lock(_failed))
        {
            errors = TakeUnobserved(_failed);
            _unreported.Clear();
        }

        if (errors is [var only]) ExceptionDispatchInfo.Throw(only);
        if (errors.Length > 0) throw new AggregateException($"{errors.Length} fibers threw.", errors);
    }

    private static Exception[] TakeUnobserved(List<FiberState> fibers)
    {
        Exception[] errors = [.. fibers.Select(fiber => fiber.UnobservedError).OfType<Exception>()];
        fibers.Clear();
        return errors;
    }
}
