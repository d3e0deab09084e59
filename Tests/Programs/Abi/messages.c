/* Point-to-point: modes, probes, and the errors of sends and receives. */

#include "check.h"

static const MPI_Comm world = MPI_COMM_WORLD;
static int next, previous;

static int *numbered(int count, int first)
{
    int *values = malloc((count + 1) * sizeof *values);
    for (int i = 0; i <= count; i++) values[i] = first + i;
    return values;
}

static void expect(int *values, int count, MPI_Status *status, int tag)
{
    int arrived;
    MPI_Get_count(status, MPI_INT, &arrived);
    CHECK(arrived == count && status->MPI_SOURCE == previous && status->MPI_TAG == tag);
    for (int i = 0; i < count; i++) CHECK(values[i] == previous + i);
}

static void every_mode_and_size(void)
{
    typedef int blocking(const void *, int, MPI_Datatype, int, int, MPI_Comm);
    typedef int started(const void *, int, MPI_Datatype, int, int, MPI_Comm, MPI_Request *);
    blocking *sends[] = { MPI_Send, MPI_Ssend, MPI_Rsend, MPI_Bsend };
    started *starts[] = { MPI_Isend, MPI_Issend, MPI_Irsend, MPI_Ibsend, MPI_Send_init, MPI_Ssend_init, MPI_Rsend_init, MPI_Bsend_init };
    const int counts[] = { 0, 1, 15, 1000, 9000, 200000 };
    int room = 2 * (200000 * sizeof(int) + MPI_BSEND_OVERHEAD), detached;
    void *attached = malloc(room), *returned;
    MPI_Buffer_attach(attached, room);
    for (int c = 0; c < 6; c++) {
        for (int mode = 0; mode < 12; mode++) {
            int count = counts[c], *data = numbered(count, rank), *buffer = numbered(count + 1, -9);
            MPI_Request requests[2] = { MPI_REQUEST_NULL, MPI_REQUEST_NULL };
            MPI_Status statuses[2];
            MPI_Irecv(buffer, count + 1, MPI_INT, previous, mode, world, &requests[0]);
            MPI_Barrier(world);
            if (mode < 4) sends[mode](data, count, MPI_INT, next, mode, world);
            else starts[mode - 4](data, count, MPI_INT, next, mode, world, &requests[1]);
            if (mode >= 8) MPI_Start(&requests[1]);
            MPI_Waitall(2, requests, statuses);
            expect(buffer, count, &statuses[0], mode);
            CHECK(buffer[count] == count - 9);
            CHECK(requests[0] == MPI_REQUEST_NULL && (requests[1] != MPI_REQUEST_NULL) == (mode >= 8));
            if (mode >= 8) MPI_Request_free(&requests[1]);
            free(data);
            free(buffer);
        }
    }
    MPI_Buffer_detach(&returned, &detached);
    CHECK(returned == attached && detached == room);
}

static void a_buffered_send_needs_no_receive(void)
{
    const int count = 300000;
    int room = count * sizeof(int) + MPI_BSEND_OVERHEAD, *data = numbered(count, rank);
    void *attached = malloc(room);
    MPI_Status status;
    MPI_Buffer_attach(attached, room);
    MPI_Bsend(data, count, MPI_INT, next, 1, world);
    memset(data, 0, count * sizeof(int));
    CHECK_CLASS(MPI_Buffer_attach(attached, room), MPI_ERR_BUFFER);
    CHECK_CLASS(MPI_Bsend(data, count, MPI_INT, next, 1, world), MPI_ERR_BUFFER);
    MPI_Barrier(world);
    MPI_Recv(data, count, MPI_INT, previous, 1, world, &status);
    expect(data, count, &status, 1);
    MPI_Buffer_detach(&attached, &room);
}

