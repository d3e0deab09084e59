/* The workloads of the performance goals, against any C MPI.
 * Usage: mpiexec -n 2 ./peer CASE A...     Prints for each A: CASE A VALUE UNIT */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "timing.h"

enum { WINDOW = 64 };
static int rank, size, a;
static char *out, *in;
static MPI_Win win = MPI_WIN_NULL;

static void pingpong(void) {
    for (int i = 0; i < reps; i++) {
        if (rank == 0) MPI_Send(out, a, MPI_BYTE, 1, 0, W);
        MPI_Recv(in, a, MPI_BYTE, 1 - rank, 0, W, MPI_STATUS_IGNORE);
        if (rank == 1) MPI_Send(out, a, MPI_BYTE, 0, 0, W);
    }
}

static void windows(int bytes, int tag, char *buffer, size_t stride) {
    MPI_Request r[WINDOW];
    for (int i = 0; i < reps; i++) {
        for (int j = 0; j < WINDOW; j++)
            if (rank == 0) MPI_Isend(buffer + j * stride, bytes, MPI_BYTE, 1, tag, W, &r[j]);
            else MPI_Irecv(buffer + j * stride, bytes, MPI_BYTE, 0, tag, W, &r[j]);
        MPI_Waitall(WINDOW, r, MPI_STATUSES_IGNORE);
        if (rank == 0) MPI_Recv(NULL, 0, MPI_BYTE, 1, tag, W, MPI_STATUS_IGNORE);
        else MPI_Send(NULL, 0, MPI_BYTE, 0, tag, W);
    }
}
static void stream(void) { windows(a, 0, rank ? in : out, a <= 4096 ? a : 0); }

static void both_ways(void) {
    MPI_Request r[2 * WINDOW];
    size_t stride = a <= 4096 ? a : 0;
    for (int i = 0; i < reps; i++) {
        for (int j = 0; j < WINDOW; j++) MPI_Irecv(in + j * stride, a, MPI_BYTE, 1 - rank, 0, W, &r[j]);
        for (int j = 0; j < WINDOW; j++) MPI_Isend(out + j * stride, a, MPI_BYTE, 1 - rank, 0, W, &r[WINDOW + j]);
        MPI_Waitall(2 * WINDOW, r, MPI_STATUSES_IGNORE);
    }
}

static void *thread_pingpong(void *tag) {
    char data[64] = {0};
    for (int i = 0; i < reps; i++) {
        if (rank == 0) MPI_Send(data, 64, MPI_BYTE, 1, (long)tag, W);
        MPI_Recv(data, 64, MPI_BYTE, 1 - rank, (long)tag, W, MPI_STATUS_IGNORE);
        if (rank == 1) MPI_Send(data, 64, MPI_BYTE, 0, (long)tag, W);
    }
    return NULL;
}
static void *thread_stream(void *tag) {
    char data[WINDOW * 64] = {0};
    windows(64, (long)tag, data, 64);
    return NULL;
}
static void threads(void *(*body)(void *)) {
    pthread_t t[a];
    for (long i = 0; i < a; i++) pthread_create(&t[i], NULL, body, (void *)i);
    for (int i = 0; i < a; i++) pthread_join(t[i], NULL);
}
static void latency_mt(void) { threads(thread_pingpong); }
static void rate_mt(void) { threads(thread_stream); }

/* Rank 1 posts A receives with distinct tags; rank 0 sends them in reverse order. */
static void match(void) {
    MPI_Request *r = malloc(a * sizeof *r);
    for (int i = 0; i < reps; i++) {
        if (rank == 1) for (int t = 0; t < a; t++) MPI_Irecv(in + 8 * t, 8, MPI_BYTE, 0, t, W, &r[t]);
        MPI_Barrier(W);
        if (rank == 0) for (int t = a - 1; t >= 0; t--) MPI_Send(out, 8, MPI_BYTE, 1, t, W);
        else MPI_Waitall(a, r, MPI_STATUSES_IGNORE);
    }
    free(r);
}

