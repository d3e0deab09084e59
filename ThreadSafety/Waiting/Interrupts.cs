using System.Buffers;

namespace Weft.ThreadSafety;

/// <summary>The framework's waits, made safe against <see cref="Thread.Interrupt"/>.</summary>
/// <remarks>
/// An exception in the middle of a call would leave a lock held, or a buffer posted. So each wait here goes on, and
/// then raises the interrupt again, which leaves it for the next wait of the program's own.
/// </remarks>
internal static class Interrupts
{
    /// <summary>For a call that has no effect when it is interrupted.</summary>
    public static void Retry<TState>(TState state, Action<TState> call)
    {
        bool wasInterrupted = false;
        while (true)
        {
            try
            {
                call(state);
                break;
            }
            catch (ThreadInterruptedException)
            {
                wasInterrupted = true;
            }
        }

        if (wasInterrupted) Thread.CurrentThread.Interrupt();
    }

    /// <summary>For a caller that has caught an interrupt: raises it again at the end of a <c>using</c>.</summary>
    public static PutOff RaiseLater() => default;

    /// <summary>Stands for a <c>lock</c> statement.</summary>
    public static HeldMonitor Lock(object gate)
    {
        if (!Monitor.TryEnter(gate)) Retry(gate, Monitor.Enter);
        return new HeldMonitor(gate);
    }

    public static void Sleep(int milliseconds) => Retry(milliseconds, Thread.Sleep);

    /// <summary>Runs an action on the thread pool, later.</summary>
    public static void After(int milliseconds, Action action) => Retry((milliseconds, action), static call =>
        Task.Delay(call.milliseconds).ConfigureAwait(false).GetAwaiter().UnsafeOnCompleted(call.action));

    public static void Join(Thread thread) => Retry(thread, static thread => thread.Join());

    public static void QueueOnPool(IThreadPoolWorkItem item) =>
        Retry(item, static item => ThreadPool.UnsafeQueueUserWorkItem(item, preferLocal: false));

    public static T[] Rent<T>(int length)
    {
        try
        {
            return ArrayPool<T>.Shared.Rent(length);
        }
        catch (ThreadInterruptedException)
        {
            Thread.CurrentThread.Interrupt();
            return new T[System.Numerics.BitOperations.RoundUpToPowerOf2((uint)Math.Max(length, 16))];
        }
    }

    /// <summary>Never tried again, since the pool may have taken the array.</summary>
    public static void Return<T>(T[] array)
    {
        try
        {
            ArrayPool<T>.Shared.Return(array);
        }
        catch (ThreadInterruptedException)
        {
            Thread.CurrentThread.Interrupt();
        }
    }

    internal readonly struct PutOff : IDisposable
    {
        public void Dispose() => Thread.CurrentThread.Interrupt();
    }

    internal readonly struct HeldMonitor(object gate) : IDisposable
    {
        public void Dispose() => Monitor.Exit(gate);
    }
}
