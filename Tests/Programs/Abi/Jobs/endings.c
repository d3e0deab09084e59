/* Jobs that end badly, each in the way that the first argument names. */

#include <signal.h>

#include "../check.h"

int main(int count, char **arguments)
{
    const char *how = count > 1 ? arguments[1] : "";
    int value = 0;
    if (!strcmp(how, "early")) MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    begin(MPI_THREAD_SINGLE);
    if (rank == 1) printf("last words\n");
    if (rank == 1 && !strcmp(how, "rank")) MPI_Send(&value, 1, MPI_INT, 9, 0, MPI_COMM_WORLD);
    if (rank == 1 && !strcmp(how, "left-out")) MPI_Open_port(MPI_INFO_NULL, (char[MPI_MAX_PORT_NAME]) { 0 });
    if (rank == 1 && !strcmp(how, "abort")) MPI_Abort(MPI_COMM_WORLD, 42);
    if (rank == 1 && !strcmp(how, "exit")) exit(5);
    if (rank == 1 && !strcmp(how, "fault")) raise(SIGSEGV);
    if (!strcmp(how, "polled-deadlock")) {
        MPI_Request request;
        if (rank == 0) MPI_Recv(&value, 1, MPI_INT, 1, 7, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        MPI_Ibarrier(MPI_COMM_WORLD, &request);
        MPI_Waitany(1, &request, &value, MPI_STATUS_IGNORE);
    }
    if (!strcmp(how, "deadlock")) MPI_Recv(&value, 1, MPI_INT, 1 - rank, 7, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
    if (rank == 1 && !strcmp(how, "late")) MPI_Barrier(MPI_COMM_WORLD);
    return 0;
}
