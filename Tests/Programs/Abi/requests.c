/* Waits, tests, cancellation, persistent and generalized requests, and threads. */

#include <pthread.h>
#include <unistd.h>

#include "check.h"

static const MPI_Comm world = MPI_COMM_WORLD;
static int next, previous;

enum { many = 40 };

static int finish_some(int form, MPI_Request *requests, int *indices, MPI_Status *statuses)
{
    int count = 1, flag = 1;
    if (form == 0) MPI_Waitany(many, requests, indices, statuses);
    if (form == 1) MPI_Testany(many, requests, indices, &flag, statuses);
    if (form == 2) MPI_Waitsome(many, requests, &count, indices, statuses);
    if (form == 3) MPI_Testsome(many, requests, &count, indices, statuses);
    if (form == 4) {
        MPI_Testall(many, requests, &flag, statuses);
        for (count = 0; count < many; count++) indices[count] = count;
    }
    return flag ? count : 0;
}

static void every_form_ends_each_once(void)
{
    for (int form = 0; form < 5; form++) {
        int values[many], indices[many], seen[many] = { 0 };
        MPI_Request requests[many];
        MPI_Status statuses[many];
        for (int i = 0; i < many; i++) MPI_Irecv(&values[i], 1, MPI_INT, previous, i, world, &requests[i]);
        for (int i = many - 1; i >= 0; i--) MPI_Send(&i, 1, MPI_INT, next, i, world);
        for (int ended = 0; ended < many;) {
            int count = finish_some(form, requests, indices, statuses);
            for (int i = 0; i < count; i++, ended++) {
                int index = indices[i];
                CHECK(!seen[index]++ && values[index] == index && statuses[i].MPI_TAG == index && requests[index] == MPI_REQUEST_NULL);
            }
        }
        int count = finish_some(form, requests, indices, statuses);
        CHECK(form == 4 ? statuses[3].MPI_SOURCE == MPI_ANY_SOURCE : (form < 2 ? indices[0] : count) == MPI_UNDEFINED);
    }
}

static void persistent_requests_outlive_their_type_and_communicator(void)
{
    int data[3], buffer[3] = { 0, -1, 0 }, flag, index;
    MPI_Request requests[2];
    MPI_Datatype ends;
    MPI_Comm own;
    MPI_Comm_dup(world, &own);
    MPI_Type_vector(2, 1, 2, MPI_INT, &ends);
    MPI_Type_commit(&ends);
    MPI_Recv_init(buffer, 1, ends, previous, 0, own, &requests[0]);
    MPI_Send_init(data, 1, ends, next, 0, own, &requests[1]);
    MPI_Type_free(&ends);
    MPI_Comm_free(&own);
    MPI_Testany(2, requests, &index, &flag, MPI_STATUS_IGNORE);
    CHECK(flag && index == MPI_UNDEFINED);
    for (int round = 0; round < 50; round++) {
        data[0] = data[1] = data[2] = round;
        MPI_Startall(2, requests);
        MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
        CHECK(buffer[0] == round && buffer[1] == -1 && buffer[2] == round);
    }
    MPI_Request_free(&requests[0]);
    MPI_Request_free(&requests[1]);
}

static void cancelling(void)
{
    int value = 0, flag = 0;
    MPI_Request request;
    MPI_Status status;
    MPI_Recv_init(&value, 1, MPI_INT, MPI_ANY_SOURCE, 77, world, &request);
    MPI_Start(&request);
    MPI_Cancel(&request);
    MPI_Wait(&request, &status);
    MPI_Test_cancelled(&status, &flag);
    CHECK(flag);
    MPI_Barrier(world);

    MPI_Start(&request);
    MPI_Send(&rank, 1, MPI_INT, next, 77, world);
    for (flag = 0; !flag;) MPI_Request_get_status(request, &flag, &status);
    CHECK(status.MPI_SOURCE == previous && value == previous);
    MPI_Cancel(&request);
    MPI_Wait(&request, &status);
    MPI_Test_cancelled(&status, &flag);
    CHECK(!flag && status.MPI_TAG == 77);
    MPI_Request_free(&request);
}

static void freed_sends_still_arrive(void)
{
    static int data[50000], buffer[50000];
    MPI_Request request;
    /* MPICH hangs on those that a rank sends to itself. */
    if (size == 1 && !getenv("WEFT_ONLY")) return;
    data[49999] = rank + 1;
    for (int i = 0; i < 70; i++) {
        MPI_Issend(data, 50000, MPI_INT, next, 0, world, &request);
        MPI_Request_free(&request);
    }
    for (int i = 0; i < 70; i++) MPI_Recv(buffer, 50000, MPI_INT, previous, 0, world, MPI_STATUS_IGNORE);
    CHECK(buffer[49999] == previous + 1);
}

