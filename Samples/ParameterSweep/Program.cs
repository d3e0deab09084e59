using System.Diagnostics;
using Weft;

const double Gravity = 9.81, Speed = 50, TimeStep = 1e-5;
const int Angles = 17;

var options = new Options("Finds the angle at which a ball flies farthest, for several strengths of drag. A pool runs the throws.");
var drags = options.Number("--drags", 6, "Strengths of drag to try, each at 17 angles", most: 1000);
var crash = options.Number("--crash", 0, "The number of a throw that crashes its process. Use it with weftrun --keep-going and four ranks or more");
options.Parse(args);

using var mpi = Mpi.Init();
using var pool = mpi.World.CreatePool((Throw input) =>
{
    if (input.Number == crash()) Process.GetCurrentProcess().Kill();
    return Distance(input);
});

// The workers get here only when the root has disposed of the pool.
if (pool is null) return 0;

Throw ThrowAt(int index) => new(Number: index + 1, Drag: index / Angles * 0.002, Degrees: 5 + (index % Angles * 5));
Throw[] inputs = [.. Enumerable.Range(0, drags() * Angles).Select(ThrowAt)];
Dictionary<Task<double>, Throw> submitted = inputs.ToDictionary(input => pool.Submit(input));
Dictionary<Throw, double> distances = [];
int ended = 0;
await foreach (Task<double> task in Task.WhenEach(submitted.Keys))
{
    try
    {
        distances[submitted[task]] = await task;
    }
    catch (WorkFailedException error)
    {
        Console.WriteLine($"throw {submitted[task].Number} failed: {error.Message}");
    }

    if (++ended % Angles == 0) Console.WriteLine($"{ended} of {inputs.Length} throws have ended; {pool.WorkerCount} workers");
}

foreach (var throws in distances.GroupBy(entry => entry.Key.Drag).OrderBy(throws => throws.Key))
{
    (Throw best, double metres) = throws.MaxBy(entry => entry.Value);
    Console.WriteLine($"drag {best.Drag:F3}: {metres:F1} m at {best.Degrees} degrees");
}

bool HasLanded(Throw input) => distances.TryGetValue(input, out double metres) && IsPlausible(input, metres);
bool isRight = inputs.All(input => input.Number == crash() || HasLanded(input));
string verdict = isRight ? "all where they should" : "but NOT where they should";
Console.WriteLine($"{distances.Count} of {inputs.Length} throws landed, {verdict}");
return isRight ? 0 : 1;

static double Distance(Throw input)
{
    (double sine, double cosine) = double.SinCosPi(input.Degrees / 180.0);
    (double x, double y, double forward, double upward) = (0, 0, Speed * cosine, Speed * sine);
    while (y >= 0)
    {
        double braking = input.Drag * Math.Sqrt((forward * forward) + (upward * upward));
        forward -= braking * forward * TimeStep;
        upward -= ((braking * upward) + Gravity) * TimeStep;
        (x, y) = (x + (forward * TimeStep), y + (upward * TimeStep));
    }

    return x;
}

// A formula gives the distance in a vacuum, and drag can only shorten it.
static bool IsPlausible(Throw input, double metres)
{
    double inVacuum = Speed * Speed * double.SinPi(input.Degrees / 90.0) / Gravity;
    return input.Drag == 0 ? Math.Abs(metres - inVacuum) < 0.01 : metres > 0 && metres < inVacuum;
}

internal sealed record Throw(int Number, double Drag, int Degrees);
