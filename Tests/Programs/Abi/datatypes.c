/* Datatypes. Random ones print their bounds, contents and packed bytes, so that MPICH is the oracle. */

#include <stddef.h>

#include "check.h"

static const MPI_Comm world = MPI_COMM_WORLD;

enum { reach = 1 << 20 };
static unsigned char memory[2 * reach], packed[reach], echoed[reach];
static unsigned long long seed = 18;

static int below(int limit)
{
    seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
    return (int)((seed >> 33) % limit);
}

static unsigned digest(const void *bytes, size_t length)
{
    unsigned sum = 0;
    for (size_t i = 0; i < length; i++) sum = sum * 31 + ((const unsigned char *)bytes)[i];
    return sum;
}

static MPI_Datatype random_array(MPI_Datatype old, int is_distributed)
{
    int dimensions = 1 + below(2), order = below(2) ? MPI_ORDER_C : MPI_ORDER_FORTRAN, ranks = 1;
    int sizes[2], lengths[2], starts[2], kinds[2], blocks[2], grid[2];
    MPI_Datatype made;
    for (int i = 0; i < dimensions; i++) {
        sizes[i] = 1 + below(7);
        starts[i] = below(sizes[i]);
        lengths[i] = 1 + below(sizes[i] - starts[i]);
        ranks *= grid[i] = 1 + below(3);
        kinds[i] = below(2) ? MPI_DISTRIBUTE_CYCLIC : grid[i] == 1 ? MPI_DISTRIBUTE_NONE : MPI_DISTRIBUTE_BLOCK;
        blocks[i] = kinds[i] == MPI_DISTRIBUTE_CYCLIC && below(2) ? 1 + below(3) : MPI_DISTRIBUTE_DFLT_DARG;
    }
    if (is_distributed) MPI_Type_create_darray(ranks, 0, dimensions, sizes, kinds, blocks, grid, order, old, &made);
    else MPI_Type_create_subarray(dimensions, sizes, lengths, starts, order, old, &made);
    return made;
}

static MPI_Datatype random_type(int depth)
{
    const MPI_Datatype named[] = { MPI_CHAR, MPI_SHORT, MPI_INT, MPI_DOUBLE, MPI_DOUBLE_INT, MPI_SHORT_INT, MPI_C_FLOAT_COMPLEX };
    if (depth == 0) return named[below(7)];
    MPI_Datatype old = random_type(depth - 1), members[4], made;
    int kind = below(12), count = 1 + below(4), length = 1 + below(3), stride = below(9) - 3, lengths[4], places[4];
    MPI_Aint offsets[4];
    for (int i = 0; i < count; i++) {
        lengths[i] = i == 0 ? length : below(3);
        places[i] = below(12) - 3;
        offsets[i] = 7 * places[i];
        members[i] = kind == 7 ? random_type(below(depth)) : old;
    }
    if (kind == 0) MPI_Type_contiguous(count, old, &made);
    if (kind == 1) MPI_Type_vector(count, length, stride, old, &made);
    if (kind == 2) MPI_Type_create_hvector(count, length, 5 * stride, old, &made);
    if (kind == 3) MPI_Type_indexed(count, lengths, places, old, &made);
    if (kind == 4) MPI_Type_create_hindexed(count, lengths, offsets, old, &made);
    if (kind == 5) MPI_Type_create_indexed_block(count, length, places, old, &made);
    if (kind == 6) MPI_Type_create_hindexed_block(count, length, offsets, old, &made);
    if (kind == 7) MPI_Type_create_struct(count, lengths, offsets, members, &made);
    if (kind == 8) MPI_Type_create_resized(old, offsets[0], 1 + below(40), &made);
    if (kind == 9) MPI_Type_dup(old, &made);
    if (kind >= 10) made = random_array(old, kind == 11);
    return made;
}

