using System.Collections;
using System.Text.RegularExpressions;
using MPI;

internal static class Check
{
    public static string[] LeftOut { get; set; }

    public static void That(string name, Func<object> call, object expected)
    {
        if (LeftOut.Any(pattern => Regex.IsMatch(name, pattern))) return;
        string got;
        try
        {
            got = Show(call());
        }
        catch (Exception error)
        {
            got = error is ArgumentException ? nameof(ArgumentException) : error is MessageTruncatedException ? "truncated" : $"{error.GetType().Name} {error.Message}".ReplaceLineEndings(" ");
        }

        Console.WriteLine($"{name} on {Communicator.world.Rank}: {got}{(got == Show(expected) ? "" : $" WRONG, not {Show(expected)}")}");
    }

    /// <summary>For a call whose right result is whatever MPI.NET gives.</summary>
    public static void Print(string name, Func<object> call) => Console.WriteLine($"{name} on {Communicator.world.Rank}: {Outcome(call)}");

    public static string Outcome(Func<object> call)
    {
        try
        {
            return Show(call());
        }
        catch (Exception error)
        {
            return error.GetType().Name;
        }
    }

    /// <summary>For a call that returns its result through a reference.</summary>
    public static T Filled<T>(T value, Filler<T> fill)
    {
        fill(ref value);
        return value;
    }

    private static string Show(object value) => value is IEnumerable items and not string ? $"[{string.Join(' ', items.Cast<object>().Select(Show))}]" : value?.ToString() ?? "null";
}

internal delegate void Filler<T>(ref T value);

[Serializable]
internal struct Point(int x, double y)
{
    public int X = x;
    public double Y = y;

    public static Point operator +(Point left, Point right) => new(left.X + right.X, left.Y + right.Y);

    public override readonly string ToString() => $"({X},{Y})";
}

[Serializable]
internal class Shape(int id)
{
    public int Id { get; } = id;

    public override string ToString() => $"{GetType().Name}{Id}";
}

[Serializable]
internal sealed class Circle(int id) : Shape(id);
