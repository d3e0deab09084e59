/* Grids, graphs and distributed graphs. */

#include "check.h"

static int kind_of(MPI_Comm comm)
{
    int kind;
    MPI_Topo_test(comm, &kind);
    return kind;
}

static void replace_by_duplicate(MPI_Comm *comm)
{
    MPI_Comm old = *comm;
    MPI_Comm_dup(old, comm);
    MPI_Comm_free(&old);
}

/* The digests must be those of MPICH. */
static void chosen_sizes(void)
{
    int given[3] = {0, 3, 0};
    MPI_Dims_create(24, 3, given);
    CHECK(given[0] == 4 && given[1] == 3 && given[2] == 2);
    for (int count = 1; count <= 6 && rank == 0; count++) {
        unsigned digest = 0;
        for (int ranks = 1; ranks <= 3000; ranks++) {
            int sizes[6] = {0}, product = 1;
            MPI_Dims_create(ranks, count, sizes);
            for (int i = 0; i < count; i++) product *= sizes[i], digest = digest * 31 + sizes[i];
            CHECK(product == ranks);
        }
        say("%d dimensions: %u", count, digest);
    }
}

static void random_grids(void)
{
    srand(18);
    for (int round = 0; round < 15; round++) {
        int ranks = 1 + rand() % size, sizes[3] = {0}, wraps[3], keep[3], distance = rand() % 7 - 3, along = rand() % 3;
        int got_sizes[3], got_wraps[3], place[3], found, from, to, kept = 1;
        MPI_Comm grid, part;
        for (int i = 0; i < 3; i++) wraps[i] = rand() % 2, keep[i] = i == along || rand() % 2;
        MPI_Dims_create(ranks, 3, sizes);
        MPI_Cart_map(MPI_COMM_WORLD, 3, sizes, wraps, &found);
        MPI_Cart_create(MPI_COMM_WORLD, 3, sizes, wraps, 0, &grid);
        CHECK(found == (rank < ranks ? rank : MPI_UNDEFINED) && (grid == MPI_COMM_NULL) == (rank >= ranks));
        if (grid == MPI_COMM_NULL) continue;
        replace_by_duplicate(&grid);
        MPI_Cart_get(grid, 3, got_sizes, got_wraps, place);
        CHECK(kind_of(grid) == MPI_CART && !memcmp(sizes, got_sizes, sizeof sizes) && !memcmp(wraps, got_wraps, sizeof wraps));
        MPI_Cart_rank(grid, place, &found);
        CHECK(found == rank && rank == (place[0] * sizes[1] + place[1]) * sizes[2] + place[2]);
        MPI_Cart_shift(grid, along, distance, &from, &to);
        MPI_Cart_coords(grid, ranks - 1, 3, place);
        CHECK(place[0] == sizes[0] - 1 && place[2] == sizes[2] - 1);
        MPI_Cart_sub(grid, keep, &part);
        for (int i = 0; i < 3; i++) if (keep[i]) kept *= sizes[i];
        MPI_Comm_size(part, &found);
        CHECK(found == kept);
        MPI_Cartdim_get(part, &found);
        CHECK(found == keep[0] + keep[1] + keep[2]);
        MPI_Comm_rank(part, &found);
        say("round %d: from %d to %d, and rank %d of its part", round, from, to, found);
        MPI_Comm_free(&part);
        MPI_Comm_free(&grid);
    }
}

static void no_dimensions(void)
{
    MPI_Comm line, points[2];
    int no = 0, found;
    MPI_Cart_create(MPI_COMM_WORLD, 0, NULL, NULL, 0, &points[0]);
    MPI_Cart_create(MPI_COMM_WORLD, 1, &size, &no, 0, &line);
    MPI_Cart_sub(line, &no, &points[1]);
    for (int i = 0; i < 2; i++) {
        CHECK((points[i] == MPI_COMM_NULL) == (rank > 0));
        if (rank > 0) continue;
        MPI_Cartdim_get(points[i], &found);
        CHECK(found == 0);
        CHECK_CLASS(MPI_Cart_rank(points[i], NULL, &found), MPI_SUCCESS);
        CHECK_CLASS(MPI_Cart_shift(points[i], 0, 1, &found, &found), MPI_ERR_TOPOLOGY);
        MPI_Comm_free(&points[i]);
    }
    MPI_Comm_free(&line);
}

