/* Making, comparing and freeing communicators. An argument gives another number of them to make in a row. */

#include "check.h"
#include <pthread.h>
#include <sys/resource.h>

static int many = 200;

static int likeness(MPI_Comm first, MPI_Comm second)
{
    int result;
    MPI_Comm_compare(first, second, &result);
    return result;
}

static void expect_and_free(MPI_Comm comm, const int *expected, int count)
{
    int own, all, members[size], previous;
    MPI_Comm_rank(comm, &own);
    MPI_Comm_size(comm, &all);
    CHECK(all == count && expected[own] == rank);
    MPI_Allgather(&rank, 1, MPI_INT, members, 1, MPI_INT, comm);
    CHECK(memcmp(members, expected, count * sizeof(int)) == 0);
    MPI_Sendrecv(&rank, 1, MPI_INT, (own + 1) % all, 0, &previous, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, comm, MPI_STATUS_IGNORE);
    CHECK(previous == expected[(own + all - 1) % all]);
    MPI_Comm_free(&comm);
    CHECK(comm == MPI_COMM_NULL);
}

static void random_parts(void)
{
    MPI_Group world, group;
    MPI_Comm_group(MPI_COMM_WORLD, &world);
    srand(18);
    for (int round = 0; round < 20; round++) {
        int colors[size], keys[size], expected[size], count = 0;
        MPI_Comm made[3];
        for (int i = 0; i < size; i++) colors[i] = rand() % 4 ? rand() % 2 : MPI_UNDEFINED, keys[i] = rand() % 3 - 1;
        for (int key = -1; key < 2 && colors[rank] != MPI_UNDEFINED; key++)
            for (int i = 0; i < size; i++) if (colors[i] == colors[rank] && keys[i] == key) expected[count++] = i;
        MPI_Group_incl(world, count, expected, &group);
        MPI_Comm_split(MPI_COMM_WORLD, colors[rank], keys[rank], &made[0]);
        MPI_Comm_create(MPI_COMM_WORLD, group, &made[1]);
        MPI_Comm_create_group(MPI_COMM_WORLD, group, round % 2, &made[2]);
        MPI_Group_free(&group);
        for (int i = 0; i < 3; i++) {
            if (count > 0) expect_and_free(made[i], expected, count);
            else CHECK(made[i] == MPI_COMM_NULL);
        }
    }
    MPI_Group_free(&world);
}

static void *create_with_tag(void *tag)
{
    MPI_Group world;
    MPI_Comm_group(MPI_COMM_WORLD, &world);
    for (int round = 0; round < 5; round++) {
        MPI_Comm made;
        int sum;
        MPI_Comm_create_group(MPI_COMM_WORLD, world, *(int *)tag, &made);
        MPI_Allreduce(tag, &sum, 1, MPI_INT, MPI_SUM, made);
        CHECK(sum == size * *(int *)tag);
        MPI_Comm_free(&made);
    }
    MPI_Group_free(&world);
    return NULL;
}

static void groups_at_once(void)
{
    int tags[2] = {1, 2}, got;
    pthread_t other;
    MPI_Request wildcard;
    MPI_Irecv(&got, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &wildcard);
    pthread_create(&other, NULL, create_with_tag, &tags[0]);
    create_with_tag(&tags[1]);
    pthread_join(other, NULL);
    MPI_Send(&size, 1, MPI_INT, rank, 1, MPI_COMM_WORLD);
    MPI_Wait(&wildcard, MPI_STATUS_IGNORE);
    CHECK(got == size);
}

static void started_duplicates(void)
{
    MPI_Comm parent, copies[4];
    MPI_Request requests[4];
    int everyone[size], token = 0;
    for (int i = 0; i < size; i++) everyone[i] = i;
    MPI_Comm_dup(MPI_COMM_WORLD, &parent);

    /* A rank starts only after the one before it has, so a start that waited would hang. */
    if (rank > 0) MPI_Recv(&token, 1, MPI_INT, rank - 1, 0, parent, MPI_STATUS_IGNORE);
    for (int i = 0; i < 4; i++) MPI_Comm_idup(parent, &copies[i], &requests[i]);
    if (rank < size - 1) MPI_Ssend(&token, 1, MPI_INT, rank + 1, 0, parent);
    MPI_Comm_free(&parent);
    MPI_Waitall(4, requests, MPI_STATUSES_IGNORE);
    for (int i = 0; i < 4; i++) expect_and_free(copies[i], everyone, size);
}