static unsigned digest_of_contents(MPI_Datatype type)
{
    int integers, addresses, types, combiner, numbers[20];
    MPI_Aint offsets[4];
    MPI_Datatype members[4];
    MPI_Type_get_envelope(type, &integers, &addresses, &types, &combiner);
    if (combiner == MPI_COMBINER_NAMED) return type;
    MPI_Type_get_contents(type, integers, addresses, types, numbers, offsets, members);
    unsigned sum = combiner + digest(numbers, integers * sizeof(int)) + digest(offsets, addresses * sizeof(MPI_Aint));
    for (int i = 0; i < types; i++) sum = sum * 31 + digest_of_contents(members[i]);
    return sum;
}

static void random_types(void)
{
    for (size_t i = 0; i < sizeof memory; i++) memory[i] = below(256);
    for (int round = 0; round < 400; round++) {
        MPI_Datatype type = random_type(1 + round % 3);
        MPI_Aint lower, extent, true_lower, true_extent;
        MPI_Status status;
        int bytes, count = 1 + below(3), position = 0, elements;
        MPI_Type_commit(&type);
        MPI_Type_size(type, &bytes);
        MPI_Type_get_extent(type, &lower, &extent);
        MPI_Type_get_true_extent(type, &true_lower, &true_extent);
        if (labs(true_lower) + true_extent + count * (extent + bytes) > reach) continue;
        MPI_Pack(memory + reach, count, type, packed, reach, &position, world);
        MPI_Sendrecv(memory + reach, count, type, (rank + 1) % size, 0, echoed, reach, MPI_PACKED, (rank + size - 1) % size, 0, world, &status);
        CHECK(position == count * bytes && !memcmp(packed, echoed, position));
        if (rank == 0) {
            say("%d: %d bytes in %ld+%ld (%ld+%ld), contents %x, packed %x", round, bytes, lower, extent, true_lower, true_extent,
                digest_of_contents(type), digest(packed, position));
        }
        /* MPICH cannot count the elements of all of these. */
        if (getenv("WEFT_ONLY")) CHECK(MPI_Get_elements(&status, type, &elements) == MPI_SUCCESS && elements >= count && elements % count == 0);
        MPI_Type_free(&type);
        CHECK(type == MPI_DATATYPE_NULL);
    }
}

static void shares_of_an_array_cover_it_once(void)
{
    enum { rows = 11, columns = 7 };
    int sizes[] = { rows, columns }, kinds[] = { MPI_DISTRIBUTE_CYCLIC, MPI_DISTRIBUTE_BLOCK }, blocks[] = { 2, 4 }, grid[] = { 2, 3 };
    int owners[rows][columns], marks[rows * columns];
    for (int owner = 0; owner < 6; owner++) {
        MPI_Datatype share;
        int bytes, position = 0;
        MPI_Type_create_darray(6, owner, 2, sizes, kinds, blocks, grid, MPI_ORDER_C, MPI_INT, &share);
        MPI_Type_commit(&share);
        MPI_Type_size(share, &bytes);
        for (int i = 0; i < rows * columns; i++) marks[i] = owner;
        MPI_Unpack(marks, bytes, &position, owners, 1, share, world);
    }
    for (int i = 0; i < rows * columns; i++) CHECK(owners[i / columns][i % columns] == i / columns / 2 % 2 * 3 + i % columns / 4);
}

struct particle { char kind; double place[2]; short charge; };

