/* How the peers' workloads are timed: batches between barriers, and the median batch. */
#include <mpi.h>
#include <stdlib.h>

#define W MPI_COMM_WORLD
enum { MAX_BATCHES = 4096, OVERHEADS_PER_BATCH = 10 };
static const double BATCH_SECONDS = 0.02, WARM_SECONDS = 0.15, TIMED_SECONDS = 0.5;
static int reps;

static double batch(void (*body)(void)) {
    MPI_Barrier(W);
    double t = MPI_Wtime();
    body();
    MPI_Barrier(W);
    t = MPI_Wtime() - t;
    MPI_Bcast(&t, 1, MPI_DOUBLE, 0, W);
    return t;
}

static int ascending(const void *x, const void *y) { return (*(double *)x > *(double *)y) - (*(double *)x < *(double *)y); }

static double median(double *t, int n) {
    qsort(t, n, sizeof *t, ascending);
    return t[n / 2];
}

/* Seconds per repetition. Batches grow until thread starts and barriers vanish in them. */
static double seconds(void (*body)(void)) {
    static double t[MAX_BATCHES];
    double spent = 0, last;
    double overhead = 1e9;
    reps = 0;
    for (int i = 0; i < 3; i++)
        if ((last = batch(body)) < overhead) overhead = last;
    double shortest = OVERHEADS_PER_BATCH * overhead > BATCH_SECONDS ? OVERHEADS_PER_BATCH * overhead : BATCH_SECONDS;
    for (reps = 1; (last = batch(body)) < shortest || (spent += last) < WARM_SECONDS;)
        if (last < shortest) reps *= 2;
    int n = 0;
    for (spent = 0; n < 3 || (spent < TIMED_SECONDS && n < MAX_BATCHES); n++) spent += t[n] = batch(body);
    return median(t, n) / reps;
}
