using System.Runtime.Serialization;
using MPI;
using static Check;

/// <summary>The rules of [Serializable], and the serializer hook.</summary>
internal static class Objects
{
    public static void Run()
    {
        That("Fields", () => Sent(new Node("a") { Cache = 5 }), "a 0 True");
        That("Null", () => Sent<Shape>(null), null);
        That("Cycle", () =>
        {
            var ring = new Node("a");
            ring.Links = new() { ["next"] = new Node("b") { Links = new() { ["next"] = ring } } };
            Node got = Sent(ring);
            return (got.Links["next"], ReferenceEquals(got.Links["next"].Links["next"], got));
        }, "(b 0 True, True)");
        That("Long chain", () =>
        {
            Node got = Sent(Enumerable.Range(0, 30_000).Aggregate((Node)null, (next, number) => new Node($"{number}") { Next = next }));
            return Enumerable.Range(1, 29_999).Aggregate(got, (node, _) => node.Next);
        }, "0 0 True");
        That("Derived", () => Sent(new List<object> { new Circle(1), 2.5m, DayOfWeek.Monday, (1, "x"), new[] { new Point(1, 2) } }), "[Circle1 2.5 Monday (1, x) [(1,2)]]");
        That("Jagged", () => Sent<int[][]>([[1], null, [2, 3]]), "[[1] null [2 3]]");
        That("Rectangular", () => Sent(Tuple.Create(new[,] { { 1, 2, 3 }, { 4, 5, 6 } })).Item1 is var got ? (got.GetLength(0), got[1, 0]) : default, (2, 4));
        That("Comparer", () => Sent(new Dictionary<string, int>(StringComparer.OrdinalIgnoreCase) { ["a"] = 1 })["A"], 1);
        That("Collections", () => Sent(new object[] { new HashSet<int> { 1 }, new SortedDictionary<int, string> { [2] = "b", [1] = "a" }, new Queue<int>([3, 4]), new Stack<int>([5, 6]) }), "[[1] [[1, a] [2, b]] [3 4] [6 5]]");
        That("Own collection", () => Sent(new Labelled("odd") { 1, 3 }) is var got ? (got.Label, got[1]) : default, ("odd", 3));
        That("Custom", () => Sent(new Doubled(4)).Value, 8);
        That("Hook", () =>
        {
            using var own = (Communicator)Communicator.self.Clone();
            own.Serialization.Serializer = new Shouting();
            return Filled("", (ref got) => own.SendReceive("quiet", 0, 0, out got));
        }, "QUIET");
    }

    private static T Sent<T>(T value) => Filled(value, (ref got) => Communicator.self.SendReceive<T>(value, 0, 0, out got));

    [Serializable]
    private sealed class Node(string name)
    {
        public Dictionary<string, Node> Links;
        public Node Next;

        [NonSerialized]
        public int Cache;

        [NonSerialized]
        private bool _isRestored;

        public override string ToString() => $"{name} {Cache} {_isRestored}";

        [OnDeserialized]
        private void Restore(StreamingContext context) => _isRestored = true;
    }

    [Serializable]
    private sealed class Labelled(string label) : List<int>
    {
        public string Label => label;
    }

    [Serializable]
    private sealed class Doubled(int value) : ISerializable
    {
        private Doubled(SerializationInfo info, StreamingContext context)
            : this(info.GetInt32("twice"))
        {
        }

        public int Value => value;

        public void GetObjectData(SerializationInfo info, StreamingContext context) => info.AddValue("twice", 2 * value);
    }

    private sealed class Shouting : ISerializer
    {
        public void Serialize<T>(Stream stream, T value) => new BinaryWriter(stream).Write($"{value}".ToUpperInvariant());

        public T Deserialize<T>(Stream stream) => (T)(object)new BinaryReader(stream).ReadString();
    }
}
