/* "chunks write FILE" stores three chunked datasets with parallel HDF5. "chunks read FILE" checks them, on any number of ranks. */

#include "../check.h"
#include <hdf5.h>

enum { Rows = 613, Columns = 997 };

static const struct {
    const char *name;
    int is_compressed;
    H5FD_mpio_xfer_t transfer;
} datasets[] = {{"collective", 0, H5FD_MPIO_COLLECTIVE}, {"compressed", 1, H5FD_MPIO_COLLECTIVE}, {"independent", 0, H5FD_MPIO_INDEPENDENT}};

static double value_at(int dataset, hsize_t row, hsize_t column)
{
    return dataset * 1e7 + row * 1e3 + column + 0.25;
}

/* Higher ranks get more, and the borders fall inside chunks. */
static hsize_t border(hsize_t length, int before_rank)
{
    return length * before_rank * (before_rank + 1) / (size * (size + 1));
}

static hid_t create(hid_t file, int dataset)
{
    hid_t space = H5Screate_simple(2, (hsize_t[]){Rows, Columns}, NULL), creation = H5Pcreate(H5P_DATASET_CREATE);
    CHECK(H5Pset_chunk(creation, 2, (hsize_t[]){64, 100}) >= 0);
    if (datasets[dataset].is_compressed) CHECK(H5Pset_deflate(creation, 1) >= 0);
    hid_t made = H5Dcreate2(file, datasets[dataset].name, H5T_NATIVE_DOUBLE, space, H5P_DEFAULT, creation, H5P_DEFAULT);
    H5Pclose(creation);
    H5Sclose(space);
    return made;
}

/* Each rank takes a band across one dimension. */
static void move(hid_t stored, int dataset, int is_write, int dimension)
{
    hsize_t start[2] = {0, 0}, counts[2] = {Rows, Columns};
    start[dimension] = border(counts[dimension], rank);
    counts[dimension] = border(counts[dimension], rank + 1) - start[dimension];
    hid_t place = H5Dget_space(stored), memory = H5Screate_simple(2, counts, NULL), transfer = H5Pcreate(H5P_DATASET_XFER);
    CHECK(H5Sselect_hyperslab(place, H5S_SELECT_SET, start, NULL, counts, NULL) >= 0);
    CHECK(H5Pset_dxpl_mpio(transfer, datasets[dataset].transfer) >= 0);

    size_t count = counts[0] * counts[1];
    double *values = calloc(count, sizeof(double));
    if (!is_write) CHECK(H5Dread(stored, H5T_NATIVE_DOUBLE, memory, place, transfer, values) >= 0);
    for (size_t i = 0; i < count; i++) {
        double expected = value_at(dataset, start[0] + i / counts[1], start[1] + i % counts[1]);
        if (is_write) values[i] = expected;
        else CHECK(values[i] == expected);
    }

    if (is_write) CHECK(H5Dwrite(stored, H5T_NATIVE_DOUBLE, memory, place, transfer, values) >= 0);

    /* HDF5 falls back to independent access in silence. */
    H5D_mpio_actual_io_mode_t mode;
    CHECK(H5Pget_mpio_actual_io_mode(transfer, &mode) >= 0);
    if (size > 1) CHECK((mode == H5D_MPIO_NO_COLLECTIVE) == (datasets[dataset].transfer == H5FD_MPIO_INDEPENDENT));
    free(values);
    H5Pclose(transfer);
    H5Sclose(memory);
    H5Sclose(place);
}

int main(int count, char **arguments)
{
    begin(MPI_THREAD_SINGLE);
    CHECK(count == 3 && (strcmp(arguments[1], "write") == 0 || strcmp(arguments[1], "read") == 0));
    int is_write = strcmp(arguments[1], "write") == 0;
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    CHECK(H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MPI_INFO_NULL) >= 0);
    hid_t file = is_write ? H5Fcreate(arguments[2], H5F_ACC_TRUNC, H5P_DEFAULT, access) : H5Fopen(arguments[2], H5F_ACC_RDONLY, access);
    CHECK(file >= 0);
    for (int dataset = 0; dataset < 3; dataset++) {
        hid_t stored = is_write ? create(file, dataset) : H5Dopen2(file, datasets[dataset].name, H5P_DEFAULT);
        CHECK(stored >= 0);
        move(stored, dataset, is_write, 1);
        if (!is_write) move(stored, dataset, is_write, 0);
        CHECK(H5Dclose(stored) >= 0);
        if (rank == 0) say("%s %s", is_write ? "wrote" : "checked", datasets[dataset].name);
    }

    CHECK(H5Fclose(file) >= 0);
    H5Pclose(access);
    return MPI_Finalize();
}
