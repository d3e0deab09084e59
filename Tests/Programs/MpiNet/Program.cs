// Runs on MPI.NET and on Weft.MpiNet alike, and prints what each call gave. A value that is not the MPI standard's is marked WRONG.
// The arguments are the first seed of the random programs, their number, and patterns of the checks to leave out.
using MPI;

Console.WriteLine($"Run on any: {Check.Outcome(() => Check.Filled(0, (ref _) => MPI.Environment.Run(_ => throw new FormatException(), cleanupEnvironment: false)))}");
using var environment = new MPI.Environment(ref args);
Check.LeftOut = args[2..];
Calls<int>.Run("int", number => number, Operation<int>.Add);
Calls<double>.Run("double", number => number / 4.0, Operation<double>.Max);
Calls<char>.Run("char", number => (char)(0x100 + number), (left, right) => right);
Calls<Point>.Run("struct", number => new Point(number, -number), Operation<Point>.Add);
Calls<bool>.Run("bool", number => number % 3 > 0, Operation<bool>.LogicalAnd);
Calls<string>.Run("string", number => $"<{number}>", Operation<string>.Add);
Calls<Shape>.Run("class", number => number % 2 == 0 ? new Shape(number) : new Circle(number), (left, right) => new Circle((2 * left.Id) + right.Id));
Structures.Run();
Objects.Run();
Corners.Run();
foreach (int seed in Enumerable.Range(int.Parse(args[0]), int.Parse(args[1]))) RandomProgram.Run(seed);
Corners.SendToARankThatHasEnded();
