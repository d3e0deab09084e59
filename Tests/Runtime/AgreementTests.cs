using Weft.Runtime.Messaging.Failures;

namespace Weft.Tests.Runtime;

/// <summary>The consensus alone, under schedules that real processes would need years to meet.</summary>
public sealed class AgreementTests
{
    [Test]
    public void WhoeverReturnsHasTheSameResultUnderAnyOrderOfLettersAndDeaths([Values] bool wakesOthers)
    {
        for (int seed = 0; seed < 3000; seed++) new Simulation(new Random(seed), wakesOthers).RunAndCheck($"seed {seed}");
    }

    [TestCase(64, 24)]
    [TestCase(1024, 40)]
    public void WithNoDeathItTakesFourPassesOverATree(int size, int mostRounds)
    {
        var members = new Agreement[size];
        List<Action> inFlight = [];
        for (int rank = 0; rank < size; rank++)
        {
            int from = rank;
            var wire = new Wire(
                _ => null,
                (to, step, ballot, absent) => inFlight.Add(() => members[to].Receive(from, step, ballot, absent)));
            (members[rank] = new Agreement(size, rank, Ballot.Blank, wakesOthers: false, wire)).Advance();
        }

        int rounds = 0, letters = 0;
        for (; inFlight.Count > 0; rounds++)
        {
            List<Action> round = inFlight;
            (inFlight, letters) = ([], letters + round.Count);
            round.ForEach(deliver => deliver());
        }

        Assert.That(members, Has.All.Property(nameof(Agreement.IsDone)).True);
        Assert.That(rounds, Is.AtMost(mostRounds));
        Assert.That(letters, Is.EqualTo(4 * (size - 1)));
    }

    private sealed class Wire(Func<int, Absence?> find, Action<int, Step, Ballot, Absence[]> send) : IAssembly
    {
        public Absence? FindAbsence(int member) => find(member);

        public void Send(int member, Step step, Ballot ballot, Absence[] absent) => send(member, step, ballot, absent);
    }

    /// <summary>
    /// Each link keeps its order. Each member hears of a death at a time of its own, and may lose the last letters of
    /// the dead.
    /// </summary>
    private sealed class Simulation
    {
        private readonly Random _random;
        private readonly bool _wakesOthers;
        private readonly int _size;
        private readonly Agreement[] _members;
        private readonly bool[] _hasBegun, _isDead;
        private readonly HashSet<int>[] _knownDead;
        private readonly List<(int From, int To, Step Step, Ballot Ballot, Absence[] Absent)> _letters = [];
        private readonly List<(int Hearer, int Dead)> _rumours = [];

        public Simulation(Random random, bool wakesOthers)
        {
            (_random, _wakesOthers, _size) = (random, wakesOthers, random.Next(1, 14));
            (_hasBegun, _isDead) = (new bool[_size], new bool[_size]);
            _knownDead = [.. Ranks.Select(_ => new HashSet<int>())];
            _members = [.. Ranks.Select(rank => new Agreement(_size, rank, new Ballot(~(1 << rank), [(byte)rank]), wakesOthers, WireOf(rank)))];
        }

        private IEnumerable<int> Ranks => Enumerable.Range(0, _size);

        private IEnumerable<int> Living => Ranks.Where(rank => !_isDead[rank]);

        public void RunAndCheck(string what)
        {
            if (_wakesOthers) Begin(_random.Next(_size));
            int deathsLeft = _random.Next(_size);
            while (NextEvents() is { Count: > 0 } events)
            {
                events[_random.Next(events.Count)]();
                if (deathsLeft == 0 || _random.Next(2 * _size) != 0) continue;
                deathsLeft--;
                Kill(ChooseVictim());
            }

            if (_wakesOthers) CheckSpreading(what);
            else CheckResults(what);
        }

        private void CheckSpreading(string what)
        {
            bool isKnownToSomeone = Living.Any(rank => _hasBegun[rank]) || _members.Any(member => member.IsDone);
            Assert.That(!isKnownToSomeone || Living.All(rank => _hasBegun[rank] && _members[rank].IsDone), what);
        }

        private void CheckResults(string what)
        {
            Assert.That(Living.All(rank => _members[rank].IsDone), what);
            Ballot result = _members.Where(member => member.IsDone).Select(member => member.Result!).Distinct().Single();
            int[] counted = [.. result.Records.Select(rank => (int)rank)], absent = [.. result.Absent.Select(absence => absence.Member)];
            Assert.That(counted.Distinct().Count() == counted.Length && counted.Union(absent).Count() == _size, what);
            Assert.That(absent.All(rank => _isDead[rank]) && result.Flags == ~counted.Sum(rank => 1 << rank), what);
        }

        // The root, and one that has just returned, are the hard cases.
        private int ChooseVictim()
        {
            int[] living = [.. Living], done = [.. living.Where(rank => _members[rank].IsDone)];
            return done.Length > 0 ? done[0] : living[_random.Next(2) * _random.Next(living.Length)];
        }

        private Wire WireOf(int rank) => new(
            other => _knownDead[rank].Contains(other) ? new Absence(other, HasDied: true) : null,
            (to, step, ballot, absent) => _letters.Add((rank, to, step, ballot, absent)));

        private List<Action> NextEvents()
        {
            var deliverable = _letters.DistinctBy(letter => (letter.From, letter.To)).Where(
                letter => !_isDead[letter.To] && (_wakesOthers || _hasBegun[letter.To]));
            return
            [
                .. Living.Where(rank => !_wakesOthers && !_hasBegun[rank]).Select(rank => (Action)(() => Begin(rank))),
                .. deliverable.Select(letter => (Action)(() => Deliver(_letters.IndexOf(letter)))),
                .. _rumours.Where(rumour => !_isDead[rumour.Hearer]).Select(rumour => (Action)(() => Hear(rumour))),
            ];
        }

        private void Begin(int rank)
        {
            _hasBegun[rank] = true;
            _members[rank].Advance();
        }

        private void Deliver(int index)
        {
            (int from, int to, Step step, Ballot ballot, Absence[] absent) = _letters[index];
            _letters.RemoveAt(index);
            if (!_hasBegun[to]) Begin(to);
            bool hasFinished = _members[to].IsDone;
            if (hasFinished && step != Step.Done) _letters.Add((to, from, Step.Done, Ballot.Blank, []));
            else _members[to].Receive(from, step, ballot, absent);
        }

        private void Hear((int Hearer, int Dead) rumour)
        {
            _rumours.Remove(rumour);
            _knownDead[rumour.Hearer].Add(rumour.Dead);
            if (_hasBegun[rumour.Hearer]) _members[rumour.Hearer].Advance();
        }

        private void Kill(int victim)
        {
            _isDead[victim] = true;
            foreach (int rank in Living)
            {
                _rumours.Add((rank, victim));
                if (_random.Next(2) == 0) _letters.RemoveAll(letter => letter.From == victim && letter.To == rank);
            }
        }
    }
}
