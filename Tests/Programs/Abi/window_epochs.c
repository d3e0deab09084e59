/* Every way to synchronise, on every flavor of window. */

#include <pthread.h>
#include "windows.h"

#define MANY 5000
#define LARGE (1 << 18)

static void fences(MPI_Win win, char *memory, MPI_Aint *at)
{
    int *own = (int *)memory, *data = malloc(LARGE * sizeof(int));
    for (int i = 0; i < LARGE; i++) data[i] = rank + i;
    MPI_Win_fence(MPI_MODE_NOPRECEDE, win);
    MPI_Put(data, LARGE, MPI_INT, right, at[right], LARGE, MPI_INT, win);
    MPI_Put(data, 1, MPI_INT, MPI_PROC_NULL, 0, 1, MPI_INT, win);
    MPI_Put(NULL, 0, MPI_INT, right, at[right], 0, MPI_INT, win);
    MPI_Win_fence(MPI_MODE_NOSTORE | MPI_MODE_NOPUT, win);
    for (int i = 0; i < LARGE; i++) CHECK(own[i] == left + i);
    memset(data, 0, LARGE * sizeof(int));
    for (int i = 0; i < MANY; i++) MPI_Get(data + i, 1, MPI_INT, right, at[right] + 4 * i, 1, MPI_INT, win);
    MPI_Get(data + MANY, LARGE - MANY, MPI_INT, right, at[right] + 4 * MANY, LARGE - MANY, MPI_INT, win);
    MPI_Win_fence(MPI_MODE_NOSUCCEED, win);
    for (int i = 0; i < LARGE; i++) CHECK(data[i] == rank + i);
    free(data);
}

static void pairs(MPI_Win win, char *memory, MPI_Aint *at)
{
    MPI_Group origin = group_of(left), target = group_of(right);
    for (int round = 1; round <= 12; round++) {
        int value = 100 * round + rank, ended = 0, mode = round % 3 ? 0 : MPI_MODE_NOCHECK;
        MPI_Win_post(origin, mode, win);
        MPI_Win_test(win, &ended);
        CHECK(!ended || (size > 1 && !mode));
        if (mode) MPI_Barrier(MPI_COMM_WORLD);
        MPI_Win_start(target, mode, win);
        MPI_Put(&value, 1, MPI_INT, right, at[right], 1, MPI_INT, win);
        MPI_Win_complete(win);
        while (round % 2 && !ended) MPI_Win_test(win, &ended);
        if (!ended) MPI_Win_wait(win);
        CHECK(*(int *)memory == 100 * round + left);
    }

    MPI_Win_post(MPI_GROUP_EMPTY, 0, win);
    MPI_Win_start(MPI_GROUP_EMPTY, 0, win);
    MPI_Win_complete(win);
    MPI_Win_wait(win);
    MPI_Group_free(&origin);
    MPI_Group_free(&target);
}

static void exclusive_locks(MPI_Win win, char *memory, MPI_Aint *at)
{
    int value;
    for (int round = 0; round < 20; round++) {
        MPI_Win_lock(MPI_LOCK_EXCLUSIVE, 0, 0, win);
        MPI_Get(&value, 1, MPI_INT, 0, at[0], 1, MPI_INT, win);
        MPI_Win_flush_local(0, win);
        value++;
        MPI_Put(&value, 1, MPI_INT, 0, at[0], 1, MPI_INT, win);
        MPI_Win_unlock(0, win);
    }

    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Win_lock(MPI_LOCK_SHARED, 0, MPI_MODE_NOCHECK, win);
    MPI_Get(&value, 1, MPI_INT, 0, at[0], 1, MPI_INT, win);
    MPI_Win_unlock(0, win);
    CHECK(value == 20 * size);
}

/* A token goes round while each rank watches its own memory. */
static void spinning(MPI_Win win, char *memory, MPI_Aint *at)
{
    volatile int *own = (int *)memory;
    MPI_Win_lock_all(0, win);
    for (int lap = 1; lap <= 3; lap++) {
        while (rank > 0 && *own < lap) {
            MPI_Win_sync(win);
            /* MPICH serves no messages in these calls. */
            int flag;
            if (!getenv("WEFT_ONLY")) MPI_Iprobe(0, 0, MPI_COMM_WORLD, &flag, MPI_STATUS_IGNORE);
        }

        MPI_Accumulate(&lap, 1, MPI_INT, right, at[right], 1, MPI_INT, MPI_REPLACE, win);
        MPI_Win_flush(right, win);
        for (int seen = 0, flag; rank == 0 && seen < lap;) {
            MPI_Fetch_and_op(NULL, &seen, MPI_INT, 0, at[0], MPI_NO_OP, win);
            MPI_Win_flush_all(win);
            if (!getenv("WEFT_ONLY")) MPI_Iprobe(0, 0, MPI_COMM_WORLD, &flag, MPI_STATUS_IGNORE);
        }
    }

    MPI_Win_unlock_all(win);
    CHECK(*own == 3);
}