static void exchanges(void)
{
    for (int count = 1; count < 1000000; count *= 23) {
        int *data = numbered(count, rank), *buffer = numbered(count, -1);
        MPI_Status status;
        MPI_Sendrecv(data, count, MPI_INT, next, 2, buffer, count, MPI_INT, MPI_ANY_SOURCE, 2, world, &status);
        expect(buffer, count, &status, 2);
        MPI_Sendrecv_replace(data, count, MPI_INT, next, 3, previous, MPI_ANY_TAG, world, &status);
        expect(data, count, &status, 3);
    }
}

static void probes(void)
{
    for (int form = 0; form < 8; form++) {
        int count = form < 4 ? 3 : 70000, flag = 0, *data = numbered(count, rank), *buffer = numbered(count, -1);
        MPI_Request send, receive;
        MPI_Message message;
        MPI_Status probed, status;
        MPI_Isend(data, count, MPI_INT, next, form, world, &send);
        if (form % 4 == 0) MPI_Probe(MPI_ANY_SOURCE, MPI_ANY_TAG, world, &probed);
        if (form % 4 == 1) while (!flag) MPI_Iprobe(previous, form, world, &flag, &probed);
        if (form % 4 == 2) MPI_Mprobe(previous, MPI_ANY_TAG, world, &message, &probed);
        if (form % 4 == 3) while (!flag) MPI_Improbe(MPI_ANY_SOURCE, form, world, &flag, &message, &probed);
        MPI_Iprobe(previous, form, world, &flag, MPI_STATUS_IGNORE);
        CHECK(flag == (form % 4 < 2));
        if (form % 4 < 2) MPI_Recv(buffer, count, MPI_INT, previous, form, world, &status);
        if (form % 4 == 2) MPI_Mrecv(buffer, count, MPI_INT, &message, &status);
        if (form % 4 == 3) MPI_Imrecv(buffer, count, MPI_INT, &message, &receive);
        if (form % 4 == 3) MPI_Wait(&receive, &status);
        CHECK(form % 4 < 2 || message == MPI_MESSAGE_NULL);
        expect(buffer, count, &probed, form);
        expect(buffer, count, &status, form);
        MPI_Wait(&send, MPI_STATUS_IGNORE);
    }
}

static void from_nobody(MPI_Status *status)
{
    int count;
    MPI_Get_count(status, MPI_INT, &count);
    CHECK(status->MPI_SOURCE == MPI_PROC_NULL && status->MPI_TAG == MPI_ANY_TAG && count == 0);
    memset(status, 7, sizeof *status);
}

static void no_rank(void)
{
    int value = 5, flag;
    MPI_Status status;
    MPI_Request request;
    MPI_Message message;
    CHECK(MPI_Ssend(&value, 1, MPI_INT, MPI_PROC_NULL, 0, world) == MPI_SUCCESS);
    CHECK(MPI_Bsend(&value, 1, MPI_INT, MPI_PROC_NULL, 0, world) == MPI_SUCCESS);
    MPI_Recv(&value, 1, MPI_INT, MPI_PROC_NULL, 0, world, &status);
    from_nobody(&status);
    MPI_Irecv(&value, 1, MPI_INT, MPI_PROC_NULL, 0, world, &request);
    MPI_Wait(&request, &status);
    if (getenv("WEFT_ONLY")) from_nobody(&status);
    MPI_Iprobe(MPI_PROC_NULL, 0, world, &flag, &status);
    from_nobody(&status);
    MPI_Mprobe(MPI_PROC_NULL, 0, world, &message, &status);
    from_nobody(&status);
    CHECK(flag && message == MPI_MESSAGE_NO_PROC);
    MPI_Mrecv(&value, 1, MPI_INT, &message, &status);
    from_nobody(&status);
    CHECK(message == MPI_MESSAGE_NULL && value == 5);
}

