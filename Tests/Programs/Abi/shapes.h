/* What the tests of collectives share: datatypes of ints with a model of where each int lies, and calls made in one of several ways. */

#include "check.h"

enum { SHAPES = 7, INTS = 2, UNTOUCHED = -77, WAYS = 3, MOST_RANKS = 64 };

/* Each has two ints. Offsets and extents count ints. */
typedef struct { MPI_Datatype type; int offsets[INTS], extent; } shape;

/* Room for so many of a shape, with a margin, and what it should hold. */
typedef struct { int *memory, *model, *start, length; const shape *form; } area;

static shape shapes[SHAPES] = {
    {0, {0, 1}, 2}, {0, {0, 2}, 3}, {0, {1, 0}, 2}, {0, {-3, -1}, 4}, {0, {0, 1}, -2}, {0, {2, 3}, 2}, {0, {0, 1}, 5},
};

static unsigned seed = 18;
static int way;
static MPI_Request started;

/* The same on every rank. */
static inline int random_below(int limit)
{
    seed = seed * 1664525u + 1013904223u;
    return (int)((seed >> 8) % (unsigned)limit);
}

static inline void make_shapes(void)
{
    for (shape *form = shapes; form < shapes + SHAPES; form++) {
        MPI_Datatype pair;
        MPI_Type_create_indexed_block(INTS, 1, form->offsets, MPI_INT, &pair);
        int lower = form->offsets[0] < form->offsets[1] ? form->offsets[0] : form->offsets[1];
        MPI_Type_create_resized(pair, lower * (MPI_Aint)sizeof(int), form->extent * (MPI_Aint)sizeof(int), &form->type);
        MPI_Type_commit(&form->type);
        MPI_Type_free(&pair);
    }
}

static inline void free_shapes(void)
{
    for (int i = 0; i < SHAPES; i++) MPI_Type_free(&shapes[i].type);
}

/* MPICH fails on a negative extent. */
static inline const shape *tried_for(const shape *form) { return form->extent > 0 || getenv("WEFT_ONLY") ? form : shapes; }

/* Items from -reach to reach have room. */
static inline area new_area(const shape *form, int reach)
{
    int half = (reach + 3) * abs(form->extent), length = 2 * half;
    area made = {malloc(length * sizeof(int)), malloc(length * sizeof(int)), NULL, length, form};
    for (int i = 0; i < length; i++) made.memory[i] = made.model[i] = UNTOUCHED;
    made.start = made.memory + half;
    return made;
}

static inline int place_of(const area *room, int item, int half)
{
    return room->length / 2 + item * room->form->extent + room->form->offsets[half];
}

static inline void expect(area *room, int first, int count, int value)
{
    for (int i = 0; i < INTS * count; i++) room->model[place_of(room, first + i / INTS, i % INTS)] = value + i;
}

static inline void fill(area *room, int first, int count, int value)
{
    expect(room, first, count, value);
    for (int i = 0; i < INTS * count; i++) room->memory[place_of(room, first + i / INTS, i % INTS)] = value + i;
}

static inline int is_as_expected(area *room)
{
    int is_same = memcmp(room->memory, room->model, room->length * sizeof(int)) == 0;
    free(room->memory);
    free(room->model);
    return is_same;
}

static inline int label_of(int from, int to) { return 1000003 * from + 10007 * to; }

static inline void finish_started(void)
{
    int has_ended = 0;
    if (way == 1) MPI_Wait(&started, MPI_STATUS_IGNORE);
    else while (!has_ended) MPI_Test(&started, &has_ended, MPI_STATUS_IGNORE);
    CHECK(started == MPI_REQUEST_NULL);
}

/* Blocking, or started and then waited for, or started and then tested. */
#define CALL(blocking, nonblocking, ...) \
    do { \
        CHECK((way == 0 ? blocking(__VA_ARGS__) : nonblocking(__VA_ARGS__, &started)) == MPI_SUCCESS); \
        if (way != 0) finish_started(); \
    } while (0)

/* The lower ranks are one side, and the upper the other. For two ranks or more. */
static inline MPI_Comm new_intercommunicator(void)
{
    MPI_Comm side, both;
    int is_upper = rank >= size / 2;
    MPI_Comm_split(MPI_COMM_WORLD, is_upper, rank, &side);
    MPI_Intercomm_create(side, 0, MPI_COMM_WORLD, is_upper ? 0 : size / 2, 7, &both);
    MPI_Comm_free(&side);
    return both;
}
