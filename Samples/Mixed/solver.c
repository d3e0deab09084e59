/* Receives numbers from rank 0, and sends back their square roots. It knows nothing of Weft. */

#include <math.h>
#include <mpi.h>
#include <stdlib.h>

enum { problem_tag = 1, answer_tag = 2 };

static double root_of(double square, long *steps)
{
    double root = square;
    for (; fabs(root * root / square - 1) > 1e-14; ++*steps) root = (root + square / root) / 2;
    return root;
}

int main(int argc, char **argv)
{
    MPI_Status status;
    int count;
    long steps = 0;
    MPI_Init(&argc, &argv);
    MPI_Probe(0, problem_tag, MPI_COMM_WORLD, &status);
    MPI_Get_count(&status, MPI_DOUBLE, &count);
    double *numbers = malloc(count * sizeof *numbers);
    MPI_Recv(numbers, count, MPI_DOUBLE, 0, problem_tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    for (int i = 0; i < count; i++) numbers[i] = root_of(numbers[i], &steps);
    MPI_Send(numbers, count, MPI_DOUBLE, 0, answer_tag, MPI_COMM_WORLD);
    MPI_Allreduce(MPI_IN_PLACE, &steps, 1, MPI_LONG, MPI_SUM, MPI_COMM_WORLD);
    free(numbers);
    return MPI_Finalize();
}
