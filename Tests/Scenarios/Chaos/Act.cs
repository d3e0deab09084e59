namespace Weft.Tests.Scenarios.Chaos;

/// <summary>A short piece of work that all ranks do together, on a communicator of its own.</summary>
/// <remarks>Its thread is interrupted at any moment, so it waits only in Weft.</remarks>
internal abstract class Act(Communicator communicator, int seed)
{
    private readonly List<Guarded> _buffers = [];
    private Action? _mischief;
    private volatile Thread? _thread;

    protected Communicator Communicator => communicator;

    /// <summary>Gives the same numbers on every rank.</summary>
    protected Random Common { get; } = new(seed);

    /// <summary>For what a rank may choose alone.</summary>
    protected Random Own { get; } = new(seed + communicator.Rank + 1);

    protected int Next => (communicator.Rank + 1) % communicator.Size;

    protected int Previous => (communicator.Rank + communicator.Size - 1) % communicator.Size;

    public void Run()
    {
        _thread = Thread.CurrentThread;
        Play();
        _thread = null;
        communicator.Dispose();
        _buffers.ForEach(buffer => buffer.Retire());
    }

    /// <summary>From another thread.</summary>
    public void Disturb(bool interrupts)
    {
        if (interrupts) _thread?.Interrupt();
        Interlocked.Exchange(ref _mischief, null)?.Invoke();
    }

    public void CheckNothingCameLate() => _buffers.ForEach(buffer => buffer.ExpectBlank($"a retired buffer of {GetType().Name}"));

    protected abstract void Play();

    protected static long SeedOf(int rank, int step) => ((long)(rank + 1) << 48) + ((long)step << 32);

    protected static void Finish(ValueTask task) => task.GetAwaiter().GetResult();

    protected static T Finish<T>(ValueTask<T> task) => task.GetAwaiter().GetResult();

    /// <summary>Lengths that take every protocol.</summary>
    protected int DrawLength() => Common.Next(16) switch
    {
        0 => Common.Next(40_000),
        < 4 => Common.Next(6000),
        < 8 => Common.Next(300),
        _ => Common.Next(8),
    };

    protected Guarded NewBuffer(int length)
    {
        var buffer = new Guarded(length);
        _buffers.Add(buffer);
        return buffer;
    }

    /// <summary>Does it at once, or leaves it to the disturbing thread.</summary>
    protected void Sometime(Action mischief)
    {
        if (Own.Next(2) == 0) mischief();
        else Volatile.Write(ref _mischief, mischief);
    }
}
