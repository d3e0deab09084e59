/* Every predefined operation on every kind of predefined type, against C's own arithmetic. */

#include "check.h"
#include <complex.h>
#include <stdbool.h>
#include <stdint.h>

enum { COUNT = 75 };

/* From -2 to 2, so that there are zeros and ties, and every product is exact. */
static int number_of(int giver, int item) { return (int)(((unsigned)giver * 2654435761u + (unsigned)item * 40503u) >> 7) % 5 - 2; }

#define TRY(type, handle, op, given, combined) \
    do { \
        type data[COUNT], result[COUNT]; \
        for (int item = 0, giver = rank; item < COUNT; item++) data[item] = given; \
        MPI_Allreduce(data, result, COUNT, handle, op, MPI_COMM_WORLD); \
        for (int item = 0; item < COUNT; item++) { \
            int giver = 0; \
            type left = given; \
            for (giver = 1; giver < size; giver++) { \
                type right = given; \
                left = combined; \
            } \
            CHECK(result[item] == left); \
        } \
    } while (0)

#define NUMBER number_of(giver, item)

/* MPICH orders unsigned integers as if they had a sign. */
#define ORDERED(type) ((type)-1 > 0 && !getenv("WEFT_ONLY") ? NUMBER + 2 : NUMBER)

#define TRY_REAL(type, handle) \
    TRY(type, handle, MPI_SUM, NUMBER, left + right); \
    TRY(type, handle, MPI_PROD, NUMBER, (type)(left * right)); \
    TRY(type, handle, MPI_MIN, ORDERED(type), left < right ? left : right); \
    TRY(type, handle, MPI_MAX, ORDERED(type), left > right ? left : right)

#define TRY_LOGICAL(type, handle, given) \
    TRY(type, handle, MPI_LAND, given, left && right); \
    TRY(type, handle, MPI_LOR, given, left || right); \
    TRY(type, handle, MPI_LXOR, given, !left != !right)

#define TRY_BITS(type, handle) \
    TRY(type, handle, MPI_BAND, NUMBER, left & right); \
    TRY(type, handle, MPI_BOR, NUMBER, left | right); \
    TRY(type, handle, MPI_BXOR, NUMBER, left ^ right)

#define TRY_INTEGER(type, handle) \
    TRY_REAL(type, handle); \
    TRY_LOGICAL(type, handle, NUMBER); \
    TRY_BITS(type, handle)

#define TRY_COMPLEX(type, handle) \
    TRY(type, handle, MPI_SUM, NUMBER + I * number_of(giver, item + 9), left + right); \
    TRY(type, handle, MPI_PROD, NUMBER + I * number_of(giver, item + 9), left * right)

/* Locations fall as ranks rise, so that a tie is not settled by rank order alone. */
#define TRY_PAIR(value_type, place_type, handle) \
    for (int sign = -1; sign <= 1; sign += 2) { \
        struct { value_type value; place_type place; } data[COUNT], result[COUNT]; \
        for (int item = 0; item < COUNT; item++) data[item].value = number_of(rank, item), data[item].place = -rank; \
        MPI_Allreduce(data, result, COUNT, handle, sign < 0 ? MPI_MINLOC : MPI_MAXLOC, MPI_COMM_WORLD); \
        for (int item = 0; item < COUNT; item++) { \
            int best = 0; \
            for (int giver = 1; giver < size; giver++) if (sign * NUMBER >= sign * number_of(best, item)) best = giver; \
            CHECK(result[item].value == number_of(best, item) && result[item].place == -best); \
        } \
    }

typedef _Complex float __attribute__((mode(TC))) quadruple_complex;

static void integers(void)
{
    TRY_INTEGER(char, MPI_CHAR);
    TRY_INTEGER(unsigned char, MPI_UNSIGNED_CHAR);
    TRY_INTEGER(short, MPI_SHORT);
    TRY_INTEGER(uint16_t, MPI_UINT16_T);
    TRY_INTEGER(int, MPI_INT);
    TRY_INTEGER(unsigned, MPI_UNSIGNED);
    TRY_INTEGER(long, MPI_LONG);
    TRY_INTEGER(unsigned long long, MPI_UNSIGNED_LONG_LONG);
    TRY_INTEGER(MPI_Aint, MPI_AINT);
    TRY_INTEGER(int, MPI_INTEGER);
    TRY_BITS(unsigned char, MPI_BYTE);
}

static void truths(void)
{
    TRY_LOGICAL(bool, MPI_C_BOOL, NUMBER > 0);
    TRY_LOGICAL(int, MPI_LOGICAL, NUMBER > 0);
    TRY(double, MPI_DOUBLE, MPI_LXOR, NUMBER, !left != !right);
    TRY(long double, MPI_LONG_DOUBLE, MPI_LXOR, NUMBER, !left != !right);
}

static void reals(void)
{
    TRY_REAL(float, MPI_FLOAT);
    TRY_REAL(double, MPI_DOUBLE);
    TRY_REAL(long double, MPI_LONG_DOUBLE);
    if (!getenv("WEFT_ONLY")) return;
    TRY_REAL(__float128, MPI_REAL16);
    TRY_REAL(_Float16, MPIX_C_FLOAT16);
}

static void complex_numbers(void)
{
    TRY_COMPLEX(float complex, MPI_C_FLOAT_COMPLEX);
    TRY_COMPLEX(double complex, MPI_DOUBLE_COMPLEX);
    TRY_COMPLEX(long double complex, MPI_C_LONG_DOUBLE_COMPLEX);
    if (!getenv("WEFT_ONLY")) return;
    TRY_COMPLEX(quadruple_complex, MPI_COMPLEX32);
}

static void pairs(void)
{
    TRY_PAIR(short, int, MPI_SHORT_INT);
    TRY_PAIR(int, int, MPI_2INT);
    TRY_PAIR(long, int, MPI_LONG_INT);
    TRY_PAIR(float, int, MPI_FLOAT_INT);
    TRY_PAIR(double, int, MPI_DOUBLE_INT);
    TRY_PAIR(long double, int, MPI_LONG_DOUBLE_INT);
    TRY_PAIR(float, float, MPI_2REAL);
    TRY_PAIR(double, double, MPI_2DOUBLE_PRECISION);
}

static void pairings(void)
{
    MPI_Datatype types[] = {MPI_INT, MPI_CHARACTER, MPI_WCHAR, MPI_BYTE, MPI_PACKED, MPI_LOGICAL, MPI_C_BOOL, MPI_COMPLEX, MPI_2INT};
    MPI_Op ops[] = {MPI_MAX, MPI_SUM, MPI_LXOR, MPI_BAND, MPI_MINLOC, MPI_REPLACE, MPI_NO_OP, MPI_OP_NULL};
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    for (int type = 0; type < 9; type++) {
        char verdicts[9] = "";
        for (int op = 0; op < 8; op++) {
            long data = 0, result = 0;
            int error_class = class_of(MPI_Allreduce(&data, &result, 1, types[type], ops[op], MPI_COMM_WORLD));
            CHECK(error_class == MPI_SUCCESS || error_class == MPI_ERR_OP);
            verdicts[op] = error_class == MPI_SUCCESS ? '+' : '-';
        }
        if (rank == 0) say("type %d takes %s", type, verdicts);
    }
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    RUN(integers);
    RUN(truths);
    RUN(reals);
    RUN(complex_numbers);
    RUN(pairs);
    RUN(pairings);
    return MPI_Finalize();
}
