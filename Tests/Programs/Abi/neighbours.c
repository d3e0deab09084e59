/* The collectives among neighbours, on a grid and on a graph whose ranks have unequal numbers of edges. */

#include "shapes.h"

static MPI_Comm comm;
static int sources[MOST_RANKS], destinations[MOST_RANKS], in_degree, out_degree;

/* Which of its source's parts arrives as each of this rank's. */
static int parts_there[MOST_RANKS];

static void try_call(int kind, int count, const shape *out_form, const shape *in_form)
{
    int is_gather = kind < 2, is_varying = kind != 0 && kind != 2;
    int out_counts[MOST_RANKS], in_counts[MOST_RANKS], out_places[MOST_RANKS], in_places[MOST_RANKS];
    MPI_Aint out_bytes[MOST_RANKS], in_bytes[MOST_RANKS];
    MPI_Datatype out_types[MOST_RANKS], in_types[MOST_RANKS], out = out_form->type, in = in_form->type;
    area data = new_area(out_form, (size + 4) * (count + 2)), result = new_area(in_form, (size + 4) * (count + 2));
    int given = count + (is_varying ? rank % 2 : 0);
    for (int i = 0; i < out_degree; i++) {
        out_counts[i] = given;
        out_places[i] = is_gather ? 0 : is_varying ? -i * (count + 2) : i * count;
        out_bytes[i] = out_places[i] * out_form->extent * (MPI_Aint)sizeof(int);
        out_types[i] = out;
        fill(&data, out_places[i], given, label_of(rank, is_gather ? 0 : i));
    }
    for (int i = 0; i < in_degree; i++) {
        in_counts[i] = count + (is_varying ? abs(sources[i]) % 2 : 0);
        in_places[i] = is_varying ? (1 - i) * (count + 2) : i * count;
        in_bytes[i] = in_places[i] * in_form->extent * (MPI_Aint)sizeof(int);
        in_types[i] = in;
        if (sources[i] != MPI_PROC_NULL) expect(&result, in_places[i], in_counts[i], label_of(sources[i], is_gather ? 0 : parts_there[i]));
    }
    void *from = data.start, *to = result.start;
    if (kind == 0) CALL(MPI_Neighbor_allgather, MPI_Ineighbor_allgather, from, count, out, to, count, in, comm);
    if (kind == 1) CALL(MPI_Neighbor_allgatherv, MPI_Ineighbor_allgatherv, from, given, out, to, in_counts, in_places, in, comm);
    if (kind == 2) CALL(MPI_Neighbor_alltoall, MPI_Ineighbor_alltoall, from, count, out, to, count, in, comm);
    if (kind == 3) CALL(MPI_Neighbor_alltoallv, MPI_Ineighbor_alltoallv, from, out_counts, out_places, out, to, in_counts, in_places, in, comm);
    if (kind == 4) CALL(MPI_Neighbor_alltoallw, MPI_Ineighbor_alltoallw, from, out_counts, out_bytes, out_types, to, in_counts, in_bytes, in_types, comm);
    CHECK(is_as_expected(&data));
    CHECK(is_as_expected(&result));
}

static void try_random_calls(int has_unequal_degrees)
{
    static const int counts[] = {0, 1, 5, 6000};
    for (int round = 0; round < 45; round++) {
        const shape *out_form = &shapes[(random_below(SHAPES) + rank) % SHAPES], *in_form = &shapes[random_below(SHAPES)];
        way = round % WAYS;
        /* MPICH's w forms fail where a rank has more edges one way than the other. */
        if (round % 5 == 4 && has_unequal_degrees && !getenv("WEFT_ONLY")) continue;
        try_call(round % 5, counts[random_below(4)], out_form, in_form);
    }
    MPI_Comm_free(&comm);
}

static void try_grid(int wraps)
{
    MPI_Cart_create(MPI_COMM_WORLD, 2, (int[]){size, 1}, (int[]){wraps, wraps}, 0, &comm);
    in_degree = out_degree = 4;
    for (int axis = 0; axis < 2; axis++) MPI_Cart_shift(comm, axis, 1, &sources[2 * axis], &sources[2 * axis + 1]);
    for (int i = 0; i < in_degree; i++) parts_there[i] = i ^ 1;
    try_random_calls(0);
}

static void grid_with_edges(void) { try_grid(0); }

/* MPICH swaps the parts where both neighbours are one rank. */
static void grid_that_wraps(void)
{
    if (getenv("WEFT_ONLY")) try_grid(1);
}

static void graph_to_higher_ranks(void)
{
    in_degree = rank;
    out_degree = size - 1 - rank;
    for (int i = 0; i < in_degree; i++) sources[i] = i, parts_there[i] = rank - i - 1;
    for (int i = 0; i < out_degree; i++) destinations[i] = rank + 1 + i;
    MPI_Dist_graph_create_adjacent(MPI_COMM_WORLD, in_degree, sources, MPI_UNWEIGHTED, out_degree, destinations, MPI_UNWEIGHTED, MPI_INFO_NULL, 0, &comm);
    try_random_calls(1);
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    make_shapes();
    RUN(grid_with_edges);
    RUN(grid_that_wraps);
    RUN(graph_to_higher_ranks);
    free_shapes();
    return MPI_Finalize();
}
