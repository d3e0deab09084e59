/* The collectives that move data, with random shapes, counts, displacements and roots. */

#include "shapes.h"

/* Counts and displacements for each partner, in items and in bytes. */
typedef struct { int counts[MOST_RANKS], places[MOST_RANKS], bytes[MOST_RANKS]; MPI_Datatype types[MOST_RANKS]; } layout;

static MPI_Comm comm;
static int own, partners, is_inter, root, is_root, has_own_part, count, is_varying, in_place, salt;
static const shape *sent_as, *received_as;

static int count_between(int one, int other) { return is_varying ? count * ((one + other + salt) % 3) / 2 : count; }

/* Varying parts lie in order, or backwards with gaps and partly before the buffer's start. */
static layout layout_of(const shape *form, int with)
{
    layout made;
    /* On one rank, MPICH's MPI_Allgatherv ignores the displacement. */
    int is_backwards = is_varying && (salt + own) % 2 && (size > 1 || getenv("WEFT_ONLY"));
    for (int partner = 0, next = 0; partner < partners; partner++) {
        made.counts[partner] = count_between(partner, with);
        made.places[partner] = is_backwards ? (1 - partner) * (count + 1) : next;
        made.bytes[partner] = made.places[partner] * form->extent * (int)sizeof(int);
        made.types[partner] = form->type;
        next += made.counts[partner];
    }
    return made;
}

static area area_for_all(const shape *form) { return new_area(form, (partners + 1) * (count + 1)); }

static void broadcast(void)
{
    area buffer = new_area(received_as, count);
    if (is_root) fill(&buffer, 0, count, 5);
    else if (has_own_part) expect(&buffer, 0, count, 5);
    CALL(MPI_Bcast, MPI_Ibcast, buffer.start, count, received_as->type, root, comm);
    CHECK(is_as_expected(&buffer));
}

static void gather(int to_all)
{
    area data = new_area(sent_as, count), result = area_for_all(received_as);
    layout in = layout_of(received_as, 0);
    int given = count_between(own, 0), gets = to_all || is_root;
    fill(&data, 0, given, label_of(own, 0));
    for (int from = 0; from < partners && gets; from++) expect(&result, in.places[from], in.counts[from], label_of(from, 0));
    if (in_place && gets) fill(&result, in.places[own], given, label_of(own, 0));
    void *source = in_place && gets ? MPI_IN_PLACE : data.start, *target = gets ? result.start : NULL;
    MPI_Datatype from_type = in_place && gets ? MPI_DATATYPE_NULL : sent_as->type, to_type = gets ? received_as->type : MPI_DATATYPE_NULL;
    int *counts = gets ? in.counts : NULL, *places = gets ? in.places : NULL;
    if (to_all && is_varying) CALL(MPI_Allgatherv, MPI_Iallgatherv, source, given, from_type, target, counts, places, to_type, comm);
    else if (to_all) CALL(MPI_Allgather, MPI_Iallgather, source, given, from_type, target, count, to_type, comm);
    else if (is_varying) CALL(MPI_Gatherv, MPI_Igatherv, source, given, from_type, target, counts, places, to_type, root, comm);
    else CALL(MPI_Gather, MPI_Igather, source, given, from_type, target, gets ? count : -1, to_type, root, comm);
    CHECK(is_as_expected(&data));
    CHECK(is_as_expected(&result));
}

static void scatter(void)
{
    area data = area_for_all(sent_as), result = new_area(received_as, count);
    layout out = layout_of(sent_as, 0);
    int taken = count_between(own, 0), stays = in_place && is_root;
    for (int to = 0; to < partners; to++) fill(&data, out.places[to], out.counts[to], label_of(0, to));
    if (has_own_part && !stays) expect(&result, 0, taken, label_of(0, own));
    void *source = is_root ? data.start : NULL, *target = stays ? MPI_IN_PLACE : result.start;
    MPI_Datatype from_type = is_root ? sent_as->type : MPI_DATATYPE_NULL, to_type = stays ? MPI_DATATYPE_NULL : received_as->type;
    if (is_varying) CALL(MPI_Scatterv, MPI_Iscatterv, source, out.counts, out.places, from_type, target, taken, to_type, root, comm);
    else CALL(MPI_Scatter, MPI_Iscatter, source, is_root ? count : -1, from_type, target, taken, to_type, root, comm);
    CHECK(is_as_expected(&data));
    CHECK(is_as_expected(&result));
}

