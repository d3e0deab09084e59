/* A program without threads may give a user operation that is not safe for them. */

#include <unistd.h>

#include "check.h"

enum { calls = 8, count = 50 };
static volatile int is_computing;

static void add(void *first, void *second, int *length, MPI_Datatype *type)
{
    static int kept[count];
    int bytes;
    CHECK(!is_computing && MPI_Type_size(*type, &bytes) == MPI_SUCCESS);
    memcpy(kept, first, *length * bytes);
    usleep(50);
    for (int i = 0; i < *length; i++) ((int *)second)[i] += kept[i];
    CHECK(!is_computing);
}

static void functions_run_alone(void)
{
    int data[calls][count], sums[calls][count], ended = 0;
    MPI_Request requests[calls];
    MPI_Comm other;
    MPI_Op op;
    MPI_Comm_dup(MPI_COMM_WORLD, &other);
    MPI_Op_create(add, 1, &op);
    for (int round = 0; round < 6; round++) {
        for (int i = 0; i < calls * count; i++) data[i / count][i % count] = i + round;
        for (int i = 0; i < calls; i++) MPI_Iallreduce(data[i], sums[i], count, MPI_INT, op, MPI_COMM_WORLD, &requests[i]);
        is_computing = 1;
        usleep(2000);
        is_computing = 0;
        /* Rank 0 needs the steps of the others, which are in a call that has nothing to do with them. */
        if (rank == 0 && round % 2) MPI_Waitall(calls, requests, MPI_STATUSES_IGNORE);
        if (round % 2) MPI_Barrier(other);
        for (ended = 0; !ended;) MPI_Testall(calls, requests, &ended, MPI_STATUSES_IGNORE);
        for (int i = 0; i < calls * count; i++) CHECK(sums[i / count][i % count] == size * (i + round));
    }
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    RUN(functions_run_alone);
    return MPI_Finalize();
}
