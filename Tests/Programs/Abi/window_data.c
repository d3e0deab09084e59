/* Datatypes and operations in one-sided calls, on every flavor of window. */

#include <complex.h>
#include "windows.h"

#define CELLS 12000

/* All ranks add to the same elements, singly and in bulk, at an address that is aligned or not. */
#define SUMS(name, T, type) \
    static void name(MPI_Win win, char *memory, MPI_Aint *at) \
    { \
        for (int shift = 0; shift <= (getenv("WEFT_ONLY") ? 3 : 0); shift += 3) { \
            T ones[100], sums[100]; \
            for (int i = 0; i < 100; i++) ones[i] = 1; \
            memset(memory, 0, sizeof sums + shift); \
            MPI_Win_fence(0, win); \
            for (int i = 0; i < 10; i++) MPI_Accumulate(ones, i % 2 ? 100 : 1, type, 0, at[0] + shift, i % 2 ? 100 : 1, type, MPI_SUM, win); \
            MPI_Win_fence(0, win); \
            MPI_Get_accumulate(NULL, 0, MPI_DATATYPE_NULL, sums, 100, type, 0, at[0] + shift, 100, type, MPI_NO_OP, win); \
            MPI_Win_fence(0, win); \
            for (int i = 0; i < 100; i++) CHECK(sums[i] == (T)((i ? 5 : 10) * size)); \
        } \
    }

SUMS(char_sums, signed char, MPI_SIGNED_CHAR)
SUMS(short_sums, short, MPI_SHORT)
SUMS(long_sums, long, MPI_LONG)
SUMS(float_sums, float, MPI_FLOAT)
SUMS(long_double_sums, long double, MPI_LONG_DOUBLE)
SUMS(complex_sums, double complex, MPI_C_DOUBLE_COMPLEX)

#define LOCATIONS(name, T, type) \
    static void name(MPI_Win win, char *memory, MPI_Aint *at) \
    { \
        struct { T value; int where; } mine[40], best[40]; \
        for (int i = 0; i < 40; i++) mine[i].value = 1 + (rank + i) % size, mine[i].where = rank; \
        MPI_Win_fence(0, win); \
        MPI_Accumulate(mine, 39, type, 0, at[0], 39, type, MPI_MAXLOC, win); \
        MPI_Fetch_and_op(mine + 39, best, type, 0, at[0] + 39 * sizeof *mine, MPI_MAXLOC, win); \
        MPI_Win_fence(0, win); \
        MPI_Get_accumulate(NULL, 0, type, best, 40, type, 0, at[0], 40, type, MPI_NO_OP, win); \
        MPI_Win_fence(0, win); \
        for (int i = 0; i < 40; i++) CHECK(best[i].value == size && best[i].where == size - 1 - i % size); \
    }

LOCATIONS(short_locations, short, MPI_SHORT_INT)
LOCATIONS(int_locations, int, MPI_2INT)
LOCATIONS(double_locations, double, MPI_DOUBLE_INT)
LOCATIONS(long_double_locations, long double, MPI_LONG_DOUBLE_INT)

static void swaps(MPI_Win win, char *memory, MPI_Aint *at)
{
    MPI_Win_lock_all(0, win);
    for (int wins = 0, expected = 0, old; wins < 10; expected = old) {
        int next = expected + 1;
        MPI_Compare_and_swap(&next, &expected, &old, MPI_INT, 0, at[0], win);
        MPI_Win_flush(0, win);
        wins += old == expected;
    }

    char letter = 'a', nothing = 0, before[2];
    MPI_Compare_and_swap(&letter, &nothing, before, MPI_BYTE, right, at[right] + 5, win);
    MPI_Compare_and_swap(&nothing, &nothing, before + 1, MPI_BYTE, right, at[right] + 5, win);
    MPI_Win_unlock_all(win);
    MPI_Barrier(MPI_COMM_WORLD);
    CHECK(before[0] == 0 && before[1] == 'a' && memory[5] == 'a');
    CHECK(*(int *)memory == (rank == 0 ? 10 * size : 0));
}

/* A type that picks so many ints, whose indices it also lists. */
static MPI_Datatype random_type(int count, int *indices)
{
    MPI_Datatype type;
    int kind = rand() % 4, stride = 1 + rand() % 3;
    for (int i = 0, next = rand() % 3; i < count; i++, next += 1 + rand() % 3) {
        indices[i] = kind == 0 ? i : kind == 1 ? i * stride : kind == 2 ? next : (count - 1 - i) * stride;
    }

    if (kind == 0) MPI_Type_contiguous(count, MPI_INT, &type);
    else if (kind == 1) MPI_Type_vector(count, 1, stride, MPI_INT, &type);
    else MPI_Type_create_indexed_block(count, 1, indices, MPI_INT, &type);
    MPI_Type_commit(&type);
    return type;
}

