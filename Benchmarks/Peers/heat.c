/* Samples/Heat in C: the same scheme, messages, check and picture.
 * Usage: mpiexec -n 2 ./heat CELLS STEPS PICTURE */
#include <math.h>
#include <mpi.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PIXELS = 400 };
static const double RATE = 0.2;
static int cells, first[2], count[2], rank;
static MPI_Comm grid;

#define AT(u, row, column) (u)[(size_t)(row) * (count[1] + 2) + (column)]
#define EACH_CELL for (int row = 0; row < count[0]; row++) for (int column = 0; column < count[1]; column++)

static double wave(int down, int across, double time, double y, double x) {
    return exp(-(down * down + across * across) * M_PI * M_PI * time) * sin(down * M_PI * y) * sin(across * M_PI * x);
}

static double exact(int row, int column, int step) {
    double spacing = 1.0 / (cells + 1), time = step * RATE * spacing * spacing, y = (first[0] + row + 1) * spacing, x = (first[1] + column + 1) * spacing;
    return wave(1, 1, time, y, x) + 0.5 * wave(2, 3, time, y, x);
}

static void spread(const double *restrict above, const double *restrict row, const double *restrict below, double *restrict next, int columns) {
    for (int c = 1; c <= columns; c++) next[c] = ((above[c] + below[c]) + (row[c - 1] + row[c + 1])) * RATE + row[c] * (1 - 4 * RATE);
}

static void draw(const double *u, const char *path) {
    static double own[PIXELS * PIXELS], heat[PIXELS * PIXELS];
    for (int pixel = 0; pixel < PIXELS * PIXELS; pixel++) {
        int row = pixel / PIXELS * cells / PIXELS - first[0], column = pixel % PIXELS * cells / PIXELS - first[1];
        if (row >= 0 && row < count[0] && column >= 0 && column < count[1]) own[pixel] = AT(u, row + 1, column + 1);
    }
    MPI_Reduce(own, heat, PIXELS * PIXELS, MPI_DOUBLE, MPI_SUM, 0, grid);
    if (rank > 0) return;
    double coldest = heat[0], hottest = heat[0];
    for (int pixel = 0; pixel < PIXELS * PIXELS; pixel++) coldest = fmin(coldest, heat[pixel]), hottest = fmax(hottest, heat[pixel]);
    int32_t header[] = {54 + 3 * PIXELS * PIXELS, 0, 54, 40, PIXELS, -PIXELS, 1 | 24 << 16, 0, 0, 0, 0, 0, 0};
    FILE *file = fopen(path, "wb");
    fputs("BM", file), fwrite(header, sizeof header, 1, file);
    for (int pixel = 0; pixel < PIXELS * PIXELS; pixel++)
        for (int colour = 2; colour >= 0; colour--) fputc(255 * fmin(fmax(3 * (heat[pixel] - coldest) / (hottest - coldest) - colour, 0), 1), file);
    fclose(file);
}

int main(int argc, char **argv) {
    if (argc != 4) return fprintf(stderr, "usage: heat CELLS STEPS PICTURE\n"), 2;
    MPI_Init(&argc, &argv);
    int steps = atoi(argv[2]), size, dimensions[] = {0, 0}, periodic[] = {0, 0}, place[2], up, down, left, right;
    cells = atoi(argv[1]);
    MPI_Comm_size(MPI_COMM_WORLD, &size), MPI_Dims_create(size, 2, dimensions);
    MPI_Cart_create(MPI_COMM_WORLD, 2, dimensions, periodic, 0, &grid);
    MPI_Comm_rank(grid, &rank), MPI_Cart_coords(grid, rank, 2, place);
    MPI_Cart_shift(grid, 0, 1, &up, &down), MPI_Cart_shift(grid, 1, 1, &left, &right);
    for (int d = 0; d < 2; d++) first[d] = (long)cells * place[d] / dimensions[d], count[d] = (long)cells * (place[d] + 1) / dimensions[d] - first[d];
    int rows = count[0], columns = count[1];
    double *u = calloc((size_t)(rows + 2) * (columns + 2), 8), *next = calloc((size_t)(rows + 2) * (columns + 2), 8);
    EACH_CELL AT(u, row + 1, column + 1) = exact(row, column, 0);
    MPI_Datatype edge;
    MPI_Type_vector(rows, 1, columns + 2, MPI_DOUBLE, &edge), MPI_Type_commit(&edge);

    for (int step = 1; step <= steps; step++) {
        MPI_Sendrecv(&AT(u, 1, 1), columns, MPI_DOUBLE, up, 0, &AT(u, rows + 1, 1), columns, MPI_DOUBLE, down, 0, grid, MPI_STATUS_IGNORE);
        MPI_Sendrecv(&AT(u, rows, 1), columns, MPI_DOUBLE, down, 0, &AT(u, 0, 1), columns, MPI_DOUBLE, up, 0, grid, MPI_STATUS_IGNORE);
        MPI_Sendrecv(&AT(u, 1, 1), 1, edge, left, 0, &AT(u, 1, columns + 1), 1, edge, right, 0, grid, MPI_STATUS_IGNORE);
        MPI_Sendrecv(&AT(u, 1, columns), 1, edge, right, 0, &AT(u, 1, 0), 1, edge, left, 0, grid, MPI_STATUS_IGNORE);
        for (int row = 1; row <= rows; row++) spread(&AT(u, row - 1, 0), &AT(u, row, 0), &AT(u, row + 1, 0), &AT(next, row, 0), columns);
        double *old = u;
        u = next, next = old;
        if (rank == 0 && steps >= 10 && step % (steps / 10) == 0) printf("step %d of %d\n", step, steps);
    }

    draw(u, argv[3]);
    double error = 0;
    uint64_t digest = 0, bits;
    EACH_CELL {
        error = fmax(error, fabs(AT(u, row + 1, column + 1) - exact(row, column, steps)));
        memcpy(&bits, &AT(u, row + 1, column + 1), 8);
        digest += bits * (2 * ((uint64_t)(first[0] + row) * cells + first[1] + column) + 1);
    }
    MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPI_DOUBLE, MPI_MAX, grid), MPI_Allreduce(MPI_IN_PLACE, &digest, 1, MPI_UINT64_T, MPI_SUM, grid);
    if (rank == 0) printf("within %.1E of the exact solution, with the bits %016llX\n", error, (unsigned long long)digest);
    MPI_Finalize();
    return error >= 3.0 / (cells + 1.0) / (cells + 1.0);
}
