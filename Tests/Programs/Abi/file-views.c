/* MPI-IO: views, and every way to read and write through them. */

#include "files.h"

enum { Ways = 10, Untouched = -7 };

static unsigned seed = 2024;

/* The same on every rank. */
static int random_below(int limit)
{
    seed = seed * 1664525 + 1013904223;
    return (seed >> 8) % limit;
}

/* The even ways name their offset, and the odd ones seek it. */
#define MOVE(verb) \
    static int verb##_somehow(int way, MPI_File file, MPI_Offset at, int *data, int count, MPI_Datatype type) \
    { \
        MPI_Request request = MPI_REQUEST_NULL; \
        MPI_Status status; \
        if (way % 2) OK(MPI_File_seek(file, at, MPI_SEEK_SET)); \
        if (way == 0) OK(MPI_File_##verb##_at(file, at, data, count, type, &status)); \
        if (way == 1) OK(MPI_File_##verb(file, data, count, type, &status)); \
        if (way == 2) OK(MPI_File_##verb##_at_all(file, at, data, count, type, &status)); \
        if (way == 3) OK(MPI_File_##verb##_all(file, data, count, type, &status)); \
        if (way == 4) OK(MPI_File_##verb##_at_all_begin(file, at, data, count, type) || MPI_File_##verb##_at_all_end(file, data, &status)); \
        if (way == 5) OK(MPI_File_##verb##_all_begin(file, data, count, type) || MPI_File_##verb##_all_end(file, data, &status)); \
        if (way == 6) OK(MPI_File_i##verb##_at(file, at, data, count, type, &request)); \
        if (way == 7) OK(MPI_File_i##verb(file, data, count, type, &request)); \
        if (way == 8) OK(MPI_File_i##verb##_at_all(file, at, data, count, type, &request)); \
        if (way == 9) OK(MPI_File_i##verb##_all(file, data, count, type, &request)); \
        if (way >= 6) OK(MPI_Wait(&request, &status)); \
        return count_of(&status, type); \
    }

MOVE(read)
MOVE(write)

/* Deals a tile's blocks to the ranks and to holes, and compares the file with what each rank should have written. */
static void random_view(MPI_File file, int way, int longest, int tiles)
{
    enum { MostBlocks = 40 };
    int lengths[MostBlocks], places[MostBlocks], blocks = 0, period = 0, own = 0, head = random_below(5);
    for (int block = 0, all = size + random_below(MostBlocks - size); block < all; block++) {
        int owner = block < size ? block : random_below(size + 1), length = 1 + random_below(longest);
        if (owner == rank) lengths[blocks] = length, places[blocks++] = period, own += length;
        period += length;
    }

    int total = head + tiles * period, skipped = random_below(1000) % own, count = tiles * own - skipped - random_below(1000) % own;
    int step = 1 + random_below(2), *data = malloc(8 * total), *image = malloc(4 * total), *expected = malloc(4 * total);
    for (int i = 0; i < total; i++) image[i] = expected[i] = data[2 * i] = data[2 * i + 1] = Untouched;
    for (int tile = 0, index = -skipped; tile < tiles; tile++) {
        for (int block = 0; block < blocks; block++) {
            for (int i = 0, place = head + tile * period + places[block]; i < lengths[block]; i++, index++, place++) {
                if (index >= 0 && index < count) data[index * step] = expected[place] = place;
            }
        }
    }

    MPI_Datatype tile, memory = one_in(step, MPI_INT);
    MPI_Type_indexed(blocks, lengths, places, MPI_INT, &tile);
    tile = stretched(tile, 4 * period);
    if (rank == 0) OK(MPI_File_write_at(file, 0, image, total, MPI_INT, MPI_STATUS_IGNORE));
    MPI_Allreduce(MPI_IN_PLACE, expected, total, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    set_view(file, 4 * head, MPI_INT, tile);
    MPI_Type_free(&tile);
    CHECK(write_somehow(way, file, skipped, data, count, memory) == count);
    if (way % 2) CHECK(position_of(file) == skipped + count);
    MPI_Barrier(MPI_COMM_WORLD);

    int *again = malloc(8 * total);
    for (int i = 0; i < 2 * total; i++) again[i] = Untouched;
    CHECK(read_somehow(random_below(Ways), file, skipped, again, count, memory) == count);
    CHECK(memcmp(again, data, 8 * total) == 0);
    set_view(file, 0, MPI_BYTE, MPI_BYTE);
    OK(MPI_File_read_at(file, 0, image, total, MPI_INT, MPI_STATUS_IGNORE));
    CHECK(memcmp(image, expected, 4 * total) == 0);
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Type_free(&memory);
    free(data), free(image), free(expected), free(again);
}

static void random_views(void)
{
    MPI_File file = open_new("random");
    for (int round = 0; round < 4 * Ways; round++) random_view(file, round % Ways, 1 + random_below(9), 2 + random_below(20));
    random_view(file, 3, 4000, 30);
    random_view(file, 6, 4000, 6);
    random_view(file, 8, 4000, 6);
    close_file(&file);
}

static void positions(void)
{
    MPI_File file = open_new("positions");
    MPI_Datatype tile, unit;
    MPI_Offset position;
    char representation[MPI_MAX_DATAREP_STRING];
    int bytes;
    MPI_Type_indexed(2, (int[]){2, 1}, (int[]){1, 5}, MPI_INT, &tile);
    tile = stretched(tile, 32);
    OK(MPI_File_set_size(file, 100 + 32 + 8));
    OK(MPI_File_set_view(file, 100, MPI_INT, tile, "internal", MPI_INFO_NULL));
    MPI_Type_free(&tile);
    for (int i = 0; i < 9; i++) {
        OK(MPI_File_get_byte_offset(file, i, &position));
        CHECK(position == 100 + 32 * (i / 3) + ((int[]){4, 8, 20})[i % 3]);
    }

    OK(MPI_File_seek(file, 0, MPI_SEEK_END));
    CHECK(position_of(file) == 4);
    OK(MPI_File_seek(file, -3, MPI_SEEK_CUR));
    CHECK(position_of(file) == 1);
    OK(MPI_File_get_view(file, &position, &unit, &tile, representation));
    MPI_Type_size(tile, &bytes);
    CHECK(position == 100 && unit == MPI_INT && bytes == 12);
    if (getenv("WEFT_ONLY")) CHECK(strcmp(representation, "internal") == 0);
    MPI_Type_free(&tile);
    close_file(&file);
}

static void short_reads(void)
{
    MPI_File file = open_new("short");
    MPI_Datatype tile = one_in(size + 1, MPI_INT);
    int values[200], total = 3 * (size + 1) + 1;
    for (int i = 0; i < total; i++) values[i] = i;
    if (rank == 0) OK(MPI_File_write(file, values, total, MPI_INT, MPI_STATUS_IGNORE));
    settle(file);
    set_view(file, 0, MPI_INT, MPI_INT);
    CHECK(read_somehow(1, file, total - 2, values, 9, MPI_INT) == 2 && position_of(file) == total);
    CHECK(read_somehow(0, file, total + 5, values, 9, MPI_INT) == 0);

    /* MPICH reports the count that was asked for when a view has holes. */
    set_view(file, 4 * rank, MPI_INT, tile);
    for (int way = 0; way < Ways && getenv("WEFT_ONLY"); way++) {
        int found = rank == 0 ? 4 : 3;
        for (int i = 0; i < 9; i++) values[i] = Untouched;
        CHECK(read_somehow(way, file, 0, values, 9, MPI_INT) == found);
        for (int i = 0; i < 9; i++) CHECK(values[i] == (i < found ? rank + i * (size + 1) : Untouched));
    }

    MPI_Type_free(&tile);
    close_file(&file);
}

static void empty_and_overlapping_tiles(void)
{
    MPI_File file;
    MPI_Datatype tile;
    int values[6] = {10, 11, 12, 13, 14, 15};
    OK(MPI_File_open(MPI_COMM_WORLD, "tiles", MPI_MODE_CREATE | MPI_MODE_WRONLY, MPI_INFO_NULL, &file));
    MPI_Type_contiguous(rank == 0, MPI_INT, &tile);
    MPI_Type_commit(&tile);
    set_view(file, 0, MPI_INT, tile);
    MPI_Type_free(&tile);
    CHECK(write_somehow(3, file, 0, values, rank == 0 ? 6 : 0, MPI_INT) == (rank == 0 ? 6 : 0));
    close_file(&file);

    OK(MPI_File_open(MPI_COMM_WORLD, "tiles", MPI_MODE_RDONLY | MPI_MODE_DELETE_ON_CLOSE, MPI_INFO_NULL, &file));
    MPI_Type_create_indexed_block(3, 2, (int[]){0, 1, 4}, MPI_INT, &tile);
    MPI_Type_commit(&tile);
    set_view(file, 0, MPI_INT, tile);
    MPI_Type_free(&tile);
    for (int way = 0; way < Ways && getenv("WEFT_ONLY"); way++) {
        memset(values, 0, sizeof values);
        CHECK(read_somehow(way, file, 0, values, 6, MPI_INT) == 6 && memcmp(values, (int[]){10, 11, 11, 12, 14, 15}, sizeof values) == 0);
    }

    close_file(&file);
}

static void far_offsets(void)
{
    MPI_File file = open_new("far");
    MPI_Datatype tile = one_in(1 << 30, MPI_INT);
    int values[3] = {rank, rank + 1, rank + 2}, again[3];
    set_view(file, 4 * rank, MPI_INT, tile);
    for (int way = 0; way < 4 && getenv("WEFT_ONLY"); way += 2) {
        CHECK(write_somehow(way, file, way, values, 3, MPI_INT) == 3 && read_somehow(way, file, way, again, 3, MPI_INT) == 3);
        CHECK(memcmp(values, again, sizeof values) == 0);
    }

    MPI_Type_free(&tile);
    close_file(&file);
}

static void external32(void)
{
    MPI_File file = open_new("external");
    MPI_Status status;
    unsigned char bytes[4];
    int value = 0x01020300 + rank;
    OK(MPI_File_set_view(file, 0, MPI_INT, MPI_INT, "external32", MPI_INFO_NULL));
    OK(MPI_File_write_at_all(file, rank, &value, 1, MPI_INT, &status));
    settle(file);
    set_view(file, 0, MPI_BYTE, MPI_BYTE);
    OK(MPI_File_read_at(file, 4 * rank, bytes, 4, MPI_BYTE, &status));
    CHECK(memcmp(bytes, (unsigned char[]){1, 2, 3, rank}, 4) == 0);

    /* A long has four bytes there, which MPICH's views overlook. */
    if (getenv("WEFT_ONLY")) {
        MPI_Datatype column;
        MPI_Aint extent;
        long numbers[3] = {-1 - rank, rank, 99}, again[3] = {0, 0, 5};
        MPI_Type_create_subarray(2, (int[]){2, size}, (int[]){2, 1}, (int[]){0, rank}, MPI_ORDER_C, MPI_LONG, &column);
        MPI_Type_commit(&column);
        OK(MPI_File_set_view(file, 0, MPI_LONG, column, "external32", MPI_INFO_NULL));
        OK(MPI_File_get_type_extent(file, column, &extent));
        OK(MPI_File_write_all(file, numbers, 2, MPI_LONG, &status));
        CHECK(extent == 8 * size && size_of(file) == extent && count_of(&status, MPI_LONG) == 2 && position_of(file) == 2);
        OK(MPI_File_read_at_all(file, 0, again, 3, MPI_LONG, &status));
        CHECK(count_of(&status, MPI_LONG) == 2 && again[0] == -1 - rank && again[1] == rank && again[2] == 5);
        MPI_Type_free(&column);
    }

    close_file(&file);
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    RUN(random_views);
    RUN(positions);
    RUN(short_reads);
    RUN(empty_and_overlapping_tiles);
    RUN(far_offsets);
    RUN(external32);
    return MPI_Finalize();
}
