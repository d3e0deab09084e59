/* Intercommunicators between the even and the odd ranks, and what is made from them. */

#include "check.h"

static MPI_Comm side, inter;

static int same_ranks(MPI_Group group, const int *expected, int count)
{
    MPI_Group world, wanted;
    int result;
    MPI_Comm_group(MPI_COMM_WORLD, &world);
    MPI_Group_incl(world, count, expected, &wanted);
    MPI_Group_compare(group, wanted, &result);
    MPI_Group_free(&wanted);
    MPI_Group_free(&world);
    MPI_Group_free(&group);
    return result == MPI_IDENT;
}

static void expect_and_free(MPI_Comm comm, const int *here, int count_here, const int *there, int count_there)
{
    MPI_Group local, remote;
    MPI_Request sends[size];
    int flag, own, count, got;
    CHECK((comm == MPI_COMM_NULL) == (count_here == 0 || count_there == 0));
    if (comm == MPI_COMM_NULL) return;
    MPI_Comm_test_inter(comm, &flag);
    MPI_Comm_rank(comm, &own);
    MPI_Comm_remote_size(comm, &count);
    MPI_Comm_group(comm, &local);
    MPI_Comm_remote_group(comm, &remote);
    CHECK(flag && here[own] == rank && count == count_there);
    CHECK(same_ranks(local, here, count_here) && same_ranks(remote, there, count_there));
    for (int i = 0; i < count; i++) MPI_Isend(&rank, 1, MPI_INT, i, 0, comm, &sends[i]);
    for (int i = 0; i < count; i++) {
        MPI_Status status;
        MPI_Recv(&got, 1, MPI_INT, MPI_ANY_SOURCE, 0, comm, &status);
        CHECK(got == there[status.MPI_SOURCE]);
    }
    MPI_Waitall(count, sends, MPI_STATUSES_IGNORE);
    MPI_Barrier(comm);
    MPI_Comm_free(&comm);
}

static int choose(int parity, const int *colors, int color, const int *keys, int *chosen)
{
    int count = 0;
    for (int key = 0; key < 3 && color != MPI_UNDEFINED; key++)
        for (int i = parity; i < size; i += 2) if (colors[i] == color && keys[i] == key) chosen[count++] = i;
    return count;
}

static void duplicates(void)
{
    int zeros[size], here[size], there[size], result;
    MPI_Comm copy, started;
    MPI_Request request;
    memset(zeros, 0, sizeof zeros);
    int count_here = choose(rank % 2, zeros, 0, zeros, here), count_there = choose(1 - rank % 2, zeros, 0, zeros, there);
    MPI_Comm_dup(inter, &copy);
    MPI_Comm_idup(copy, &started, &request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    MPI_Comm_compare(inter, started, &result);
    CHECK(result == MPI_CONGRUENT);
    MPI_Comm_compare(inter, side, &result);
    CHECK(result == MPI_UNEQUAL);
    expect_and_free(copy, here, count_here, there, count_there);
    expect_and_free(started, here, count_here, there, count_there);
}

static void random_parts(void)
{
    MPI_Group world, group;
    MPI_Comm_group(MPI_COMM_WORLD, &world);
    srand(18);
    for (int round = 0; round < 20; round++) {
        int colors[size], keys[size], here[size], there[size];
        MPI_Comm made;
        for (int i = 0; i < size; i++) colors[i] = rand() % 6 ? rand() % 3 / 2 : MPI_UNDEFINED, keys[i] = rand() % 3;

        /* MPICH hangs if the first rank of a side gets no communicator while others do. */
        if (!getenv("WEFT_ONLY")) colors[0] = colors[1] = 0;
        int count_here = choose(rank % 2, colors, colors[rank], keys, here), count_there = choose(1 - rank % 2, colors, colors[rank], keys, there);
        MPI_Comm_split(inter, colors[rank], keys[rank], &made);
        expect_and_free(made, here, count_here, there, count_there);

        count_here = choose(rank % 2, colors, 0, keys, here), count_there = choose(1 - rank % 2, colors, 0, keys, there);
        MPI_Group_incl(world, count_here, here, &group);
        MPI_Comm_create(inter, group, &made);
        MPI_Group_free(&group);
        expect_and_free(made, here, colors[rank] == 0 ? count_here : 0, there, count_there);
    }
    MPI_Group_free(&world);
}

static void merges(void)
{
    for (int high_parity = 0; high_parity < 3; high_parity++) {
        MPI_Comm merged;
        int own, is_last = high_parity == 2 ? rank % 2 : rank % 2 == high_parity, others;
        MPI_Intercomm_merge(inter, rank % 2 == high_parity, &merged);
        MPI_Comm_remote_size(inter, &others);
        MPI_Comm_rank(merged, &own);
        CHECK(own == rank / 2 + (is_last ? others : 0));
        MPI_Comm_free(&merged);
    }
}

static void errors(void)
{
    MPI_Comm made;
    int one = 1;
    MPI_Comm_set_errhandler(inter, MPI_ERRORS_RETURN);
    CHECK_CLASS(MPI_Cart_create(inter, 1, &one, &one, 0, &made), MPI_ERR_COMM);
    CHECK_CLASS(MPI_Intercomm_create(inter, 0, MPI_COMM_WORLD, 0, 0, &made), MPI_ERR_COMM);
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    if (size == 1) {
        int flag;
        MPI_Comm_test_inter(MPI_COMM_WORLD, &flag);
        CHECK(!flag);
        say("passed alone");
        return MPI_Finalize();
    }

    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, 0, &side);
    MPI_Intercomm_create(side, 0, rank < 2 ? MPI_COMM_WORLD : MPI_COMM_NULL, 1 - rank % 2, 7, &inter);
    RUN(duplicates);
    RUN(random_parts);
    RUN(merges);
    RUN(errors);
    MPI_Comm_free(&inter);
    MPI_Comm_free(&side);
    return MPI_Finalize();
}
