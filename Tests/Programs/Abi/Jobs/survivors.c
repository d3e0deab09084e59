/* ULFM on six ranks, of which the last is killed in each of four acts. With an argument, the default handler meets a death. */

#include "../check.h"
#include <signal.h>
#include <unistd.h>

int MPIX_Comm_get_failed(MPI_Comm, MPI_Group *) __attribute__((weak));
int MPIX_Comm_ack_failed(MPI_Comm, int, int *) __attribute__((weak));
int MPIX_Comm_is_revoked(MPI_Comm, int *) __attribute__((weak));

#define OK(call) CHECK((call) == MPI_SUCCESS)
#define FAILED(call) CHECK_CLASS(call, MPIX_ERR_PROC_FAILED)
#define PENDING(call) CHECK_CLASS(call, MPIX_ERR_PROC_FAILED_PENDING)
#define REVOKED(call) CHECK_CLASS(call, MPIX_ERR_REVOKED)
#define ANY MPI_ANY_SOURCE

static MPI_Comm comm;
static MPI_Request request, requests[3];
static MPI_Status status, statuses[3];
static int last, value, other, flag, at, count, indices[3], handled, large[1 << 18];

static void handler(MPI_Comm *owner, int *code, ...) { handled++; }

/* The pause lets the others begin to wait, but nothing depends on that. */
static void lose_last(void)
{
    flag = 1;
    OK(MPIX_Comm_agree(comm, &flag));
    if (rank != last) return;
    for (int i = 0; i < last; i++) MPI_Recv(NULL, 0, MPI_INT, i, 99, comm, &status);
    usleep(50000);
    raise(SIGKILL);
}

static void let_it_die(void) { OK(MPI_Send(NULL, 0, MPI_INT, last, 99, comm)); }

static void shrink(void)
{
    MPI_Comm old = comm;
    OK(MPIX_Comm_shrink(old, &comm));
    OK(MPI_Comm_free(&old));
    OK(MPI_Allreduce(&(int){1}, &size, 1, MPI_INT, MPI_SUM, comm));
    CHECK(size == last--);
    MPI_Comm_rank(comm, &value);
    CHECK(value == rank);
}

static int is_only(MPI_Group group, int member)
{
    MPI_Group all;
    MPI_Comm_group(comm, &all);
    MPI_Group_size(group, &count);
    if (count == 1) MPI_Group_translate_ranks(group, 1, &(int){0}, all, &at);
    return count == 1 && at == member;
}

/* The collective in requests[1] fails, and nothing is sent for the receive until the wait for both has returned. */
static void fail_beside_a_receive(void)
{
    OK(MPI_Irecv(&other, 1, MPI_INT, rank, 7, comm, &requests[0]));
    CHECK(MPI_Waitall(2, requests, statuses) == MPI_ERR_IN_STATUS);
    CHECK(statuses[0].MPI_ERROR == MPI_ERR_PENDING);
    FAILED(statuses[1].MPI_ERROR);
    OK(MPI_Send(&rank, 1, MPI_INT, rank, 7, comm));
    OK(MPI_Wait(&requests[0], &status));
}

static MPI_Win locked, paired, unfinished;
static MPI_File file;
static int cells[2];

static void open_windows_and_file(void)
{
    int *base;
    char path[64];
    OK(MPI_Win_create(&cells[0], sizeof(int), sizeof(int), MPI_INFO_NULL, comm, &locked));
    OK(MPI_Win_create(&cells[1], sizeof(int), sizeof(int), MPI_INFO_NULL, comm, &unfinished));
    OK(MPI_Win_allocate(sizeof(int), sizeof(int), MPI_INFO_NULL, comm, &base, &paired));
    MPI_Win_set_errhandler(locked, MPI_ERRORS_RETURN);
    MPI_Win_set_errhandler(paired, MPI_ERRORS_RETURN);
    value = getpid();
    MPI_Bcast(&value, 1, MPI_INT, 0, comm);
    snprintf(path, sizeof path, "/tmp/weft-survivors-%d", value);
    OK(MPI_File_open(comm, path, MPI_MODE_CREATE | MPI_MODE_RDWR | MPI_MODE_DELETE_ON_CLOSE, MPI_INFO_NULL, &file));
    if (rank == last) return;
    OK(MPI_Win_lock_all(0, locked));
    OK(MPI_Win_lock_all(0, unfinished));
}

