/* Collectives refuse bad arguments before they send anything, so the communicator still works afterwards. */

#include "shapes.h"

static const MPI_Comm world = MPI_COMM_WORLD, self = MPI_COMM_SELF;
static int data[MOST_RANKS], result[MOST_RANKS], ones[] = {1}, zeros[] = {0}, negative[] = {-1};

static void roots(void)
{
    CHECK_CLASS(MPI_Bcast(data, 1, MPI_INT, size, world), MPI_ERR_ROOT);
    CHECK_CLASS(MPI_Ibcast(data, 1, MPI_INT, MPI_ROOT, world, &started), MPI_ERR_ROOT);
    CHECK_CLASS(MPI_Gather(data, 1, MPI_INT, result, 1, MPI_INT, MPI_PROC_NULL, world), MPI_ERR_ROOT);
    CHECK_CLASS(MPI_Reduce(data, result, 1, MPI_INT, MPI_SUM, -9, world), MPI_ERR_ROOT);
}

static void counts(void)
{
    CHECK_CLASS(MPI_Bcast(data, -1, MPI_INT, 0, world), MPI_ERR_COUNT);
    CHECK_CLASS(MPI_Allgather(data, 1, MPI_INT, result, -1, MPI_INT, world), MPI_ERR_COUNT);
    CHECK_CLASS(MPI_Gatherv(data, 1, MPI_INT, result, negative, zeros, MPI_INT, 0, self), MPI_ERR_COUNT);
    CHECK_CLASS(MPI_Reduce_scatter(data, result, negative, MPI_INT, MPI_SUM, self), MPI_ERR_COUNT);
    CHECK_CLASS(MPI_Gather(data, 2, MPI_INT, result, 1, MPI_INT, 0, self), MPI_ERR_TRUNCATE);
    CHECK_CLASS(MPI_Scatter(data, 2, MPI_INT, result, 1, MPI_INT, 0, self), MPI_ERR_TRUNCATE);
}

static void types(void)
{
    MPI_Datatype loose, null = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(1, MPI_INT, &loose);
    CHECK_CLASS(MPI_Bcast(data, 1, null, 0, world), MPI_ERR_TYPE);
    CHECK_CLASS(MPI_Alltoall(data, 1, loose, result, 1, MPI_INT, world), MPI_ERR_TYPE);
    CHECK_CLASS(MPI_Alltoallw(data, ones, zeros, &null, result, ones, zeros, &null, self), MPI_ERR_TYPE);
    CHECK_CLASS(MPI_Alltoallw(data, zeros, zeros, &null, result, zeros, zeros, &null, self), MPI_SUCCESS);
    MPI_Type_free(&loose);
}

static void buffers(void)
{
    CHECK_CLASS(MPI_Bcast(NULL, 1, MPI_INT, 0, world), MPI_ERR_BUFFER);
    CHECK_CLASS(MPI_Allreduce(data, data, 1, MPI_INT, MPI_SUM, world), MPI_ERR_BUFFER);
    CHECK_CLASS(MPI_Allreduce(data, MPI_IN_PLACE, 1, MPI_INT, MPI_SUM, world), MPI_ERR_BUFFER);
    CHECK_CLASS(MPI_Reduce(data, data, 1, MPI_INT, MPI_SUM, 0, self), MPI_ERR_BUFFER);
    CHECK_CLASS(MPI_Allgather(&data[rank], 1, MPI_INT, data, 1, MPI_INT, world), MPI_ERR_BUFFER);
    CHECK_CLASS(MPI_Alltoall(data, 1, MPI_INT, data, 1, MPI_INT, world), MPI_ERR_BUFFER);
    CHECK_CLASS(MPI_Alltoallv(data, ones, zeros, MPI_INT, data, ones, zeros, MPI_INT, self), MPI_ERR_BUFFER);
    CHECK_CLASS(MPI_Scatterv(data, ones, zeros, MPI_INT, data, 1, MPI_INT, 0, self), MPI_ERR_BUFFER);
    if (getenv("WEFT_ONLY")) CHECK_CLASS(MPI_Gatherv(data, 1, MPI_INT, NULL, ones, ones, MPI_INT, 0, self), MPI_ERR_BUFFER);
    CHECK_CLASS(MPI_Reduce_local(data, data, 1, MPI_INT, MPI_SUM), MPI_ERR_BUFFER);
    CHECK_CLASS(MPI_Reduce_local(MPI_IN_PLACE, data, 1, MPI_INT, MPI_SUM), MPI_ERR_BUFFER);
    CHECK_CLASS(MPI_Allreduce(NULL, NULL, 0, MPI_INT, MPI_SUM, world), MPI_SUCCESS);
    if (getenv("WEFT_ONLY")) CHECK_CLASS(MPI_Exscan(data, rank == 0 ? NULL : result, 1, MPI_INT, MPI_SUM, world), MPI_SUCCESS);
}

static void operations(void)
{
    MPI_Op op = MPI_SUM;
    CHECK_CLASS(MPI_Op_free(&op), MPI_ERR_OP);
    op = MPI_OP_NULL;
    CHECK_CLASS(MPI_Op_free(&op), MPI_ERR_OP);
    CHECK_CLASS(MPI_Iscan(data, result, 1, MPI_FLOAT, MPI_BAND, world, &started), MPI_ERR_OP);
}

static void communicators(void)
{
    CHECK_CLASS(MPI_Barrier(MPI_COMM_NULL), MPI_ERR_COMM);
    CHECK_CLASS(MPI_Ibarrier(world, NULL), MPI_ERR_ARG);
    if (getenv("WEFT_ONLY")) CHECK_CLASS(MPI_Neighbor_alltoall(data, 1, MPI_INT, result, 1, MPI_INT, world), MPI_ERR_TOPOLOGY);
    if (size == 1) return;
    MPI_Comm both = new_intercommunicator();
    CHECK_CLASS(MPI_Scan(data, result, 1, MPI_INT, MPI_SUM, both), MPI_ERR_COMM);
    CHECK_CLASS(MPI_Allreduce(MPI_IN_PLACE, result, 1, MPI_INT, MPI_SUM, both), MPI_ERR_BUFFER);
    CHECK_CLASS(MPI_Bcast(data, 1, MPI_INT, size, both), MPI_ERR_ROOT);
    MPI_Comm_free(&both);
}

static void disagreement(void)
{
    if (size == 1) return;
    MPI_Comm pair;
    MPI_Comm_split(world, rank < 2 ? 0 : MPI_UNDEFINED, rank, &pair);
    if (rank >= 2) return;
    int code = MPI_Bcast(data, 2 - rank, MPI_INT, 0, pair);
    CHECK((code == MPI_SUCCESS) == (rank == 0));
    MPI_Comm_free(&pair);
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    MPI_Comm_set_errhandler(world, MPI_ERRORS_RETURN);
    MPI_Comm_set_errhandler(self, MPI_ERRORS_RETURN);
    RUN(roots);
    RUN(counts);
    RUN(types);
    RUN(buffers);
    RUN(operations);
    RUN(communicators);
    RUN(disagreement);
    return MPI_Finalize();
}