static void allreduce(void) { for (int i = 0; i < reps; i++) MPI_Allreduce(out, in, a / 8, MPI_DOUBLE, MPI_SUM, W); }
static void barrier(void) { for (int i = 0; i < reps; i++) MPI_Barrier(W); }
static void broadcast(void) { for (int i = 0; i < reps; i++) MPI_Bcast(out, a, MPI_BYTE, i % size, W); }
static void allgather(void) { for (int i = 0; i < reps; i++) MPI_Allgather(out, a, MPI_BYTE, in, a, MPI_BYTE, W); }
static void alltoall(void) { for (int i = 0; i < reps; i++) MPI_Alltoall(out, a, MPI_BYTE, in, a, MPI_BYTE, W); }

static void put(void) {
    if (rank == 0) {
        MPI_Win_lock(MPI_LOCK_SHARED, 1, 0, win);
        for (int i = 0; i < reps; i++) { MPI_Put(out, a, MPI_BYTE, 1, 0, a, MPI_BYTE, win); MPI_Win_flush(1, win); }
        MPI_Win_unlock(1, win);
    }
}
static void lock(void) {
    for (int i = 0; i < reps; i++) {
        int target = i % size;
        MPI_Win_lock(i & 2 ? MPI_LOCK_SHARED : MPI_LOCK_EXCLUSIVE, target, 0, win);
        MPI_Get(in, 8, MPI_BYTE, target, 0, 8, MPI_BYTE, win);
        MPI_Win_unlock(target, win);
    }
}

static void measure(const char *c) {
    const char *unit = "us";
    size_t bytes = (size_t)a * (strcmp(c, "match") ? size : 8) + (1 << 20);
    out = memset(malloc(bytes), 1, bytes);
    in = memset(malloc(bytes), 1, bytes);
    if (!strcmp(c, "put") || !strcmp(c, "lock")) { void *base; MPI_Win_allocate(a + 8, 1, MPI_INFO_NULL, W, &base, &win); }

    double v;
    if (!strcmp(c, "latency")) v = seconds(pingpong) / 2 * 1e6;
    else if (!strcmp(c, "bandwidth")) v = (double)a * WINDOW / seconds(stream) / 1e6, unit = "MB/s";
    else if (!strcmp(c, "bibandwidth")) v = 2.0 * a * WINDOW / seconds(both_ways) / 1e6, unit = "MB/s";
    else if (!strcmp(c, "rate")) v = WINDOW / seconds(stream) / 1e6, unit = "Mmsg/s";
    else if (!strcmp(c, "latency-mt")) v = seconds(latency_mt) / 2 / a * 1e6;
    else if (!strcmp(c, "rate-mt")) v = WINDOW * a / seconds(rate_mt) / 1e6, unit = "Mmsg/s";
    else if (!strcmp(c, "match")) v = seconds(match) / a * 1e6;
    else if (!strcmp(c, "allreduce")) v = seconds(allreduce) * 1e6;
    else if (!strcmp(c, "barrier")) v = seconds(barrier) * 1e6;
    else if (!strcmp(c, "broadcast")) v = seconds(broadcast) * 1e6;
    else if (!strcmp(c, "allgather")) v = seconds(allgather) * 1e6;
    else if (!strcmp(c, "alltoall")) v = seconds(alltoall) * 1e6;
    else if (!strcmp(c, "put")) v = seconds(put) * 1e6;
    else if (!strcmp(c, "lock")) v = seconds(lock) * 1e6;
    else { fprintf(stderr, "unknown case '%s'\n", c); exit(2); }

    if (rank == 0) printf("%s %d %.4g %s\n", c, a, v, unit);
    if (win != MPI_WIN_NULL) MPI_Win_free(&win);
    free(out);
    free(in);
}

int main(int argc, char **argv) {
    if (argc < 2) return fprintf(stderr, "usage: peer CASE A...\n"), 2;
    int provided, one = 1, ranks;
    MPI_Init_thread(&argc, &argv, strstr(argv[1], "-mt") ? MPI_THREAD_MULTIPLE : MPI_THREAD_SINGLE, &provided);
    MPI_Comm_rank(W, &rank);
    MPI_Comm_size(W, &size);
    if (!strcmp(argv[1], "hello")) {
        MPI_Allreduce(&one, &ranks, 1, MPI_INT, MPI_SUM, W);
        printf("hello from rank %d of %d\n", rank, ranks);
    }
    for (int i = 2; i < argc; i++) {
        a = atoi(argv[i]);
        measure(argv[1]);
    }
    MPI_Finalize();
}
