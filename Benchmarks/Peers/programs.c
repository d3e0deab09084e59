/* Workloads shaped like real programs, against any C MPI: data is written before it is sent and read after it arrives.
 * Usage: mpiexec -n 2 ./programs CASE A...     Prints for each A: CASE A MICROSECONDS us */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "timing.h"

#define EACH for (int i = 0; i < reps; i++)
static int rank, size, a, left, right;
static double *out, *in;
static volatile double sink;
static MPI_Win win = MPI_WIN_NULL;

static void produce(int i) { out[0] = i; for (int k = 0; k < a / 8; k += 8) out[k] = i; }
static void consume(void) { double s = 0; for (int k = 0; k < a / 8; k += 8) s += in[k]; sink = s; }
static void compute(double seconds) { for (double end = MPI_Wtime() + seconds; MPI_Wtime() < end;) {} }

/* Ping-pong that touches every cache line at both ends. */
static void touched(void) {
    EACH for (int turn = 0; turn < 2; turn++)
        if (rank == turn) produce(i), MPI_Send(out, a, MPI_BYTE, 1 - rank, 0, W);
        else MPI_Recv(in, a, MPI_BYTE, 1 - rank, 0, W, MPI_STATUS_IGNORE), consume();
}
static void any_source(void) {
    EACH for (int turn = 0; turn < 2; turn++)
        if (rank == turn) MPI_Send(out, a, MPI_BYTE, 1 - rank, i & 1023, W);
        else MPI_Recv(in, a, MPI_BYTE, MPI_ANY_SOURCE, MPI_ANY_TAG, W, MPI_STATUS_IGNORE);
}
/* One step of a stencil solver: two halos and a residual. */
static void halo(void) {
    MPI_Request r[4];
    double mine = 1, total;
    EACH {
        produce(i);
        MPI_Irecv(in, a, MPI_BYTE, left, 0, W, r), MPI_Irecv(in + a / 8, a, MPI_BYTE, right, 1, W, r + 1);
        MPI_Isend(out, a, MPI_BYTE, right, 0, W, r + 2), MPI_Isend(out, a, MPI_BYTE, left, 1, W, r + 3);
        MPI_Waitall(4, r, MPI_STATUSES_IGNORE);
        consume();
        MPI_Allreduce(&mine, &total, 1, MPI_DOUBLE, MPI_SUM, W);
    }
}
/* 256 messages arrive before their receives. */
static void unexpected(void) {
    EACH {
        if (rank == 0) for (int t = 0; t < 256; t++) MPI_Send(out, a, MPI_BYTE, 1, t, W);
        MPI_Barrier(W);
        if (rank == 1) for (int t = 0; t < 256; t++) MPI_Recv(in, a, MPI_BYTE, 0, t, W, MPI_STATUS_IGNORE);
        MPI_Barrier(W);
    }
}
static void allreduce(void) { EACH produce(i), MPI_Allreduce(out, in, a / 8, MPI_DOUBLE, MPI_SUM, W), consume(); }
static void iallreduce(void) {
    MPI_Request r;
    EACH produce(i), MPI_Iallreduce(out, in, a / 8, MPI_DOUBLE, MPI_SUM, W, &r), MPI_Wait(&r, MPI_STATUS_IGNORE), consume();
}
static void fence(void) { EACH produce(i), MPI_Put(out, a, MPI_BYTE, right, 0, a, MPI_BYTE, win), MPI_Win_fence(0, win); }
static void accumulate(void) { EACH MPI_Accumulate(out, a / 8, MPI_DOUBLE, right, 0, a / 8, MPI_DOUBLE, MPI_SUM, win), MPI_Win_fence(0, win); }

/* A round trip to a rank that has waited for A microseconds. */
static double after_wait(void) {
    double t[31];
    for (int i = 0; i < 31; i++) {
        if (rank == 0) compute(a / 1e6);
        t[i] = MPI_Wtime();
        if (rank == 0) MPI_Send(out, 8, MPI_BYTE, 1, 0, W);
        MPI_Recv(in, 8, MPI_BYTE, 1 - rank, 0, W, MPI_STATUS_IGNORE);
        if (rank == 1) MPI_Send(out, 8, MPI_BYTE, 0, 0, W);
        t[i] = MPI_Wtime() - t[i];
    }
    return median(t, 31);
}

static void measure(const char *c, int asked) {
    a = asked;
    size_t bytes = 2 * (size_t)a + 65536;
    out = memset(malloc(bytes), 0, bytes), in = memset(malloc(bytes), 0, bytes);
    if (!strcmp(c, "fence") || !strcmp(c, "accumulate")) { void *base; MPI_Win_allocate(a, 1, MPI_INFO_NULL, W, &base, &win); memset(base, 0, a); MPI_Win_fence(0, win); }

    double v;
    if (!strcmp(c, "touched")) v = seconds(touched) / 2;
    else if (!strcmp(c, "any-source")) v = seconds(any_source) / 2;
    else if (!strcmp(c, "halo")) v = seconds(halo);
    else if (!strcmp(c, "unexpected")) v = seconds(unexpected) / 256;
    else if (!strcmp(c, "touched-allreduce")) v = seconds(allreduce);
    else if (!strcmp(c, "started-allreduce")) v = seconds(iallreduce);
    else if (!strcmp(c, "fence")) v = seconds(fence);
    else if (!strcmp(c, "accumulate")) v = seconds(accumulate);
    else if (!strcmp(c, "after-wait")) v = after_wait();
    else if (!strcmp(c, "cold-halo")) reps = a, a = 1024, v = batch(halo) / reps; /* The first A steps of a job. */
    else fprintf(stderr, "unknown case '%s'\n", c), exit(2);

    if (rank == 0) printf("%s %d %.4g us\n", c, asked, v * 1e6);
    if (win != MPI_WIN_NULL) MPI_Win_free(&win);
    free(out), free(in);
}

int main(int argc, char **argv) {
    if (argc < 3) return fprintf(stderr, "usage: programs CASE A...\n"), 2;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(W, &rank), MPI_Comm_size(W, &size);
    left = (rank + size - 1) % size, right = (rank + 1) % size;
    for (int i = 2; i < argc; i++) measure(argv[1], atoi(argv[i]));
    MPI_Finalize();
}
