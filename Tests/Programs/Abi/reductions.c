/* The collectives that combine, with random shapes and counts, and with predefined operations and the program's own. */

#include "shapes.h"

enum { PRIME = 10007 };
enum kind { REDUCE, ALLREDUCE, SCAN, EXSCAN, SCATTER_BLOCK, SCATTER, KINDS };

static MPI_Comm comm;
static MPI_Op composing, adding;
static const shape *form;

/* An item is the map x -> ax + b. Composing such maps is associative but does not commute. */
static void compose_one(const int left[INTS], int right[INTS])
{
    right[1] = (left[0] * right[1] + left[1]) % PRIME;
    right[0] = left[0] * right[0] % PRIME;
}

static void add_one(const int left[INTS], int right[INTS])
{
    right[0] += left[0];
    right[1] += left[1];
}

static void apply(void (*one)(const int *, int *), int *left, int *right, int count, MPI_Datatype type)
{
    CHECK(type == form->type);
    for (int i = 0; i < count; i++, left += form->extent, right += form->extent) {
        int first[] = {left[form->offsets[0]], left[form->offsets[1]]}, second[] = {right[form->offsets[0]], right[form->offsets[1]]};
        one(first, second);
        for (int half = 0; half < INTS; half++) right[form->offsets[half]] = second[half];
    }
}

static void compose(void *left, void *right, int *count, MPI_Datatype *type) { apply(compose_one, left, right, *count, *type); }

static void add(void *left, void *right, int *count, MPI_Datatype *type) { apply(add_one, left, right, *count, *type); }

static int value_of(int giver, int item, int half) { return (giver * 131 + item * 7 + half * 3 + 2) % PRIME; }

static void give(area *room, int count)
{
    for (int i = 0; i < INTS * count; i++) {
        int place = place_of(room, i / INTS, i % INTS);
        room->memory[place] = room->model[place] = value_of(rank, i / INTS, i % INTS);
    }
}

/* The givers are world ranks, from the first to before the end. */
static void expect_combined(area *room, MPI_Op op, int first_giver, int end, int first_item, int count)
{
    for (int item = 0; item < count && first_giver < end; item++) {
        int sum[INTS] = {op == composing, 0};
        for (int giver = end - 1; giver >= first_giver; giver--) {
            int given[] = {value_of(giver, first_item + item, 0), value_of(giver, first_item + item, 1)};
            (op == composing ? compose_one : add_one)(given, sum);
        }
        for (int half = 0; half < INTS; half++) room->model[place_of(room, item, half)] = sum[half];
    }
}

static void try_call(enum kind kind, MPI_Op op, int count, int in_place, int chosen)
{
    int own, members, is_inter, lower = size / 2, counts[MOST_RANKS];
    MPI_Comm_rank(comm, &own);
    MPI_Comm_size(comm, &members);
    MPI_Comm_test_inter(comm, &is_inter);
    int first = is_inter && rank < lower ? lower : 0, end = is_inter && rank >= lower ? lower : size;
    int root = !is_inter ? chosen : chosen == rank ? MPI_ROOT : chosen >= first && chosen < end ? chosen - first : MPI_PROC_NULL;
    int total = kind < SCATTER_BLOCK ? count : count * members * (is_inter ? end - first : 1), taken = count, skipped = 0;
    if (kind >= SCATTER_BLOCK) {
        for (int i = 0; i < members; i++) counts[i] = total / members;
        if (kind == SCATTER && members > 1) counts[1] += counts[0], counts[0] = 0;
        for (int i = 0; i < own; i++) skipped += counts[i];
        taken = counts[own];
    }
    if (kind == SCAN || kind == EXSCAN) end = rank + (kind == SCAN);
    if (kind == REDUCE && chosen != rank) taken = in_place = 0;

    area data = new_area(form, total), result = new_area(form, total);
    give(in_place ? &result : &data, total);
    expect_combined(&result, op, first, end, skipped, taken);
    void *source = in_place ? MPI_IN_PLACE : data.start;
    if (kind == REDUCE) CALL(MPI_Reduce, MPI_Ireduce, source, chosen == rank ? result.start : NULL, count, form->type, op, root, comm);
    if (kind == ALLREDUCE) CALL(MPI_Allreduce, MPI_Iallreduce, source, result.start, count, form->type, op, comm);
    if (kind == SCAN) CALL(MPI_Scan, MPI_Iscan, source, result.start, count, form->type, op, comm);
    if (kind == EXSCAN) CALL(MPI_Exscan, MPI_Iexscan, source, result.start, count, form->type, op, comm);
    if (kind == SCATTER_BLOCK) CALL(MPI_Reduce_scatter_block, MPI_Ireduce_scatter_block, source, result.start, taken, form->type, op, comm);
    if (kind == SCATTER) CALL(MPI_Reduce_scatter, MPI_Ireduce_scatter, source, result.start, counts, form->type, op, comm);
    CHECK(is_as_expected(&data));
    CHECK(is_as_expected(&result));
}

