// A C# rank gives arrays to solvers that are written in C, and checks their answers.
//   mpicc.mpich Samples/Mixed/solver.c -o solver -lm
//   weftrun --mpi weft -n 1 Samples/Mixed : -n 3 ./solver
using Weft;

const int Count = 100_000, ProblemTag = 1, AnswerTag = 2;

using var mpi = Mpi.Init();
Communicator world = mpi.World;
if (world.Rank != 0 || world.Size < 2)
{
    Console.Error.WriteLine("Run one rank of this program first, and after it one or more of solver.c.");
    return 2;
}

double[] ProblemFor(int solver) => [.. Enumerable.Range(1, Count).Select(i => (double)i * solver)];

for (int solver = 1; solver < world.Size; solver++) world.Send<double>(ProblemFor(solver), solver, ProblemTag);

double worst = 0;
for (int answers = 1; answers < world.Size; answers++)
{
    double[] roots = world.ReceiveArray<double>(Communicator.AnySource, AnswerTag, out Status status);
    worst = ProblemFor(status.Source).Zip(roots, (square, root) => Math.Abs((root * root / square) - 1)).Append(worst).Max();
}

// The solvers call MPI_Allreduce with MPI_LONG and MPI_SUM.
long steps = world.Allreduce(0L, Op.Sum);
bool isRight = worst < 1e-12 && steps > 0;
Console.WriteLine($"{world.Size - 1} solvers in C found {(isRight ? "every root" : "WRONG roots")} in {steps} steps");
return isRight ? 0 : 1;
