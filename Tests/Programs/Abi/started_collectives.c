/* Nonblocking collectives: many at once, unattended, and outliving their arguments. */

#include "shapes.h"
#include <unistd.h>

enum { MANY = 600 };

static void many_at_once(void)
{
    static int given[MANY], got[MANY];
    MPI_Request requests[MANY];
    for (int i = 0; i < MANY; i++) {
        given[i] = rank + i;
        got[i] = rank == i % size ? i : -1;
        if (i % 3 == 0) MPI_Ibcast(&got[i], 1, MPI_INT, i % size, MPI_COMM_WORLD, &requests[i]);
        if (i % 3 == 1) MPI_Iallreduce(&given[i], &got[i], 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD, &requests[i]);
        if (i % 3 == 2) MPI_Iscan(&given[i], &got[i], 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD, &requests[i]);
    }
    MPI_Barrier(MPI_COMM_WORLD);
    for (int i = 0, index; i < 50; i++) MPI_Waitany(MANY, requests, &index, MPI_STATUS_IGNORE);
    for (int i = MANY - 1; i > MANY / 2 && rank % 2; i--) MPI_Wait(&requests[i], MPI_STATUS_IGNORE);
    MPI_Waitall(MANY, requests, MPI_STATUSES_IGNORE);
    for (int i = 0; i < MANY; i++) CHECK(got[i] == i);
}

/* The last rank needs the others' later steps, while they wait for something else. */
static void during_another_wait(void)
{
    int sum, one = 1, last = size - 1;
    MPI_Iscan(&one, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD, &started);
    if (rank != last) MPI_Recv(NULL, 0, MPI_INT, last, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Wait(&started, MPI_STATUS_IGNORE);
    for (int other = 0; other < last && rank == last; other++) MPI_Send(NULL, 0, MPI_INT, other, 0, MPI_COMM_WORLD);
    CHECK(sum == rank + 1);
}

static void after_a_sleep(void)
{
    int sum, one = 1;
    if (rank == 0) usleep(50000);
    MPI_Iscan(&one, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD, &started);
    MPI_Wait(&started, MPI_STATUS_IGNORE);
    CHECK(sum == rank + 1);
}

static void add_ends(void *left, void *right, int *count, MPI_Datatype *type)
{
    int bytes, *from = left, *to = right;
    MPI_Type_size(*type, &bytes);
    CHECK(bytes == 2 * sizeof(int) && *count == 1);
    to[0] += from[0];
    to[2] += from[2];
}

static void outliving_handles(void)
{
    int data[] = {1, 2, 3}, result[] = {0, UNTOUCHED, 0};
    MPI_Datatype ends;
    MPI_Op op;
    MPI_Comm copy;
    MPI_Comm_dup(MPI_COMM_WORLD, &copy);
    MPI_Type_vector(2, 1, 2, MPI_INT, &ends);
    MPI_Type_commit(&ends);
    MPI_Op_create(add_ends, 0, &op);
    if (rank == size - 1) usleep(20000);
    MPI_Iallreduce(data, result, 1, ends, op, copy, &started);
    MPI_Op_free(&op);
    MPI_Type_free(&ends);
    MPI_Comm_free(&copy);
    MPI_Wait(&started, MPI_STATUS_IGNORE);
    CHECK(result[0] == size && result[1] == UNTOUCHED && result[2] == 3 * size);
}

static void outliving_counts(void)
{
    int counts[MOST_RANKS], places[MOST_RANKS], all[MOST_RANKS];
    for (int other = 0; other < size; other++) counts[other] = 1, places[other] = size - 1 - other;
    MPI_Iallgatherv(&rank, 1, MPI_INT, all, counts, places, MPI_INT, MPI_COMM_WORLD, &started);
    for (int other = 0; other < size && getenv("WEFT_ONLY"); other++) counts[other] = places[other] = -1;
    MPI_Wait(&started, MPI_STATUS_IGNORE);
    for (int other = 0; other < size; other++) CHECK(all[other] == size - 1 - other);
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    RUN(many_at_once);
    RUN(during_another_wait);
    RUN(after_a_sleep);
    RUN(outliving_handles);
    RUN(outliving_counts);
    return MPI_Finalize();
}