static void order_is_kept(void)
{
    enum { messages = 300, longest = 20000 };
    int counts[messages], *data = numbered(longest, rank), *buffer = numbered(longest, -1);
    MPI_Request sends[messages];
    MPI_Status status;
    srand(18);
    for (int i = 0; i < messages; i++) counts[i] = rand() % (i % 7 ? 40 : longest);
    for (int i = 0; i < messages; i++) MPI_Isend(data, counts[i], MPI_INT, next, i % 3, world, &sends[i]);
    for (int i = 0; i < messages; i++) {
        MPI_Recv(buffer, longest, MPI_INT, i % 2 ? previous : MPI_ANY_SOURCE, i % 5 ? MPI_ANY_TAG : i % 3, world, &status);
        expect(buffer, counts[i], &status, i % 3);
    }
    MPI_Waitall(messages, sends, MPI_STATUSES_IGNORE);
}

static void bad_arguments(void)
{
    int values[4] = { 0 };
    MPI_Datatype raw;
    MPI_Request request;
    MPI_Status status;
    MPI_Type_contiguous(2, MPI_INT, &raw);
    CHECK_CLASS(MPI_Send(values, 1, MPI_INT, size, 0, world), MPI_ERR_RANK);
    CHECK_CLASS(MPI_Send(values, 1, MPI_INT, MPI_ANY_SOURCE, 0, world), MPI_ERR_RANK);
    CHECK_CLASS(MPI_Send(values, -1, MPI_INT, 0, 0, world), MPI_ERR_COUNT);
    CHECK_CLASS(MPI_Send(values, 1, MPI_INT, 0, MPI_ANY_TAG, world), MPI_ERR_TAG);
    CHECK_CLASS(MPI_Send(values, 1, MPI_DATATYPE_NULL, 0, 0, world), MPI_ERR_TYPE);
    CHECK_CLASS(MPI_Send(values, 1, raw, 0, 0, world), MPI_ERR_TYPE);
    CHECK_CLASS(MPI_Sendrecv(NULL, 0, MPI_DATATYPE_NULL, 0, 0, NULL, 0, raw, 0, 0, MPI_COMM_SELF, &status), MPI_SUCCESS);
    CHECK_CLASS(MPI_Send(NULL, 1, MPI_INT, 0, 0, world), MPI_ERR_BUFFER);
    CHECK_CLASS(MPI_Send(values, 1, MPI_INT, 0, 0, MPI_COMM_NULL), MPI_ERR_COMM);
    CHECK_CLASS(MPI_Send(values, 1, MPI_INT, 0, 0, MPI_INT), MPI_ERR_COMM);
    CHECK_CLASS(MPI_Recv(values, 1, MPI_INT, -7, 0, world, &status), MPI_ERR_RANK);
    CHECK_CLASS(MPI_Recv(values, 1, MPI_INT, 0, -7, world, &status), MPI_ERR_TAG);
    CHECK_CLASS(MPI_Irecv(values, 1, MPI_INT, 0, 0, world, NULL), MPI_ERR_ARG);
    CHECK_CLASS(MPI_Send_init(values, 1, MPI_INT, size, 0, world, &request), MPI_ERR_RANK);
    CHECK_CLASS(MPI_Probe(size, 0, world, &status), MPI_ERR_RANK);

    MPI_Isend(values, 4, MPI_INT, next, 9, world, &request);
    CHECK_CLASS(MPI_Recv(values, 0, MPI_INT, previous, 9, world, &status), MPI_ERR_TRUNCATE);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
}

int main(void)
{
    begin(MPI_THREAD_SINGLE);
    next = (rank + 1) % size;
    previous = (rank + size - 1) % size;
    RUN(every_mode_and_size);
    RUN(exchanges);
    RUN(probes);
    RUN(no_rank);
    RUN(order_is_kept);
    MPI_Comm_set_errhandler(world, MPI_ERRORS_RETURN);
    RUN(a_buffered_send_needs_no_receive);
    RUN(bad_arguments);
    return MPI_Finalize();
}