static void graphs(void)
{
    int nodes = size > 1 ? size - 1 : 1, ends[size], edges[2 * size], got_ends[size], got_edges[2 * size], count, edge_count;
    MPI_Comm graph;
    for (int i = 0; i < nodes; i++) ends[i] = 2 * i + 2, edges[2 * i] = (i + 1) % nodes, edges[2 * i + 1] = (i + nodes - 1) % nodes;
    MPI_Graph_create(MPI_COMM_WORLD, 0, ends, edges, 0, &graph);
    CHECK(graph == MPI_COMM_NULL);
    MPI_Graph_map(MPI_COMM_WORLD, nodes, ends, edges, &count);
    MPI_Graph_create(MPI_COMM_WORLD, nodes, ends, edges, 0, &graph);
    CHECK(count == (rank < nodes ? rank : MPI_UNDEFINED) && (graph == MPI_COMM_NULL) == (rank >= nodes));
    if (graph == MPI_COMM_NULL) return;
    replace_by_duplicate(&graph);
    MPI_Graphdims_get(graph, &count, &edge_count);
    CHECK(kind_of(graph) == MPI_GRAPH && count == nodes && edge_count == 2 * nodes);
    MPI_Graph_get(graph, nodes, 2 * nodes, got_ends, got_edges);
    CHECK(!memcmp(ends, got_ends, nodes * sizeof(int)) && !memcmp(edges, got_edges, 2 * nodes * sizeof(int)));
    MPI_Graph_neighbors_count(graph, rank, &count);
    MPI_Graph_neighbors(graph, rank, 2, got_edges);
    CHECK(count == 2 && got_edges[0] == edges[2 * rank] && got_edges[1] == edges[2 * rank + 1]);
    CHECK_CLASS(MPI_Graph_neighbors_count(graph, nodes, &count), MPI_ERR_RANK);
    CHECK_CLASS(MPI_Graph_get(graph, 0, 0, got_ends, got_edges), MPI_ERR_ARG);
    MPI_Comm_free(&graph);
}

/* Each edge's weight is its index, so that the edges can be told apart in any order. */
static void random_distributed_graphs(void)
{
    enum { EDGES = 12 };
    srand(18);
    for (int round = 0; round < 8; round++) {
        int from[EDGES], to[EDGES], sources[EDGES], targets[EDGES], ones[EDGES], weights[EDGES], out_weights[EDGES];
        int named = 0, in = 0, out = 0, got_in, got_out, is_weighted, has_weights = round % 2;
        MPI_Comm graph;
        for (int i = 0; i < EDGES; i++) {
            from[i] = rand() % size, to[i] = rand() % size, in += to[i] == rank, out += from[i] == rank;
            if (rand() % size == rank) sources[named] = from[i], targets[named] = to[i], ones[named] = 1, weights[named++] = i;
        }
        MPI_Dist_graph_create(MPI_COMM_WORLD, named, sources, ones, targets, has_weights ? weights : MPI_UNWEIGHTED, MPI_INFO_NULL, 0, &graph);
        for (int is_adjacent = 0; is_adjacent < 2; is_adjacent++) {
            int *ins = has_weights ? weights : MPI_UNWEIGHTED, *outs = has_weights ? out_weights : MPI_UNWEIGHTED;
            if (is_adjacent) MPI_Dist_graph_create_adjacent(MPI_COMM_WORLD, in, sources, ins, out, targets, outs, MPI_INFO_NULL, 0, &graph);
            replace_by_duplicate(&graph);
            MPI_Dist_graph_neighbors_count(graph, &got_in, &got_out, &is_weighted);
            CHECK(kind_of(graph) == MPI_DIST_GRAPH && got_in == in && got_out == out && is_weighted == has_weights);
            MPI_Dist_graph_neighbors(graph, in, sources, ins, out, targets, outs);
            for (int i = 0; i < in && has_weights; i++) CHECK(from[ins[i]] == sources[i] && to[ins[i]] == rank);
            for (int i = 0; i < out && has_weights; i++) CHECK(to[outs[i]] == targets[i] && from[outs[i]] == rank);
            MPI_Comm_free(&graph);
        }
    }
}

static void errors(void)
{
    int no = 0, one = 1, minus = -1, more = size + 1, odd[2] = {2, 0}, found;
    MPI_Comm line, made, world = MPI_COMM_WORLD;
    MPI_Cart_create(world, 1, &size, &no, 0, &line);
    CHECK(kind_of(world) == MPI_UNDEFINED);
    CHECK_CLASS(MPI_Dims_create(7, 2, odd), MPI_ERR_DIMS);
    CHECK_CLASS(MPI_Dims_create(7, 1, &minus), MPI_ERR_DIMS);
    CHECK_CLASS(MPI_Dims_create(7, -1, odd), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Cart_create(world, 1, &more, &no, 0, &made), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Cart_create(world, -1, &one, &no, 0, &made), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Cart_map(world, 1, &more, &no, &found), MPI_ERR_DIMS);
    CHECK_CLASS(MPI_Cartdim_get(world, &found), MPI_ERR_TOPOLOGY);
    CHECK_CLASS(MPI_Cart_rank(line, &size, &found), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Cart_coords(line, size, 1, &found), MPI_ERR_RANK);
    CHECK_CLASS(MPI_Cart_coords(line, 0, 0, &found), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Cart_shift(line, 1, 1, &found, &found), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Graphdims_get(line, &found, &found), MPI_ERR_TOPOLOGY);
    CHECK_CLASS(MPI_Dist_graph_neighbors_count(line, &found, &found, &found), MPI_ERR_TOPOLOGY);
    CHECK_CLASS(MPI_Graph_create(world, 1, &one, &more, 0, &made), MPI_ERR_ARG);
    if (getenv("WEFT_ONLY")) CHECK_CLASS(MPI_Graph_create(world, -1, &one, &no, 0, &made), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Dist_graph_create(world, -1, &no, &one, &no, MPI_UNWEIGHTED, MPI_INFO_NULL, 0, &made), MPI_ERR_ARG);
    MPI_Comm_free(&line);
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    RUN(chosen_sizes);
    RUN(random_grids);
    RUN(no_dimensions);
    RUN(graphs);
    RUN(random_distributed_graphs);
    RUN(errors);
    return MPI_Finalize();
}