/* After the first shrink, so the dead rank is the one past the end. */
static void close_windows_and_file(void)
{
    MPI_Group all, dead;
    MPI_Win_get_group(paired, &all);
    MPI_Group_incl(all, 1, &size, &dead);
    /* The put may report the death itself, or leave that to the unlock. */
    MPI_Put(&rank, 1, MPI_INT, size, 0, 1, MPI_INT, locked);
    FAILED(MPI_Win_unlock_all(locked));
    OK(MPI_Win_lock(MPI_LOCK_EXCLUSIVE, (rank + 1) % size, 0, locked));
    OK(MPI_Put(&rank, 1, MPI_INT, (rank + 1) % size, 0, 1, MPI_INT, locked));
    OK(MPI_Win_unlock((rank + 1) % size, locked));

    FAILED(MPI_Win_start(dead, 0, paired));
    OK(MPI_Win_start(MPI_GROUP_EMPTY, 0, paired));
    OK(MPI_Win_complete(paired));
    FAILED(MPI_Win_post(dead, 0, paired));
    FAILED(MPI_Win_wait(paired));
    FAILED(MPI_Win_post(dead, 0, paired));
    FAILED(MPI_Win_test(paired, &flag));
    OK(MPI_Win_post(MPI_GROUP_EMPTY, 0, paired));
    OK(MPI_Win_wait(paired));

    OK(MPI_Barrier(comm));
    CHECK(cells[0] == (rank + size - 1) % size);
    OK(MPI_Win_free(&locked));
    OK(MPI_Win_free(&paired));
    OK(MPI_Win_free(&unfinished));
    OK(MPI_File_close(&file));
    CHECK(locked == MPI_WIN_NULL && paired == MPI_WIN_NULL && unfinished == MPI_WIN_NULL && file == MPI_FILE_NULL);
}

static void named_sources(void)
{
    lose_last();
    MPI_Irecv(&value, 1, MPI_INT, rank, 1, comm, &requests[0]);
    MPI_Irecv(&other, 1, MPI_INT, last, 1, comm, &requests[1]);
    let_it_die();
    FAILED(MPI_Waitany(2, requests, &at, &status));
    CHECK(at == 1 && requests[1] == MPI_REQUEST_NULL && handled == 1);
    OK(MPI_Irecv(&other, 1, MPI_INT, last, 1, comm, &requests[1]));
    CHECK(MPI_Waitsome(2, requests, &count, indices, statuses) == MPI_ERR_IN_STATUS && count == 1 && indices[0] == 1);
    FAILED(statuses[0].MPI_ERROR);
    OK(MPI_Irecv(&other, 1, MPI_INT, last, 1, comm, &requests[1]));
    CHECK(MPI_Waitall(2, requests, statuses) == MPI_ERR_IN_STATUS && statuses[0].MPI_ERROR == MPI_ERR_PENDING);
    FAILED(statuses[1].MPI_ERROR);
    OK(MPI_Send(&rank, 1, MPI_INT, rank, 1, comm));
    OK(MPI_Wait(&requests[0], &status));

    FAILED(MPI_Recv(&value, 1, MPI_INT, last, 1, comm, &status));
    FAILED(MPI_Probe(last, 1, comm, &status));
    FAILED(MPI_Iprobe(last, 1, comm, &flag, &status));
    FAILED(MPI_Ssend(&value, 1, MPI_INT, last, 1, comm));
    OK(MPI_Isend(large, 1 << 18, MPI_INT, last, 1, comm, &request));
    FAILED(MPI_Wait(&request, &status));
    OK(MPI_Recv_init(&value, 1, MPI_INT, last, 1, comm, &request));
    OK(MPI_Start(&request));
    do other = MPI_Test(&request, &flag, &status); while (!flag);
    FAILED(other);
    OK(MPI_Request_free(&request));

    MPI_Comm made;
    FAILED(MPI_Allreduce(&rank, &value, 1, MPI_INT, MPI_SUM, comm));
    OK(MPI_Ibarrier(comm, &request));
    FAILED(MPI_Wait(&request, &status));
    OK(MPI_Comm_idup(comm, &made, &request));
    FAILED(MPI_Wait(&request, &status));
    CHECK(made == MPI_COMM_NULL);
    OK(MPI_Ibarrier(comm, &requests[1]));
    fail_beside_a_receive();
    FAILED(MPI_Comm_dup(comm, &made));
    FAILED(MPI_Comm_split(comm, 0, 0, &made));
    shrink();
}

