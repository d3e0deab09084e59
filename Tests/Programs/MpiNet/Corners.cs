using System.Runtime.Serialization;
using MPI;
using static Check;

/// <summary>Where MPI.NET has a way of its own that programs rely on.</summary>
internal static class Corners
{
    private static readonly Intracommunicator World = Communicator.world, Self = Communicator.self;
    private static readonly int Rank = World.Rank, Last = World.Size - 1;

    public static void Run()
    {
        That("Tie", () => (World.Allreduce(new Offer(Rank), Operation<Offer>.Min).Maker, World.Allreduce(new Offer(Rank), Operation<Offer>.Max).Maker), (Last, 0));
        That("Omitted field", () => Filled(new Offer(Rank) { Note = Rank }, (ref offer) => World.Broadcast(ref offer, Last)).Note, Rank);
        That("Own part", () => new[] { new Shape(1) } is var parts && Self.Scatter(parts, 0) == parts[0], true);
        That("Empty group", () => World.Group - World.Group == Group.empty, true);
        That("Largest truth", () => Operation<bool>.Max(false, true), true);
        That("Constants", () => (Unsafe.MPI_ANY_TAG, Unsafe.MPI_PROC_NULL, Unsafe.MPI_Wtick() > 0), (Communicator.anyTag, -1, true));
        That("Cancelled value", () => Filled(Self.ImmediateReceive<int>(0, 9), (ref request) => request.Cancel()).GetValue(), 0);
        That("Order of ending", OrderOfEnding, new[] { 2, 1 });
        That("Framework values", () => Sent<object[]>([new System.Drawing.Point(1, 2), new ArraySegment<int>([1, 2], 1, 1), new FormatException("no")]), "[{X=1,Y=2} [2] System.FormatException: no]");
        That("Sets in a cycle", () => Sent(Cell.Linked(4)).Select(cell => $"{cell.Links.Count}:{cell.SumOfLinks}"), "[3:9 3:8 3:7 3:6]");
    }

    /// <summary>The last call of the program.</summary>
    public static void SendToARankThatHasEnded()
    {
        World.Barrier();
        if (Rank > 0 || Last == 0) return;
        Thread.Sleep(300);
        That("Late send", () => World.ImmediateSend(1, Last, 0).Wait().Cancelled, false);
    }

    private static T Sent<T>(T value) => Filled(value, (ref got) => Self.SendReceive<T>(value, 0, 0, out got));

    // The first request can end only after the action of the second.
    private static int[] OrderOfEnding()
    {
        var list = new RequestList();
        list.Add(Self.ImmediateReceive<int>(0, 1));
        list.Add(Self.ImmediateReceive<int>(0, 2, value => Self.Send(value, 0, 1)));
        Self.Send(5, 0, 2);
        return [.. list.WaitAll().Select(request => request.Wait().Tag)];
    }

    private struct Offer(int maker)
    {
        public int Maker = maker;

        [NonSerialized]
        public int Note;

        public static bool operator <(Offer left, Offer right) => false;

        public static bool operator >(Offer left, Offer right) => false;
    }

    [Serializable]
    private sealed class Cell(int number) : IDeserializationCallback
    {
        public ICollection<Cell> Links = new List<Cell>();
        public HashSet<Cell> Near = [];
        public Func<int> Unset = null;

        [NonSerialized]
        public int SumOfLinks;

        public static List<Cell> Linked(int count)
        {
            List<Cell> all = [.. Enumerable.Range(1, count).Select(number => new Cell(number))];
            foreach (Cell cell in all) (cell.Links, cell.Near) = (all.Except([cell]).ToList(), [.. all]);
            return all;
        }

        public void OnDeserialization(object sender) => SumOfLinks = Links.Sum(link => link.GetHashCode());

        public override int GetHashCode() => number;
    }
}