static int combined(MPI_Op op, int old, int operand)
{
    if (op == MPI_SUM) return old + operand;
    if (op == MPI_MIN) return old < operand ? old : operand;
    if (op == MPI_BXOR) return old ^ operand;
    if (op == MPI_LAND) return old && operand;
    if (op == MPI_LXOR) return !old != !operand;
    return op == MPI_REPLACE ? operand : old;
}

/* Each rank keeps a model of its right neighbour's part. */
static void random_accesses(MPI_Win win, char *memory, MPI_Aint *at)
{
    static int model[2 * CELLS], data[CELLS], result[2 * CELLS], from[CELLS], to[CELLS], back[CELLS];
    MPI_Op ops[] = {MPI_SUM, MPI_MIN, MPI_BXOR, MPI_LAND, MPI_LXOR, MPI_REPLACE, MPI_NO_OP};
    memset(model, 0, sizeof model);
    for (int i = 0; i < CELLS; i++) data[i] = rand() % 7;
    MPI_Win_lock(MPI_LOCK_EXCLUSIVE, right, 0, win);
    for (int round = 0; round < 80; round++) {
        int count = 1 + rand() % (round % 8 ? 50 : CELLS / 3 - 1), first = rand() % CELLS, call = rand() % 4;
        MPI_Datatype origin = random_type(count, from), target = random_type(count, to), fetched = random_type(count, back);
        MPI_Op op = call == 0 ? MPI_REPLACE : call == 1 ? MPI_NO_OP : ops[rand() % (call == 2 ? 6 : 7)];
        MPI_Aint place = at[right] + first * sizeof(int);
        if (call == 0) MPI_Put(data, 1, origin, right, place, 1, target, win);
        if (call == 1) MPI_Get(result, 1, fetched, right, place, 1, target, win);
        if (call == 2) MPI_Accumulate(data, 1, origin, right, place, 1, target, op, win);
        if (call == 3) MPI_Get_accumulate(data, 1, origin, result, 1, fetched, right, place, 1, target, op, win);
        MPI_Type_free(&origin);
        MPI_Type_free(&target);
        MPI_Type_free(&fetched);
        MPI_Win_flush(right, win);
        for (int i = 0; i < count; i++) {
            int *cell = &model[first + to[i]];
            CHECK(call % 2 == 0 || result[back[i]] == *cell);
            *cell = combined(op, *cell, data[from[i]]);
        }
    }

    MPI_Get(result, 2 * CELLS, MPI_INT, right, at[right], 2 * CELLS, MPI_INT, win);
    MPI_Win_unlock(right, win);
    CHECK(memcmp(result, model, sizeof model) == 0);
}

static void order(MPI_Win win, char *memory, MPI_Aint *at)
{
    int values[300], old[300];
    MPI_Win_lock(MPI_LOCK_SHARED, right, 0, win);
    for (int i = 0; i < 300; i++) {
        values[i] = i + 1;
        if (i % 3) MPI_Fetch_and_op(values + i, old + i, MPI_INT, right, at[right], MPI_REPLACE, win);
        else MPI_Accumulate(values + i, 1, MPI_INT, right, at[right], 1, MPI_INT, MPI_REPLACE, win);
    }

    MPI_Win_unlock(right, win);
    for (int i = 0; i < 300; i++) CHECK(i % 3 == 0 || old[i] == i);
}

int main(void)
{
    begin_ring(MPI_THREAD_SINGLE);
    srand(18 + rank);
    RUN_ON_WINDOWS(char_sums, 2048);
    RUN_ON_WINDOWS(short_sums, 2048);
    RUN_ON_WINDOWS(long_sums, 2048);
    RUN_ON_WINDOWS(float_sums, 2048);
    RUN_ON_WINDOWS(long_double_sums, 2048);
    RUN_ON_WINDOWS(complex_sums, 2048);
    RUN_ON_WINDOWS(short_locations, 2048);
    RUN_ON_WINDOWS(int_locations, 2048);
    RUN_ON_WINDOWS(double_locations, 2048);
    RUN_ON_WINDOWS(long_double_locations, 2048);
    RUN_ON_WINDOWS(swaps, 16);
    RUN_ON_WINDOWS(order, 16);
    RUN_ON_WINDOWS(random_accesses, 2 * CELLS * sizeof(int));
    return MPI_Finalize();
}