static void any_source(void)
{
    MPI_Group group;
    MPI_Message message;
    lose_last();
    MPI_Irecv(&value, 1, MPI_INT, ANY, 1, comm, &request);
    let_it_die();
    if (rank == 0) PENDING(MPI_Wait(&request, &status));
    if (rank == 1) PENDING(MPI_Waitany(1, &request, &at, &status));
    if (rank == 2) FAILED(MPI_Probe(ANY, 2, comm, &status));
    FAILED(MPI_Recv(&other, 1, MPI_INT, ANY, 2, comm, &status));
    FAILED(MPI_Mprobe(ANY, 2, comm, &message, &status));
    FAILED(MPI_Iprobe(ANY, 2, comm, &flag, &status));
    PENDING(MPI_Test(&request, &flag, &status));
    CHECK(!flag);
    PENDING(MPI_Testany(1, &request, &at, &flag, &status));
    CHECK(!flag && at == 0);
    CHECK(MPI_Waitall(1, &request, statuses) == MPI_ERR_IN_STATUS);
    PENDING(statuses[0].MPI_ERROR);
    CHECK(MPI_Testall(1, &request, &flag, statuses + 1) == MPI_ERR_IN_STATUS && !flag);
    PENDING(statuses[1].MPI_ERROR);
    CHECK(MPI_Testsome(1, &request, &count, indices, statuses + 2) == MPI_ERR_IN_STATUS && count == 1);
    PENDING(statuses[2].MPI_ERROR);

    OK(MPIX_Comm_get_failed(comm, &group));
    CHECK(is_only(group, last));
    OK(MPIX_Comm_failure_get_acked(comm, &group));
    CHECK(group == MPI_GROUP_EMPTY);
    if (rank != 0) OK(MPIX_Comm_failure_ack(comm));
    flag = ~(1 << rank);
    FAILED(MPIX_Comm_agree(comm, &flag));
    CHECK(flag == -(1 << last));
    OK(MPIX_Comm_ack_failed(comm, size, &count));
    CHECK(count == 1);
    OK(MPIX_Comm_failure_get_acked(comm, &group));
    CHECK(is_only(group, last));
    OK(MPI_Test(&request, &flag, &status));
    OK(MPIX_Comm_agree(comm, &flag));

    OK(MPI_Sendrecv(&rank, 1, MPI_INT, (rank + 1) % last, 2, &other, 1, MPI_INT, ANY, 2, comm, &status));
    OK(MPI_Send(&rank, 1, MPI_INT, other, 1, comm));
    OK(MPI_Wait(&request, &status));
    CHECK(value == (rank + 1) % last && status.MPI_SOURCE == value);
    shrink();
}