static void requests(MPI_Win win, char *memory, MPI_Aint *at)
{
    int data[MANY], back[MANY], old[MANY], index, ended = 0;
    MPI_Request pending[2];
    for (int i = 0; i < MANY; i++) data[i] = i;
    MPI_Win_lock_all(MPI_MODE_NOCHECK, win);
    MPI_Rput(data, MANY, MPI_INT, right, at[right], MANY, MPI_INT, win, &pending[0]);
    MPI_Rput(data, 1, MPI_INT, MPI_PROC_NULL, 0, 1, MPI_INT, win, &pending[1]);
    CHECK(pending[0] != MPI_REQUEST_NULL && pending[1] != MPI_REQUEST_NULL);
    MPI_Waitall(2, pending, MPI_STATUSES_IGNORE);
    MPI_Win_flush(right, win);
    MPI_Raccumulate(data, MANY, MPI_INT, right, at[right], MANY, MPI_INT, MPI_SUM, win, &pending[0]);
    MPI_Rget_accumulate(data, MANY, MPI_INT, old, MANY, MPI_INT, right, at[right], MANY, MPI_INT, MPI_SUM, win, &pending[1]);
    for (int i = 0; i < 2; i++) MPI_Waitany(2, pending, &index, MPI_STATUS_IGNORE);
    MPI_Win_flush_local_all(win);
    MPI_Win_flush(right, win);
    MPI_Rget(back, MANY, MPI_INT, right, at[right], MANY, MPI_INT, win, &pending[0]);
    while (!ended) MPI_Test(&pending[0], &ended, MPI_STATUS_IGNORE);
    for (int i = 0; i < MANY; i++) CHECK(old[i] == 2 * i && back[i] == 3 * i);
    MPI_Rget(old, MANY, MPI_INT, right, at[right], MANY, MPI_INT, win, &pending[0]);
    MPI_Win_flush_local(right, win);
    CHECK(!memcmp(old, back, sizeof old));
    MPI_Wait(&pending[0], MPI_STATUS_IGNORE);
    MPI_Win_unlock_all(win);
}

static void readers_let_a_writer_in(MPI_Win win, char *memory, MPI_Aint *at)
{
    int is_writer = rank == size - 1, flag = is_writer;
    do {
        MPI_Win_lock(is_writer ? MPI_LOCK_EXCLUSIVE : MPI_LOCK_SHARED, 0, 0, win);
        if (is_writer) MPI_Put(&flag, 1, MPI_INT, 0, at[0], 1, MPI_INT, win);
        else MPI_Get(&flag, 1, MPI_INT, 0, at[0], 1, MPI_INT, win);
        MPI_Win_unlock(0, win);
    } while (!flag);
    CHECK(flag == 1);
}

static MPI_Win threads_win;
static MPI_Aint threads_place;

static void *count_up(void *unused)
{
    for (long i = 0, one = 1, last = -1, old; i < 25; i++, last = old) {
        MPI_Fetch_and_op(&one, &old, MPI_LONG, right, threads_place, MPI_SUM, threads_win);
        MPI_Win_flush(right, threads_win);
        CHECK(old > last);
    }

    return NULL;
}

/* The lock belongs to the rank, so one thread takes it for all. */
static void threads(MPI_Win win, char *memory, MPI_Aint *at)
{
    pthread_t others[3];
    threads_win = win;
    threads_place = at[right];
    MPI_Win_lock(MPI_LOCK_SHARED, right, 0, win);
    for (int i = 0; i < 3; i++) pthread_create(&others[i], NULL, count_up, NULL);
    for (int i = 0; i < 3; i++) pthread_join(others[i], NULL);
    MPI_Win_unlock(right, win);
    MPI_Barrier(MPI_COMM_WORLD);
    CHECK(*(long *)memory == 75);
}

static void freeing_waits(void)
{
    /* MPICH misplaces accesses to a window that is not aligned. */
    static _Alignas(64) int cell;
    MPI_Win win;
    MPI_Win_create(&cell, sizeof cell, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &win);
    MPI_Win_lock(MPI_LOCK_SHARED, 0, 0, win);
    MPI_Accumulate(&size, 1, MPI_INT, 0, 0, 1, MPI_INT, MPI_SUM, win);
    MPI_Win_unlock(0, win);
    MPI_Win_free(&win);
    CHECK(cell == (rank == 0 ? size * size : 0));
}

int main(void)
{
    begin_ring(MPI_THREAD_MULTIPLE);
    RUN_ON_WINDOWS(fences, LARGE * sizeof(int));
    RUN_ON_WINDOWS(pairs, 16);
    RUN_ON_WINDOWS(exclusive_locks, 16);
    RUN_ON_WINDOWS(spinning, 16);
    RUN_ON_WINDOWS(requests, MANY * sizeof(int));
    if (getenv("WEFT_ONLY")) ON_WINDOWS(readers_let_a_writer_in, 16);
    RUN_ON_WINDOWS(threads, 16);
    RUN(freeing_waits);
    return MPI_Finalize();
}
