using Weft.ThreadSafety;

namespace Weft.Tests.ThreadSafety;

/// <summary>Runs real code on real threads, one step at a time, in every order of the steps between its race points.</summary>
/// <remarks>A depth-first search that starts again for each order. It shows faults of logic, and none of memory order.</remarks>
internal sealed class Interleavings
{
    private readonly List<(int Taken, int Count)> _choices = [];

    /// <summary>Returns how many orders there were.</summary>
    /// <param name="arrange">Gives fresh actors, and the check that follows when all have ended.</param>
    public static int Explore(Func<(Action[] Actors, Action Check)> arrange)
    {
        var search = new Interleavings();
        int orders = 0;
        do
        {
            (Action[] actors, Action check) = arrange();
            search.Run([.. actors.Select(body => new Actor(body))]);
            check();
            orders++;
        }
        while (search.TryAdvance());
        return orders;
    }

    private void Run(Actor[] actors)
    {
        int idleLooks = 0;
        for (int depth = 0; Array.Exists(actors, actor => !actor.HasEnded); depth++)
        {
            Actor[] ready = Array.FindAll(actors, actor => !actor.HasEnded && !actor.IsSpinning);
            if (ready is [])
            {
                // A spin may be for something that was seen before the others' last steps, so each may look again.
                Assert.That(++idleLooks, Is.LessThan(2), "all that are left wait for each other");
                Release(actors);
                ready = Array.FindAll(actors, actor => !actor.HasEnded);
            }

            if (depth == _choices.Count) _choices.Add((0, ready.Length));
            Actor chosen = ready[_choices[depth].Taken];
            chosen.Step();
            if (chosen.IsSpinning) continue;
            idleLooks = 0;
            Release(actors);
        }
    }

    private static void Release(Actor[] actors) => Array.ForEach(actors, actor => actor.IsSpinning = false);

    private bool TryAdvance()
    {
        while (_choices is [.., var last] && last.Taken == last.Count - 1) _choices.RemoveAt(_choices.Count - 1);
        if (_choices is []) return false;
        _choices[^1] = (_choices[^1].Taken + 1, _choices[^1].Count);
        return true;
    }

    private sealed class Actor(Action body)
    {
        private readonly Parker _go = new(), _paused = new();
        private Task? _task;
        private bool _isWaitingForOthers;

        public bool HasEnded { get; private set; }

        /// <summary>Whether another step of it would change nothing until someone else has taken one.</summary>
        public bool IsSpinning { get; set; }

        public void Step()
        {
            if (_task is null) _task = Task.Run(Act);
            else _go.Wake();
            _paused.Park();
            IsSpinning = _isWaitingForOthers;
            if (HasEnded) Threads.Finish(_task);
        }

        private void Act()
        {
            RaceHooks.OnThisThread = Pause;
            try
            {
                body();
            }
            finally
            {
                (RaceHooks.OnThisThread, HasEnded, _isWaitingForOthers) = (null, true, false);
                _paused.Wake();
            }
        }

        private void Pause(RacePoint point)
        {
            if (point == RacePoint.AboutToSleep) return;
            _isWaitingForOthers = point == RacePoint.CompletionSpin;
            _paused.Wake();
            _go.Park();
        }
    }
}