static void try_random_calls(int rounds, int is_inter)
{
    static const int counts[] = {0, 1, 2, 7, 100, 5000};
    for (int round = 0; round < rounds; round++) {
        /* MPICH crashes in some long calls of MPI_Reduce. */
        int count = round % 20 == 18 && !is_inter && getenv("WEFT_ONLY") ? 35000 : counts[random_below(6)];
        MPI_Op op = (MPI_Op[]){composing, adding, MPI_SUM}[random_below(3)];
        way = round % WAYS;
        form = tried_for(&shapes[random_below(SHAPES)]);
        /* MPICH has no predefined operations on derived types. */
        if (!getenv("WEFT_ONLY") && op == MPI_SUM) op = adding;
        for (enum kind kind = 0; kind < KINDS; kind++) {
            int in_place = random_below(3) == 0 && !is_inter, chosen = random_below(size);
            /* MPICH overruns its memory when it scatters such types in rank order. */
            if (kind >= SCATTER_BLOCK && op == composing && !getenv("WEFT_ONLY")) form = shapes;
            if (!is_inter || (kind != SCAN && kind != EXSCAN)) try_call(kind, op, count, in_place, chosen);
        }
    }
}

static void within_one_group(void)
{
    comm = MPI_COMM_WORLD;
    try_random_calls(42, 0);
}

static void between_two_groups(void)
{
    if (size == 1) return;
    comm = new_intercommunicator();
    try_random_calls(24, 1);
    MPI_Comm_free(&comm);
}

static void on_one_rank(void)
{
    for (form = shapes; form < shapes + SHAPES; form++) {
        area left = new_area(form, 1), right = new_area(form, 1);
        fill(&left, 0, 1, 2);
        fill(&right, 0, 1, 5);
        right.model[place_of(&right, 0, 0)] = 2 * 5;
        right.model[place_of(&right, 0, 1)] = 2 * 6 + 3;
        MPI_Reduce_local(left.start, right.start, 1, form->type, composing);
        CHECK(is_as_expected(&left));
        CHECK(is_as_expected(&right));
    }
}

static void commutativity(void)
{
    int commutes;
    MPI_Op_commutative(composing, &commutes);
    CHECK(!commutes);
    MPI_Op_commutative(adding, &commutes);
    CHECK(commutes);
    MPI_Op_commutative(MPI_MAXLOC, &commutes);
    CHECK(commutes);
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    make_shapes();
    MPI_Op_create(compose, 0, &composing);
    MPI_Op_create(add, 1, &adding);
    RUN(within_one_group);
    RUN(between_two_groups);
    RUN(on_one_rank);
    RUN(commutativity);
    MPI_Op_free(&composing);
    MPI_Op_free(&adding);
    CHECK(adding == MPI_OP_NULL);
    free_shapes();
    return MPI_Finalize();
}