static void structs_and_absolute_addresses(void)
{
    enum { count = 30000 };
    static struct particle sent[count], got[count];
    int lengths[] = { 1, 2, 1 }, arrived, elements;
    MPI_Aint offsets[] = { offsetof(struct particle, kind), offsetof(struct particle, place), offsetof(struct particle, charge) }, start;
    MPI_Datatype members[] = { MPI_CHAR, MPI_DOUBLE, MPI_SHORT }, particle, absolute, partial;
    MPI_Status status;
    MPI_Type_create_struct(3, lengths, offsets, members, &particle);
    MPI_Get_address(got, &start);
    MPI_Type_create_hindexed_block(1, count, &start, particle, &absolute);
    MPI_Type_create_struct(2, (int[]) { 1, 1 }, offsets, members, &partial);
    MPI_Type_commit(&particle);
    MPI_Type_commit(&absolute);
    MPI_Type_commit(&partial);
    memset(got, 0x55, sizeof got);
    for (int i = 0; i < count; i++) sent[i] = (struct particle) { (char)i, { i, -i }, (short)(3 * i) };
    MPI_Sendrecv(sent, count, particle, (rank + 1) % size, 0, MPI_BOTTOM, 1, absolute, MPI_ANY_SOURCE, 0, world, &status);
    for (int i = 0; i < count; i++) CHECK(got[i].kind == (char)i && got[i].place[1] == -i && got[i].charge == (short)(3 * i) && ((char *)&got[i])[1] == 0x55);

    MPI_Sendrecv(sent, 1, partial, 0, 0, got, 2, particle, 0, 0, MPI_COMM_SELF, &status);
    MPI_Get_count(&status, particle, &arrived);
    MPI_Get_elements(&status, particle, &elements);
    CHECK(arrived == MPI_UNDEFINED && elements == 2);
}

static void huge_and_empty_types(void)
{
    MPI_Datatype row, square, empty;
    MPI_Count bytes, elements;
    MPI_Status status;
    int narrow;
    MPI_Type_contiguous(1 << 20, MPI_DOUBLE, &row);
    MPI_Type_vector(1 << 20, 1, 2, row, &square);
    MPI_Type_commit(&square);
    MPI_Type_size(square, &narrow);
    MPI_Type_size_x(square, &bytes);
    MPI_Status_set_elements_x(&status, MPI_DOUBLE, 1LL << 40);
    MPI_Get_elements_x(&status, square, &elements);
    CHECK(narrow == MPI_UNDEFINED && bytes == 8LL << 40 && elements == 1LL << 40);

    MPI_Type_indexed(0, NULL, NULL, MPI_INT, &empty);
    MPI_Type_commit(&empty);
    MPI_Sendrecv(NULL, 5, empty, 0, 0, NULL, 5, empty, 0, 0, MPI_COMM_SELF, &status);
    MPI_Get_count(&status, empty, &narrow);
    CHECK(narrow == 0);
}

static void show_large_contents(MPI_Datatype type)
{
    MPI_Count integers, addresses, counts, types, wide[8], bytes;
    MPI_Aint offsets[2];
    MPI_Datatype members[2];
    int combiner, narrow[8];
    MPI_Type_get_envelope_c(type, &integers, &addresses, &counts, &types, &combiner);
    MPI_Type_get_contents_c(type, 8, 2, 8, 2, narrow, offsets, wide, members);
    MPI_Type_size_c(type, &bytes);
    if (rank == 0) say("combiner %d: %ld bytes, %ld addresses, %x, %x", combiner, bytes, addresses, digest(narrow, 4 * integers), digest(wide, 8 * counts));
}

static void large_counts(void)
{
    const MPI_Count huge = 1LL << 32, two[] = { 2, 3 }, places[] = { 0, 16 };
    MPI_Datatype made[9];
    MPI_Type_contiguous_c(huge, MPI_SHORT, &made[0]);
    MPI_Type_vector_c(2, 3, huge, MPI_INT, &made[1]);
    MPI_Type_create_hvector_c(2, 3, huge, MPI_INT, &made[2]);
    MPI_Type_indexed_c(2, two, places, MPI_INT, &made[3]);
    MPI_Type_create_hindexed_block_c(2, 3, places, MPI_INT, &made[4]);
    MPI_Type_create_struct_c(2, two, places, (MPI_Datatype[]) { MPI_INT, MPI_CHAR }, &made[5]);
    MPI_Type_create_subarray_c(1, &huge, two, two + 1, MPI_ORDER_C, MPI_INT, &made[6]);
    MPI_Type_create_darray_c(2, 1, 1, places + 1, (int[]) { MPI_DISTRIBUTE_CYCLIC }, (int[]) { 3 }, (int[]) { 2 }, MPI_ORDER_C, MPI_INT, &made[7]);
    MPI_Type_create_resized_c(MPI_INT, -4, huge, &made[8]);
    for (int i = 0; i < 9; i++) show_large_contents(made[i]);
}

