/* Strided data, persistent requests and collective files, against any C MPI.
 * Usage: mpiexec -n 2 ./arrays CASE A...     Prints for each A: CASE A VALUE UNIT */
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include "timing.h"

enum { EDGE = 128, ROW = 8192 };
static int rank, size, a;
static double *cells, *in;
static volatile double sink;
static MPI_Datatype part;
static MPI_Request halos[4];
static char path[4096];

static void ping_pong(void) {
    for (int turn = 0; turn < 2 * reps; turn++)
        if (turn % 2 == rank) MPI_Send(cells, 1, part, 1 - rank, 0, W);
        else MPI_Recv(cells, 1, part, 1 - rank, 0, W, MPI_STATUS_IGNORE);
}

static double of_part(size_t count) {
    cells = malloc(count * sizeof *cells);
    for (size_t i = 0; i < count; i++) cells[i] = i;
    MPI_Type_commit(&part);
    return 1e6 * seconds(ping_pong) / 2;
}

static double column(void) {
    MPI_Type_vector(a, 1, a, MPI_DOUBLE, &part);
    return of_part((size_t)a * a);
}

static double face(void) {
    int whole[] = {EDGE, EDGE, EDGE}, thin[] = {EDGE, EDGE, EDGE}, start[] = {0, 0, 0};
    thin[a - 1] = start[a - 1] = 1;
    MPI_Type_create_subarray(3, whole, thin, start, MPI_ORDER_C, MPI_DOUBLE, &part);
    return of_part(EDGE * EDGE * EDGE);
}

static void halo_steps(void) {
    double mine = 1, total;
    for (int i = 0; i < reps; i++) {
        for (int k = 0; k < a / 8; k += 8) cells[k] = i;
        MPI_Startall(4, halos);
        MPI_Waitall(4, halos, MPI_STATUSES_IGNORE);
        double sum = 0;
        for (int k = 0; k < a / 8; k += 8) sum += in[k];
        sink = sum;
        MPI_Allreduce(&mine, &total, 1, MPI_DOUBLE, MPI_SUM, W);
    }
}

static double prepared_halo(void) {
    int left = (rank + size - 1) % size, right = (rank + 1) % size;
    cells = calloc(3, a), in = cells + a / 8;
    MPI_Recv_init(in, a, MPI_BYTE, left, 0, W, halos), MPI_Recv_init(in + a / 8, a, MPI_BYTE, right, 1, W, halos + 1);
    MPI_Send_init(cells, a, MPI_BYTE, right, 0, W, halos + 2), MPI_Send_init(cells, a, MPI_BYTE, left, 1, W, halos + 3);
    double value = 1e6 * seconds(halo_steps);
    for (int i = 0; i < 4; i++) MPI_Request_free(halos + i);
    return value;
}

static void write_columns(void) {
    MPI_File file;
    int bytes;
    MPI_Type_size(part, &bytes);
    if (MPI_File_open(W, path, MPI_MODE_CREATE | MPI_MODE_WRONLY, MPI_INFO_NULL, &file)) MPI_Abort(W, 1);
    MPI_File_set_view(file, 0, MPI_DOUBLE, part, "native", MPI_INFO_NULL);
    if (MPI_File_write_all(file, cells, bytes / 8, MPI_DOUBLE, MPI_STATUS_IGNORE) || MPI_File_sync(file)) MPI_Abort(W, 1);
    MPI_File_close(&file);
}

/* A MiB of doubles, of which each rank has a block of columns. */
static double save(void) {
    int whole[] = {a * (1 << 17) / ROW, ROW}, start[] = {0, ROW * rank / size}, own[] = {whole[0], ROW * (rank + 1) / size - start[1]};
    MPI_Type_create_subarray(2, whole, own, start, MPI_ORDER_C, MPI_DOUBLE, &part);
    MPI_Type_commit(&part);
    cells = malloc((size_t)own[0] * own[1] * sizeof *cells);
    for (size_t i = 0; i < (size_t)own[0] * own[1]; i++) cells[i] = i;
    snprintf(path, sizeof path, "%s/weftbench-%d.raw", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp", getpid());
    MPI_Bcast(path, sizeof path, MPI_CHAR, 0, W);
    double value = batch(write_columns);
    if (rank == 0) unlink(path);
    return value;
}

int main(int argc, char **argv) {
    if (argc < 3) return fprintf(stderr, "usage: arrays CASE A...\n"), 2;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(W, &rank), MPI_Comm_size(W, &size);
    const char *c = argv[1];
    double (*measure)(void) = !strcmp(c, "column") ? column : !strcmp(c, "face") ? face : !strcmp(c, "prepared-halo") ? prepared_halo : !strcmp(c, "save") ? save : NULL;
    if (!measure) return fprintf(stderr, "unknown case '%s'\n", c), 2;
    for (int i = 2; i < argc; i++) {
        a = atoi(argv[i]);
        double value = measure();
        if (rank == 0) printf("%s %d %.4g %s\n", c, a, value, measure == save ? "s" : "us");
        free(cells);
    }
    MPI_Finalize();
}