static void two_sides(void)
{
    MPI_Comm side, both, mended;
    OK(MPI_Comm_split(comm, rank % 2, 0, &side));
    OK(MPI_Intercomm_create(side, 0, comm, 1 - rank % 2, 5, &both));
    lose_last();
    OK(MPI_Iallreduce(&rank, &value, 1, MPI_INT, MPI_SUM, comm, &requests[1]));
    let_it_die();
    fail_beside_a_receive();
    flag = ~(1 << rank);
    FAILED(MPIX_Comm_agree(both, &flag));
    CHECK(flag == (rank % 2 ? ~5 : ~2));
    OK(MPIX_Comm_failure_ack(both));
    OK(MPIX_Comm_agree(both, &flag));
    if (rank == 0) OK(MPIX_Comm_revoke(both));
    REVOKED(MPI_Recv(&value, 1, MPI_INT, 0, 1, both, &status));
    OK(MPIX_Comm_shrink(both, &mended));
    OK(MPI_Allreduce(&(int){1}, &value, 1, MPI_INT, MPI_SUM, mended));
    CHECK(value == 1 + rank % 2);
    shrink();
}

static void revocation(void)
{
    MPI_Comm made;
    MPI_Group group;
    char text[MPI_MAX_ERROR_STRING];
    MPI_Irecv(&value, 1, MPI_INT, ANY, 1, comm, &requests[0]);
    MPI_Send_init(&other, 1, MPI_INT, 0, 2, comm, &requests[1]);
    OK(MPIX_Comm_is_revoked(comm, &flag));
    CHECK(!flag);
    OK(MPIX_Comm_agree(comm, &flag));
    if (rank == 0) OK(MPIX_Comm_revoke(comm));
    REVOKED(MPI_Barrier(comm));
    REVOKED(MPI_Wait(&requests[0], &status));
    OK(MPIX_Comm_is_revoked(comm, &flag));
    CHECK(flag);

    MPI_Error_string(MPI_Send(&value, 1, MPI_INT, 0, 1, comm), text, &count);
    CHECK(strstr(text, "MPI_Send: communicator revoked"));
    REVOKED(MPI_Iprobe(ANY, 1, comm, &flag, &status));
    REVOKED(MPI_Bcast(&value, 0, MPI_INT, 0, comm));
    REVOKED(MPI_Comm_dup(comm, &made));
    REVOKED(MPI_Cart_create(comm, 1, &size, &flag, 0, &made));
    OK(MPI_Isend(&value, 1, MPI_INT, 0, 1, comm, &requests[0]));
    OK(MPI_Start(&requests[1]));
    OK(MPI_Iallreduce(&rank, &value, 1, MPI_INT, MPI_SUM, comm, &requests[2]));
    CHECK(MPI_Waitall(3, requests, statuses) == MPI_ERR_IN_STATUS);
    for (int i = 0; i < 3; i++) REVOKED(statuses[i].MPI_ERROR);
    OK(MPI_Request_free(&requests[1]));

    OK(MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, &other, NULL));
    OK(MPI_Comm_set_attr(comm, other, &value));
    OK(MPI_Comm_group(comm, &group));
    OK(MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN));
    OK(MPIX_Comm_agree(comm, &flag));
    if (rank == last) raise(SIGKILL);
    shrink();
    CHECK_CLASS(MPI_Send(&value, 1, MPI_INT, size, 1, comm), MPI_ERR_RANK);
}

int main(int argc, char **argv)
{
    MPI_Errhandler counting;
    begin(MPI_THREAD_SINGLE);
    last = size - 1;
    MPI_Comm_dup(MPI_COMM_WORLD, &comm);
    if (argc > 1) {
        lose_last();
        let_it_die();
        if (rank == 0) MPI_Recv(&value, 1, MPI_INT, last, 1, comm, &status);
        for (;;) pause();
    }

    MPI_Comm_create_errhandler(handler, &counting);
    MPI_Comm_set_errhandler(comm, counting);
    open_windows_and_file();
    named_sources();
    close_windows_and_file();
    any_source();
    two_sides();
    revocation();
    OK(MPI_Finalize());
    say("survived with %d", size);
}