static void external_representation(void)
{
    const unsigned char expected[] = { 0xff, 0xff, 0xff, 0xfe, 0x3f, 0xf8, 0, 0, 0, 0, 0, 0 };
    long number = -2;
    double real = 1.5;
    long double wide = 1.0L / 3;
    MPI_Aint position = 0, end;
    MPI_Pack_external("external32", &number, 1, MPI_LONG, packed, reach, &position);
    MPI_Pack_external("external32", &real, 1, MPI_DOUBLE, packed, reach, &position);
    CHECK(position == 12 && !memcmp(packed, expected, 12));
    MPI_Pack_external("external32", &wide, 1, MPI_LONG_DOUBLE, packed, reach, &position);
    end = position;
    wide = real = number = position = 0;
    MPI_Unpack_external("external32", packed, end, &position, &number, 1, MPI_LONG);
    MPI_Unpack_external("external32", packed, end, &position, &real, 1, MPI_DOUBLE);
    MPI_Unpack_external("external32", packed, end, &position, &wide, 1, MPI_LONG_DOUBLE);
    CHECK(number == -2 && real == 1.5 && wide == 1.0L / 3);
}

static void names_and_kinds(void)
{
    const MPI_Datatype named[] = { MPI_LONG_LONG, MPI_C_FLOAT_COMPLEX, MPI_LONG_DOUBLE_INT, MPI_2INT, MPI_WCHAR, MPI_COUNT, MPI_CXX_BOOL, MPI_REAL16 };
    char name[MPI_MAX_OBJECT_NAME];
    MPI_Datatype type, again;
    MPI_Aint lower, extent;
    int length, bytes;
    for (int i = 0; i < 8 && rank == 0; i++) {
        MPI_Type_get_name(named[i], name, &length);
        MPI_Type_size(named[i], &bytes);
        MPI_Type_get_extent(named[i], &lower, &extent);
        say("%s %d %d %ld", name, length, bytes, extent);
    }
    MPI_Type_match_size(MPI_TYPECLASS_REAL, 8, &type);
    CHECK(type == MPI_REAL8);
    MPI_Type_create_f90_real(10, MPI_UNDEFINED, &type);
    MPI_Type_create_f90_real(10, MPI_UNDEFINED, &again);
    MPI_Type_size(type, &bytes);
    CHECK(type == again && bytes == 8);
}

static void bad_arguments(void)
{
    MPI_Datatype type = MPI_INT;
    int sizes[] = { 4 }, starts[] = { -2 }, position = 0;
    CHECK_CLASS(MPI_Type_free(&type), MPI_ERR_TYPE);
    CHECK_CLASS(MPI_Type_contiguous(-1, MPI_INT, &type), MPI_ERR_COUNT);
    CHECK_CLASS(MPI_Type_contiguous(1, MPI_DATATYPE_NULL, &type), MPI_ERR_TYPE);
    CHECK_CLASS(MPI_Type_vector(1, -1, 1, MPI_INT, &type), MPI_ERR_COUNT);
    if (getenv("WEFT_ONLY")) CHECK_CLASS(MPI_Type_create_subarray(1, sizes, sizes, starts, MPI_ORDER_C, MPI_INT, &type), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Type_size(MPI_INT, NULL), MPI_ERR_ARG);
    if (getenv("WEFT_ONLY")) CHECK_CLASS(MPI_Pack(memory, 3, MPI_INT, packed, 11, &position, world), MPI_ERR_ARG);
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    RUN(random_types);
    RUN(shares_of_an_array_cover_it_once);
    RUN(structs_and_absolute_addresses);
    RUN(huge_and_empty_types);
    RUN(large_counts);
    RUN(external_representation);
    RUN(names_and_kinds);
    MPI_Comm_set_errhandler(world, MPI_ERRORS_RETURN);
    RUN(bad_arguments);
    return MPI_Finalize();
}
