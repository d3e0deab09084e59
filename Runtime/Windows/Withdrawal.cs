using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Words;
using Weft.ThreadSafety;

namespace Weft.Runtime.Windows;

/// <summary>Gives the program back the memory that it lent to a window. Runs under the guard, except for <see cref="Await"/>.</summary>
/// <remarks>
/// Usually that waits until all members are done. After a death or a revocation they may be recovering instead, so the
/// memory is recalled: each member stops its accesses, and answers once no RDMA of its own is under way.
/// </remarks>
internal sealed class Withdrawal(WindowCore window)
{
    private const int Revoked = -1;

    private readonly Unwinding _unwinding = new();
    private readonly Latch _ended = new();
    private readonly HashSet<int> _haveLetGo = [], _owedAnswers = [];
    private readonly Dictionary<int, Func<Exception>> _recalled = [];
    private bool _isWanted, _isRecalling;
    private int _hasWaiter;

    public bool IsPending => _owedAnswers.Count > 0 || (_isRecalling && !_ended.IsSet);

    /// <summary>For reports: who is in <see cref="Await"/>, if anyone.</summary>
    public object? Waiter => _ended.Successor;

    private IEnumerable<int> Members => Enumerable.Range(0, window.Members.Length);

    /// <summary>Returns when no other rank can reach this one's elements any more. With a cause it recalls them at once.</summary>
    public void Await(Exception? cause = null)
    {
        if (_ended.IsSet) return;
        window.Vni.Call(() =>
        {
            _isWanted = true;
            if (cause is not null) Recall((cause as RankFailedException)?.Rank);
            Continue();
        });
        bool canWait = !_unwinding.IsCertain && CallerThread.Current.Suspender?.Refusal() is null;
        if (canWait && Interlocked.Exchange(ref _hasWaiter, 1) == 0)
        {
            _ended.Wait();
            return;
        }

        long end = _unwinding.IsCertain ? Environment.TickCount64 + (long)Unwinding.Patience.TotalMilliseconds : long.MaxValue;
        while (!_ended.IsSet && Environment.TickCount64 < end) Interrupts.Sleep(1);
        if (!_ended.IsSet) window.Vni.Call(window.WithdrawElements);
    }

    /// <summary>Null unless that member has recalled its memory.</summary>
    public Func<Exception>? FailureAt(int member) => _recalled.Count == 0 ? null : _recalled.GetValueOrDefault(member);

    public void OnRecalled(int member, int dead)
    {
        Func<Exception> failure = (uint)dead < window.Channel.Local.Size
            ? () => window.Losses.Withdrawal(dead, member)
            : window.Revocation.Error;
        _recalled[member] = failure;
        window.KnownOrigin(member)?.FailMessages(failure);
        _owedAnswers.Add(member);
        WindowTable.Of(window.Vni).SweepFromNowOn(window);
        Continue();
    }

    public void OnLetGo(int member)
    {
        _haveLetGo.Add(member);
        Continue();
    }

    /// <summary>After any news, and in each sweep while it is pending.</summary>
    public void Continue()
    {
        foreach (int member in _owedAnswers.Where(HasNoAccessTo).ToArray()) Answer(member);
        if (!_isWanted || _ended.IsSet) return;
        if (window.Losses.FirstDead is not null || window.Revocation.IsRevoked) Recall(window.Losses.FirstDead);
        if (!_isRecalling || !Members.All(member => _haveLetGo.Contains(member) || window.IsGone(member))) return;
        window.WithdrawElements();
        _ended.Open();
    }

    /// <summary>For a window that is released.</summary>
    public void End()
    {
        foreach (int member in _owedAnswers.ToArray()) Answer(member);
        if (!_ended.IsSet) _ended.Open();
    }

    private bool HasNoAccessTo(int member) => window.KnownOrigin(member) is not { HasOpenAccesses: true };

    private void Answer(int member)
    {
        _owedAnswers.Remove(member);
        window.SendFrame(member, WindowFrames.LetGo);
    }

    private void Recall(int? dead)
    {
        if (_isRecalling || _ended.IsSet) return;
        _isRecalling = true;
        WindowTable.Of(window.Vni).SweepFromNowOn(window);
        foreach (int member in Members) window.Ask(member, WindowFrames.Recall, dead ?? Revoked);
    }
}
