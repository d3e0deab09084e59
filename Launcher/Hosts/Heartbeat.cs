namespace Weft.Launcher;

/// <summary>
/// Under --keep-going, weftrun and each agent show each other that they are there, and notice when the other falls silent.
/// </summary>
/// <remarks>Silence is counted in this process's own pauses, so the time for which it was itself stopped does not count.</remarks>
internal sealed class Heartbeat
{
    private const int BeatMilliseconds = 500;

    // A busy host must not pass for a lost one. ssh waits no less.
    private static readonly TimeSpan ShortestSilence = TimeSpan.FromSeconds(3);

    private int _silentBeats;
    private volatile bool _isExcused;

    /// <summary>Whether the other side has a reason to be silent.</summary>
    public bool IsExcused
    {
        get => _isExcused;
        set => _isExcused = value;
    }

    public static TimeSpan LimitFor(TimeSpan linkTimeout) => linkTimeout > ShortestSilence ? linkTimeout : ShortestSilence;

    public void OnHeard() => Volatile.Write(ref _silentBeats, 0);

    /// <summary>Sending may block, and so has a thread of its own. It ends when it returns false.</summary>
    public void Start(Func<Packet, bool> trySend, TimeSpan limit, Action onSilence)
    {
        Background.Run("heartbeat", () =>
        {
            while (trySend(new Packet(PacketKind.Heartbeat))) Thread.Sleep(BeatMilliseconds);
        });
        Background.Run("silence", () =>
        {
            do
            {
                Thread.Sleep(BeatMilliseconds);
                if (IsExcused) OnHeard();
            }
            while (Interlocked.Increment(ref _silentBeats) <= limit.TotalMilliseconds / BeatMilliseconds);
            onSilence();
        });
    }
}
