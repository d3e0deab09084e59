/* Making windows, what they tell of themselves, and the classes of their errors. */

#include "windows.h"

/* Printed, so that the two libraries are compared. */
#define REFUSED(call) \
    do { \
        int error_class = class_of(call); \
        if (rank == 0) say("%s: class %d", #call, error_class); \
    } while (0)

static void units_and_empty_parts(void)
{
    char *memory;
    MPI_Win win;
    /* MPICH misplaces accesses to a part that does not start at a multiple of 16. */
    MPI_Win_allocate(rank == 1 ? 0 : 16 * (rank + 1), rank + 1, MPI_INFO_NULL, MPI_COMM_WORLD, &memory, &win);
    MPI_Win_fence(0, win);
    if (right != 1) MPI_Put("x", 1, MPI_CHAR, right, 2, 1, MPI_CHAR, win);
    MPI_Win_fence(0, win);
    CHECK(rank == 1 || memory[2 * (rank + 1)] == 'x');
    MPI_Win_free(&win);
    MPI_Win_create(NULL, 0, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &win);
    MPI_Win_free(&win);
}

static void shared_parts(void)
{
    for (int has_gaps = 0; has_gaps < 2; has_gaps++) {
        int *own, *part, *next = NULL, *first, unit;
        MPI_Aint bytes;
        MPI_Info info;
        MPI_Win win;
        MPI_Info_create(&info);
        MPI_Info_set(info, "alloc_shared_noncontig", has_gaps ? "true" : "false");
        MPI_Win_allocate_shared(rank * sizeof(int), sizeof(int), info, MPI_COMM_WORLD, &own, &win);
        MPI_Info_free(&info);
        for (int i = 0; i < rank; i++) own[i] = rank;
        MPI_Win_fence(0, win);
        MPI_Win_shared_query(win, MPI_PROC_NULL, &bytes, &unit, &first);
        CHECK(bytes == (size > 1 ? sizeof(int) : 0));
        for (int other = 1; other < size; other++, next = part + bytes / sizeof(int)) {
            MPI_Win_shared_query(win, other, &bytes, &unit, &part);
            CHECK(bytes == other * sizeof(int) && unit == sizeof(int) && part[other - 1] == other);
            CHECK(other == 1 ? part == first : has_gaps || part == next);
        }

        MPI_Win_free(&win);
    }
}

static void attached_pieces(void)
{
    int pieces[3][8] = {{0}}, values[] = {rank, rank + 1}, ones[] = {1, 1};
    MPI_Aint own[2], theirs[2];
    MPI_Datatype both;
    MPI_Win win;
    MPI_Win_create_dynamic(MPI_INFO_NULL, MPI_COMM_WORLD, &win);
    MPI_Win_set_errhandler(win, MPI_ERRORS_RETURN);
    for (int i = 2; i >= 0; i--) MPI_Win_attach(win, pieces[i], sizeof pieces[i]);
    MPI_Win_detach(win, pieces[1]);
    MPI_Get_address(&pieces[0][7], &own[0]);
    MPI_Get_address(&pieces[2][0], &own[1]);
    MPI_Sendrecv(own, 2, MPI_AINT, left, 0, theirs, 2, MPI_AINT, right, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Type_create_hindexed(2, ones, theirs, MPI_INT, &both);
    MPI_Type_commit(&both);
    MPI_Win_lock_all(0, win);
    if (getenv("WEFT_ONLY")) {
        MPI_Put(&size, 1, MPI_INT, right, theirs[0] + sizeof(int), 1, MPI_INT, win);
        CHECK_CLASS(MPI_Win_flush(right, win), MPI_ERR_RMA_RANGE);
    }

    MPI_Put(values, 2, MPI_INT, right, 0, 1, both, win);
    CHECK_CLASS(MPI_Win_unlock_all(win), MPI_SUCCESS);
    MPI_Win_free(&win);
    CHECK(pieces[0][7] == left && pieces[1][0] == 0 && pieces[2][0] == left + 1);
    MPI_Type_free(&both);
}

static int handled;

static void note_error(MPI_Win *win, int *code, ...) { handled = class_of(*code); }

static void descriptions(MPI_Win win, char *memory, MPI_Aint *at)
{
    char text[MPI_MAX_OBJECT_NAME];
    int number, found;
    MPI_Win_get_name(win, text, &number);
    CHECK(number == 0);
    MPI_Win_set_name(win, "pane");
    MPI_Win_get_name(win, text, &number);
    CHECK(number == 4 && strcmp(text, "pane") == 0);

    MPI_Group group;
    MPI_Win_get_group(win, &group);
    MPI_Group_rank(group, &number);
    CHECK(number == rank);
    MPI_Group_free(&group);

    MPI_Info info;
    MPI_Info_create(&info);
    MPI_Info_set(info, "accumulate_ordering", "waw,rar");
    MPI_Info_set(info, "colour", "blue");
    MPI_Win_set_info(win, info);
    MPI_Info_free(&info);
    MPI_Win_get_info(win, &info);
    MPI_Info_get(info, "accumulate_ordering", sizeof text - 1, text, &found);
    CHECK(found && strcmp(text, "rar,waw") == 0);
    MPI_Info_get(info, "colour", sizeof text - 1, text, &found);
    CHECK(!found);
    MPI_Info_free(&info);

    MPI_Errhandler handler;
    MPI_Win_get_errhandler(win, &handler);
    CHECK(handler == MPI_ERRORS_ARE_FATAL);
    MPI_Win_create_errhandler(note_error, &handler);
    MPI_Win_set_errhandler(win, handler);
    MPI_Errhandler_free(&handler);
    MPI_Win_call_errhandler(win, MPI_ERR_OTHER);
    CHECK(handled == MPI_ERR_OTHER);
    MPI_Win_unlock(rank, win);
    CHECK(handled == MPI_ERR_RMA_SYNC);
}

static void never_called(void *in, void *inout, int *count, MPI_Datatype *type) { CHECK(0); }

static void wrong_arguments(void)
{
    int cells[4] = {0}, x = 0, y, unit;
    MPI_Aint bytes;
    void *memory;
    MPI_Win win;
    MPI_Op own;
    MPI_Datatype loose;
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    REFUSED(MPI_Win_create(cells, -1, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &win));
    REFUSED(MPI_Win_create(cells, 4, 0, MPI_INFO_NULL, MPI_COMM_WORLD, &win));
    REFUSED(MPI_Win_create(NULL, 4, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &win));
    REFUSED(MPI_Win_allocate(-1, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &memory, &win));
    REFUSED(MPI_Win_allocate(4, -1, MPI_INFO_NULL, MPI_COMM_WORLD, &memory, &win));
    REFUSED(MPI_Win_allocate_shared(4, 0, MPI_INFO_NULL, MPI_COMM_WORLD, &memory, &win));
    REFUSED(MPI_Win_create_dynamic(MPI_INFO_NULL, MPI_COMM_NULL, &win));
    REFUSED(MPI_Win_fence(0, MPI_WIN_NULL));

    MPI_Win_create(cells, sizeof cells, sizeof(int), MPI_INFO_NULL, MPI_COMM_WORLD, &win);
    MPI_Win_set_errhandler(win, MPI_ERRORS_RETURN);
    MPI_Op_create(never_called, 1, &own);
    MPI_Type_contiguous(1, MPI_INT, &loose);
    REFUSED(MPI_Win_attach(win, &x, sizeof x));
    REFUSED(MPI_Win_detach(win, &x));
    REFUSED(MPI_Win_shared_query(win, size, &bytes, &unit, &memory));
    REFUSED(MPI_Win_lock(0, 0, 0, win));
    REFUSED(MPI_Win_lock(MPI_LOCK_SHARED, size, 0, win));
    REFUSED(MPI_Win_lock(MPI_LOCK_SHARED, 0, 1, win));
    REFUSED(MPI_Win_lock_all(1, win));
    REFUSED(MPI_Win_post(MPI_GROUP_NULL, 0, win));
    MPI_Win_lock_all(0, win);
    REFUSED(MPI_Put(&x, -1, MPI_INT, 0, 0, 1, MPI_INT, win));
    REFUSED(MPI_Put(&x, 1, MPI_INT, size, 0, 1, MPI_INT, win));
    REFUSED(MPI_Put(&x, 1, MPI_INT, 0, -1, 1, MPI_INT, win));
    REFUSED(MPI_Put(NULL, 1, MPI_INT, 0, 0, 1, MPI_INT, win));
    REFUSED(MPI_Get(&x, 1, MPI_INT, 0, 0, 1, loose, win));
    REFUSED(MPI_Get(&x, 1, MPI_DATATYPE_NULL, 0, 0, 1, MPI_INT, win));
    REFUSED(MPI_Accumulate(&x, 1, MPI_INT, 0, 0, 1, MPI_INT, own, win));
    REFUSED(MPI_Accumulate(&x, 1, MPI_INT, 0, 0, 1, MPI_INT, MPI_NO_OP, win));
    REFUSED(MPI_Fetch_and_op(&x, NULL, MPI_INT, 0, 0, MPI_SUM, win));
    REFUSED(MPI_Fetch_and_op(&x, &y, MPI_INT, 0, 0, MPI_OP_NULL, win));
    REFUSED(MPI_Compare_and_swap(&x, &x, &y, MPI_FLOAT, 0, 0, win));
    REFUSED(MPI_Compare_and_swap(&x, NULL, &y, MPI_INT, 0, 0, win));
    if (getenv("WEFT_ONLY")) {
        CHECK_CLASS(MPI_Put(&x, 1, MPI_INT, 0, 4, 1, MPI_INT, win), MPI_ERR_RMA_RANGE);
        CHECK_CLASS(MPI_Get(&x, 1, MPI_INT, 0, 1L << 62, 1, MPI_INT, win), MPI_ERR_RMA_RANGE);
        CHECK_CLASS(MPI_Put(cells, 2, MPI_INT, 0, 0, 1, MPI_INT, win), MPI_ERR_TRUNCATE);
        CHECK_CLASS(MPI_Accumulate(&x, 1, MPI_FLOAT, 0, 0, 1, MPI_FLOAT, MPI_BAND, win), MPI_ERR_OP);
    }

    MPI_Win_unlock_all(win);
    MPI_Win_free(&win);
    MPI_Type_free(&loose);
    MPI_Op_free(&own);
}

#define OUT_OF_ORDER(call) CHECK_CLASS(call, MPI_ERR_RMA_SYNC)

static void wrong_order(MPI_Win win, char *memory, MPI_Aint *at)
{
    int x;
    MPI_Win_set_errhandler(win, MPI_ERRORS_RETURN);
    OUT_OF_ORDER(MPI_Get(&x, 1, MPI_INT, 0, at[0], 1, MPI_INT, win));
    OUT_OF_ORDER(MPI_Win_unlock_all(win));
    OUT_OF_ORDER(MPI_Win_flush(0, win));
    OUT_OF_ORDER(MPI_Win_flush_local_all(win));
    OUT_OF_ORDER(MPI_Win_sync(win));
    OUT_OF_ORDER(MPI_Win_complete(win));
    OUT_OF_ORDER(MPI_Win_wait(win));
    MPI_Win_lock(MPI_LOCK_SHARED, 0, 0, win);
    OUT_OF_ORDER(MPI_Win_lock(MPI_LOCK_SHARED, 0, 0, win));
    OUT_OF_ORDER(MPI_Win_lock_all(0, win));
    OUT_OF_ORDER(MPI_Win_start(MPI_GROUP_EMPTY, 0, win));
    OUT_OF_ORDER(MPI_Win_fence(0, win));
    OUT_OF_ORDER(MPI_Win_free(&win));
    MPI_Win_unlock(0, win);
    MPI_Win_fence(0, win);
    MPI_Get(&x, 1, MPI_INT, 0, at[0], 1, MPI_INT, win);
    OUT_OF_ORDER(MPI_Win_lock(MPI_LOCK_SHARED, 0, 0, win));
    MPI_Win_fence(MPI_MODE_NOSUCCEED, win);
    OUT_OF_ORDER(MPI_Get(&x, 1, MPI_INT, 0, at[0], 1, MPI_INT, win));
}

int main(void)
{
    begin_ring(MPI_THREAD_SINGLE);
    RUN(units_and_empty_parts);
    RUN(shared_parts);
    RUN(attached_pieces);
    RUN_ON_WINDOWS(descriptions, 16);
    RUN_ON_WINDOWS(wrong_order, 16);
    RUN(wrong_arguments);
    return MPI_Finalize();
}