static void names_and_hints(void)
{
    MPI_Comm copy, reversed, none;
    MPI_Info info;
    char text[MPI_MAX_OBJECT_NAME];
    int length, flag;
    MPI_Info_create(&info);
    MPI_Info_set(info, "mpi_assert_no_any_tag", "true");
    MPI_Info_set(info, "unknown", "true");
    MPI_Comm_dup_with_info(MPI_COMM_WORLD, info, &copy);
    MPI_Info_free(&info);
    MPI_Comm_get_info(copy, &info);
    MPI_Info_get(info, "unknown", 10, text, &flag);
    CHECK(!flag);
    MPI_Info_get(info, "mpi_assert_no_any_tag", 10, text, &flag);
    CHECK(flag && !strcmp(text, "true"));
    MPI_Info_free(&info);

    MPI_Comm_get_name(copy, text, &length);
    CHECK(length == 0);
    MPI_Comm_set_name(copy, "loom");
    MPI_Comm_get_name(copy, text, &length);
    CHECK(length == 4 && !strcmp(text, "loom"));
    MPI_Comm_split_type(copy, MPI_COMM_TYPE_SHARED, -rank, MPI_INFO_NULL, &reversed);
    MPI_Comm_split_type(copy, MPI_UNDEFINED, 0, MPI_INFO_NULL, &none);
    CHECK(none == MPI_COMM_NULL && likeness(copy, copy) == MPI_IDENT && likeness(copy, MPI_COMM_WORLD) == MPI_CONGRUENT);
    if (size > 1) CHECK(likeness(copy, reversed) == MPI_SIMILAR && likeness(copy, MPI_COMM_SELF) == MPI_UNEQUAL);
    MPI_Comm_free(&reversed);
    MPI_Comm_free(&copy);
}

static void errors(void)
{
    MPI_Comm made, world = MPI_COMM_WORLD;
    MPI_Group all;
    int number;
    MPI_Comm_group(world, &all);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN);
    CHECK_CLASS(MPI_Comm_dup(MPI_COMM_NULL, &made), MPI_ERR_COMM);
    CHECK_CLASS(MPI_Comm_dup(world, NULL), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Comm_free(&world), MPI_ERR_COMM);
    CHECK_CLASS(MPI_Comm_create(world, MPI_GROUP_NULL, &made), MPI_ERR_GROUP);
    if (size > 1) CHECK_CLASS(MPI_Comm_create(MPI_COMM_SELF, all, &made), MPI_ERR_GROUP);
    CHECK_CLASS(MPI_Comm_create_group(world, all, -2, &made), MPI_ERR_TAG);
    CHECK_CLASS(MPI_Comm_split_type(world, 99, 0, MPI_INFO_NULL, &made), MPI_ERR_ARG);
    if (getenv("WEFT_ONLY")) CHECK_CLASS(MPI_Comm_remote_size(world, &number), MPI_ERR_COMM);
    if (getenv("WEFT_ONLY")) CHECK_CLASS(MPI_Intercomm_merge(world, 0, &made), MPI_ERR_COMM);
    CHECK_CLASS(MPI_Intercomm_create(world, size, world, 0, 0, &made), MPI_ERR_RANK);
    CHECK_CLASS(MPI_Intercomm_create(MPI_COMM_SELF, 0, world, size, 0, &made), MPI_ERR_RANK);
    CHECK_CLASS(MPI_Intercomm_create(MPI_COMM_SELF, 0, world, rank, 0, &made), MPI_ERR_RANK);
    MPI_Group_free(&all);
}

static long peak_after(MPI_Comm parent, int count)
{
    struct rusage usage;
    for (int i = 0; i < count; i++) {
        MPI_Comm copy;
        CHECK(MPI_Comm_dup(parent, &copy) == MPI_SUCCESS && MPI_Barrier(copy) == MPI_SUCCESS && MPI_Comm_free(&copy) == MPI_SUCCESS);
    }
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

static void many_in_a_row(void)
{
    long kilobytes = peak_after(MPI_COMM_WORLD, many);
    if (many >= 100000) CHECK(peak_after(MPI_COMM_WORLD, many) < kilobytes + 8192);
}

int main(int count, char **arguments)
{
    if (count > 1) many = atoi(arguments[1]);
    begin(MPI_THREAD_MULTIPLE);
    RUN(random_parts);
    RUN(groups_at_once);
    RUN(started_duplicates);
    RUN(names_and_hints);
    RUN(errors);
    RUN(many_in_a_row);
    return MPI_Finalize();
}