static void alltoall(int is_typed)
{
    area data = area_for_all(sent_as), result = area_for_all(received_as);
    layout out = layout_of(sent_as, own), in = layout_of(received_as, own);
    for (int other = 0; other < partners; other++) {
        fill(in_place ? &result : &data, in.places[other], in.counts[other], label_of(own, other));
        expect(&result, in.places[other], in.counts[other], label_of(other, own));
    }
    void *source = in_place ? MPI_IN_PLACE : data.start;
    MPI_Datatype from_type = sent_as->type, to_type = received_as->type;
    if (is_typed) CALL(MPI_Alltoallw, MPI_Ialltoallw, source, out.counts, out.bytes, out.types, result.start, in.counts, in.bytes, in.types, comm);
    else if (is_varying) CALL(MPI_Alltoallv, MPI_Ialltoallv, source, out.counts, out.places, from_type, result.start, in.counts, in.places, to_type, comm);
    else CALL(MPI_Alltoall, MPI_Ialltoall, source, count, from_type, result.start, count, to_type, comm);
    CHECK(is_as_expected(&data));
    CHECK(is_as_expected(&result));
}

static void choose_root(void)
{
    int chosen = random_below(size), lower = size / 2, is_on_this_side = (chosen < lower) == (rank < lower);
    is_root = chosen == rank;
    has_own_part = !is_inter || !is_on_this_side;
    root = !is_inter ? chosen : is_root ? MPI_ROOT : is_on_this_side ? MPI_PROC_NULL : chosen < lower ? chosen : chosen - lower;
}

static const shape *random_shape(void) { return tried_for(&shapes[(random_below(SHAPES) + (salt < 3 ? rank : 0)) % SHAPES]); }

static void try_random_calls(int rounds)
{
    static const int counts[] = {0, 1, 2, 3, 9, 40, 300, 5000};
    MPI_Comm_rank(comm, &own);
    MPI_Comm_test_inter(comm, &is_inter);
    if (is_inter) MPI_Comm_remote_size(comm, &partners);
    else partners = size;
    for (int round = 0; round < rounds; round++) {
        way = round % WAYS;
        /* MPICH misplaces the parts of a long MPI_Iallgatherv of mixed types. */
        count = round == 40 && getenv("WEFT_ONLY") ? 70000 : counts[random_below(8)];
        salt = random_below(6);
        is_varying = random_below(2);
        in_place = random_below(3) == 0 && !is_inter;
        sent_as = random_shape();
        received_as = random_shape();
        choose_root();
        CALL(MPI_Barrier, MPI_Ibarrier, comm);
        /* MPICH's MPI_Ibcast fails an assertion between groups of unequal sizes. */
        if (!is_inter || way == 0 || getenv("WEFT_ONLY")) broadcast();
        gather(0);
        gather(1);
        scatter();
        alltoall(0);
        alltoall(1);
    }
}

static void within_one_group(void)
{
    comm = MPI_COMM_WORLD;
    try_random_calls(60);
}

static void between_two_groups(void)
{
    if (size == 1) return;
    comm = new_intercommunicator();
    try_random_calls(30);
    MPI_Comm_free(&comm);
}

static void from_the_bottom(void)
{
    int first = rank == 0 ? 3 : 0, all[2 * MOST_RANKS];
    static int second;
    MPI_Aint addresses[2];
    MPI_Datatype both;
    second = rank + 10;
    MPI_Get_address(&first, &addresses[0]);
    MPI_Get_address(&second, &addresses[1]);
    MPI_Type_create_hindexed_block(2, 1, addresses, MPI_INT, &both);
    MPI_Type_commit(&both);
    MPI_Allgather(MPI_BOTTOM, 1, both, all, 2, MPI_INT, MPI_COMM_WORLD);
    CHECK(all[0] == 3 && all[2 * size - 1] == size + 9);
    MPI_Bcast(MPI_BOTTOM, 1, both, 0, MPI_COMM_WORLD);
    CHECK(*(volatile int *)&first == 3 && *(volatile int *)&second == 10);
    MPI_Type_free(&both);
}

static void large_twins(void)
{
    MPI_Count counts[MOST_RANKS];
    MPI_Aint places[MOST_RANKS];
    int all[MOST_RANKS], back = -1;
    for (int other = 0; other < size; other++) counts[other] = 1, places[other] = size - 1 - other;
    MPI_Allgatherv_c(&rank, 1, MPI_INT, all, counts, places, MPI_INT, MPI_COMM_WORLD);
    for (int other = 0; other < size; other++) CHECK(all[other] == size - 1 - other);
    MPI_Iscatter_c(all, 1, MPI_INT, &back, 1, MPI_INT, 0, MPI_COMM_WORLD, &started);
    MPI_Wait(&started, MPI_STATUS_IGNORE);
    CHECK(back == size - 1 - rank);
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    make_shapes();
    RUN(within_one_group);
    RUN(between_two_groups);
    RUN(from_the_bottom);
    RUN(large_twins);
    free_shapes();
    return MPI_Finalize();
}