static void each_status_has_its_error(void)
{
    int data[2] = { 1, 2 }, buffer[3];
    MPI_Request requests[2];
    MPI_Status statuses[2];
    MPI_Irecv(buffer, 2, MPI_INT, previous, 0, world, &requests[0]);
    MPI_Irecv(buffer + 2, 1, MPI_INT, previous, 1, world, &requests[1]);
    MPI_Send(data, 2, MPI_INT, next, 0, world);
    MPI_Send(data, 2, MPI_INT, next, 1, world);
    CHECK_CLASS(MPI_Waitall(2, requests, statuses), MPI_ERR_IN_STATUS);
    CHECK(statuses[0].MPI_ERROR == MPI_SUCCESS && class_of(statuses[1].MPI_ERROR) == MPI_ERR_TRUNCATE);

    requests[0] = MPI_REQUEST_NULL;
    CHECK_CLASS(MPI_Request_free(&requests[0]), MPI_ERR_REQUEST);
    CHECK_CLASS(MPI_Start(&requests[0]), MPI_ERR_REQUEST);
    requests[0] = MPI_COMM_WORLD;
    CHECK_CLASS(MPI_Wait(&requests[0], statuses), MPI_ERR_REQUEST);
    CHECK_CLASS(MPI_Waitall(-1, requests, statuses), MPI_ERR_COUNT);
}

static int query(void *calls, MPI_Status *status)
{
    strcat(calls, "q");
    status->MPI_TAG = 12;
    MPI_Status_set_cancelled(status, 0);
    return MPI_Status_set_elements(status, MPI_DOUBLE, 3);
}

static int release(void *calls) { return !strcat(calls, "f"); }

static int cancel(void *calls, int is_complete) { return !strcat(calls, is_complete ? "C" : "c"); }

static void *complete_later(void *request)
{
    usleep(20000);
    MPI_Grequest_complete(*(MPI_Request *)request);
    return NULL;
}

static void generalized_requests(void)
{
    char calls[10] = "";
    int flag, count, index;
    MPI_Request requests[2], copy;
    MPI_Status status;
    pthread_t thread;
    MPI_Irecv(&flag, 1, MPI_INT, MPI_ANY_SOURCE, 5, world, &requests[0]);
    MPI_Grequest_start(query, release, cancel, calls, &requests[1]);
    MPI_Test(&requests[1], &flag, &status);
    CHECK(!flag);
    MPI_Cancel(&requests[1]);
    copy = requests[1];
    pthread_create(&thread, NULL, complete_later, &copy);
    MPI_Waitany(2, requests, &index, &status);
    pthread_join(thread, NULL);
    MPI_Get_count(&status, MPI_DOUBLE, &count);
    CHECK(index == 1 && count == 3 && status.MPI_TAG == 12 && !strcmp(calls, "cqf"));
    MPI_Cancel(&requests[0]);
    MPI_Wait(&requests[0], &status);
}

static pthread_key_t key;
static int farewells;

static void on_thread_end(void *value)
{
    MPI_Sendrecv_replace(value, 1, MPI_INT, MPI_PROC_NULL, 0, MPI_PROC_NULL, 0, world, MPI_STATUS_IGNORE);
    __atomic_add_fetch(&farewells, 1, __ATOMIC_SEQ_CST);
}

static void *pass_around(void *argument)
{
    int tag = (int)(long)argument, is_main, value;
    MPI_Is_thread_main(&is_main);
    CHECK(!is_main);
    pthread_setspecific(key, &key);
    for (int round = 0; round < 100; round++) {
        MPI_Request requests[2];
        MPI_Irecv(&value, 1, MPI_INT, previous, tag, world, &requests[0]);
        MPI_Isend(&round, 1, MPI_INT, next, tag, world, &requests[1]);
        MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
        CHECK(value == round);
    }
    return NULL;
}

static void threads(void)
{
    pthread_t all[4];
    pthread_key_create(&key, on_thread_end);
    for (long i = 0; i < 4; i++) pthread_create(&all[i], NULL, pass_around, (void *)i);
    for (int i = 0; i < 4; i++) pthread_join(all[i], NULL);
    CHECK(farewells == 4);
}

/* A server keeps receives posted for clients that have finished. Weft looks for such ranks five times a second. */
static void spare_receives_are_no_error(void)
{
    int value, flag = 0, index;
    MPI_Request requests[2];
    MPI_Status status;
    if (rank != 0 || size == 1) return;
    MPI_Irecv(&value, 1, MPI_INT, 1, 0, world, &requests[0]);
    MPI_Irecv(&value, 1, MPI_INT, MPI_ANY_SOURCE, 0, world, &requests[1]);
    for (double end = MPI_Wtime() + 0.7; MPI_Wtime() < end; usleep(1000)) CHECK(MPI_Test(&requests[0], &flag, &status) == MPI_SUCCESS && !flag);
    MPI_Send(&rank, 1, MPI_INT, 0, 0, world);
    CHECK(MPI_Waitany(2, requests, &index, &status) == MPI_SUCCESS && index == 1);
    MPI_Cancel(&requests[0]);
    CHECK(MPI_Wait(&requests[0], &status) == MPI_SUCCESS);
    MPI_Test_cancelled(&status, &flag);
    CHECK(flag);
}

int main(void)
{
    begin(MPI_THREAD_MULTIPLE);
    next = (rank + 1) % size;
    previous = (rank + size - 1) % size;
    RUN(every_form_ends_each_once);
    RUN(persistent_requests_outlive_their_type_and_communicator);
    RUN(cancelling);
    RUN(freed_sends_still_arrive);
    RUN(generalized_requests);
    RUN(threads);
    MPI_Comm_set_errhandler(world, MPI_ERRORS_RETURN);
    RUN(each_status_has_its_error);
    spare_receives_are_no_error();
    return MPI_Finalize();
}
