/* Groups and info objects. */

#include "check.h"

static MPI_Group world;

static int members_of(MPI_Group group, int *members)
{
    int count, places[size];
    MPI_Group_size(group, &count);
    for (int i = 0; i < count; i++) places[i] = i;
    MPI_Group_translate_ranks(group, count, places, world, members);
    return count;
}

static int place_of(int member, const int *members, int count)
{
    for (int i = 0; i < count; i++) if (members[i] == member) return i;
    return MPI_UNDEFINED;
}

static void expect_and_free(MPI_Group group, const int *expected, int count)
{
    int members[size], own;
    CHECK(members_of(group, members) == count && memcmp(members, expected, count * sizeof(int)) == 0);
    CHECK((count == 0) == (group == MPI_GROUP_EMPTY));
    MPI_Group_rank(group, &own);
    CHECK(own == place_of(rank, expected, count));
    MPI_Group_free(&group);
    CHECK(group == MPI_GROUP_NULL);
}

static int draw(int *members)
{
    for (int i = 0; i < size; i++) {
        int other = rand() % (i + 1);
        members[i] = members[other];
        members[other] = i;
    }
    return rand() % (size + 1);
}

static void random_sets(void)
{
    srand(18);
    for (int round = 0; round < 300; round++) {
        int a[size], b[size], expected[size], in_a = draw(a), in_b = draw(b), count, result;
        MPI_Group first, second, made;
        MPI_Group_incl(world, in_a, a, &first);
        MPI_Group_incl(world, in_b, b, &second);

        for (count = 0; count < in_a; count++) expected[count] = a[count];
        for (int i = 0; i < in_b; i++) if (place_of(b[i], a, in_a) < 0) expected[count++] = b[i];
        MPI_Group_union(first, second, &made);
        expect_and_free(made, expected, count);
        MPI_Group_compare(first, second, &result);
        CHECK(result == (count != in_a || count != in_b ? MPI_UNEQUAL : memcmp(a, b, count * sizeof(int)) ? MPI_SIMILAR : MPI_IDENT));

        for (int is_common = 0; is_common < 2; is_common++) {
            count = 0;
            for (int i = 0; i < in_a; i++) if ((place_of(a[i], b, in_b) >= 0) == is_common) expected[count++] = a[i];
            (is_common ? MPI_Group_intersection : MPI_Group_difference)(first, second, &made);
            expect_and_free(made, expected, count);
        }

        count = 0;
        for (int i = 0; i < size; i++) if (place_of(i, a, in_a) < 0) expected[count++] = i;
        MPI_Group_excl(world, in_a, a, &made);
        expect_and_free(made, expected, count);
        expect_and_free(first, a, in_a);
        expect_and_free(second, b, in_b);
    }
}

static void ranges(void)
{
    int down[1][3] = {{size - 1, 0, -2}}, expected[size], count = 0, given[2] = {MPI_PROC_NULL, 0}, found[2];
    MPI_Group made;
    for (int i = size - 1; i >= 0; i -= 2) expected[count++] = i;
    MPI_Group_range_incl(world, 1, down, &made);
    expect_and_free(made, expected, count);
    count = 0;
    for (int i = size % 2; i < size; i += 2) expected[count++] = i;
    MPI_Group_range_excl(world, 1, down, &made);
    expect_and_free(made, expected, count);
    MPI_Group_translate_ranks(world, 2, given, MPI_GROUP_EMPTY, found);
    if (getenv("WEFT_ONLY")) CHECK(found[0] == MPI_PROC_NULL && found[1] == MPI_UNDEFINED);
}

static void group_errors(void)
{
    int twice[2] = {0, 0}, still[1][3] = {{0, 0, 0}}, beyond[1][3] = {{0, size, 1}}, overlap[2][3] = {{0, 0, 1}, {0, 0, 1}}, result;
    MPI_Group made;
    CHECK_CLASS(MPI_Group_size(MPI_GROUP_NULL, &result), MPI_ERR_GROUP);
    CHECK_CLASS(MPI_Group_incl(world, 1, &size, &made), MPI_ERR_RANK);
    CHECK_CLASS(MPI_Group_incl(world, -1, twice, &made), MPI_ERR_ARG);
    if (getenv("WEFT_ONLY")) CHECK_CLASS(MPI_Group_incl(world, 2, twice, &made), MPI_ERR_RANK);
    CHECK_CLASS(MPI_Group_range_incl(world, 1, still, &made), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Group_range_incl(world, 1, beyond, &made), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Group_range_excl(world, 2, overlap, &made), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Group_translate_ranks(world, 1, &size, world, &result), MPI_ERR_RANK);
    CHECK_CLASS(MPI_Group_translate_ranks(world, -1, twice, world, &result), MPI_ERR_ARG);
}

static void info_objects(void)
{
    MPI_Info info, copy;
    char text[MPI_MAX_INFO_VAL + 2];
    int count, flag, length = 3;
    MPI_Info_create(&info);
    MPI_Info_set(info, "warp", "linen");
    MPI_Info_set(info, "weft", "wool");
    MPI_Info_set(info, "warp", "cotton");
    MPI_Info_dup(info, &copy);
    MPI_Info_delete(info, "warp");
    MPI_Info_get_nkeys(copy, &count);
    MPI_Info_get_nthkey(copy, 0, text);
    CHECK(count == 2 && !strcmp(text, "warp"));
    MPI_Info_get(info, "warp", 10, text, &flag);
    CHECK(!flag);
    MPI_Info_get(copy, "warp", 6, text, &flag);
    CHECK(flag && !strcmp(text, "cotton"));
    MPI_Info_get_string(copy, "warp", &length, text, &flag);
    CHECK(flag && length == 7 && !strcmp(text, "co"));
    MPI_Info_get_valuelen(copy, "weft", &length, &flag);
    CHECK(flag && length == 4);

    memset(text, 'x', sizeof text);
    text[sizeof text - 1] = 0;
    CHECK_CLASS(MPI_Info_set(info, text, "v"), MPI_ERR_INFO_KEY);
    CHECK_CLASS(MPI_Info_set(info, "", "v"), MPI_ERR_INFO_KEY);
    CHECK_CLASS(MPI_Info_set(info, "k", text), MPI_ERR_INFO_VALUE);
    CHECK_CLASS(MPI_Info_delete(info, "warp"), MPI_ERR_INFO_NOKEY);
    CHECK_CLASS(MPI_Info_get_nthkey(info, 1, text), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Info_get(info, "weft", -1, text, &flag), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Info_get_nkeys(MPI_INFO_NULL, &count), MPI_ERR_ARG);
    MPI_Info_free(&info);
    MPI_Info_free(&copy);
    CHECK(info == MPI_INFO_NULL);

    CHECK_CLASS(MPI_Info_get(MPI_INFO_ENV, "maxprocs", 10, text, &flag), MPI_SUCCESS);
    if (getenv("WEFT_ONLY")) CHECK(flag && atoi(text) == size);
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    MPI_Comm_group(MPI_COMM_WORLD, &world);
    RUN(random_sets);
    RUN(ranges);
    RUN(group_errors);
    RUN(info_objects);
    MPI_Group_free(&world);
    return MPI_Finalize();
}
