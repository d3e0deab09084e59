/* Start and end, error handlers, and what the library must leave alone: signals, fork and exit. */

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

static const MPI_Comm world = MPI_COMM_WORLD;
static volatile sig_atomic_t caught;
static struct sigaction before[NSIG];
static int handled, handled_comm;

static void on_signal(int number) { caught = number; }

static void on_error(MPI_Comm *comm, int *code, ...)
{
    handled = class_of(*code);
    handled_comm = *comm;
}

static void signals_stay_the_programs(void)
{
    const int usual[] = { SIGINT, SIGTERM, SIGCHLD, SIGPIPE, SIGALRM, SIGUSR2, SIGCONT, SIGQUIT, SIGSEGV, SIGFPE };
    struct sigaction now;
    sigset_t waited;
    int number;
    /* MPICH's transport takes the last two. */
    for (int i = 0; i < (getenv("WEFT_ONLY") ? 10 : 8); i++) {
        sigaction(usual[i], NULL, &now);
        CHECK(now.sa_handler == before[usual[i]].sa_handler);
    }
    raise(SIGALRM);
    CHECK(caught == SIGALRM);
    if (!getenv("WEFT_ONLY")) return;

    /* This would end the process if a thread of the library could take the signal. */
    sigemptyset(&waited);
    sigaddset(&waited, SIGUSR2);
    sigprocmask(SIG_BLOCK, &waited, NULL);
    kill(getpid(), SIGUSR2);
    usleep(20000);
    CHECK(sigwait(&waited, &number) == 0 && number == SIGUSR2);
}

static void children_come_and_go(void)
{
    int status, value;
    pid_t child = fork();
    if (child == 0) exit(7);
    CHECK(waitpid(child, &status, 0) == child && WEXITSTATUS(status) == 7);
    status = system("exit 3");
    CHECK(WEXITSTATUS(status) == 3);
    MPI_Sendrecv(&rank, 1, MPI_INT, (rank + 1) % size, 0, &value, 1, MPI_INT, MPI_ANY_SOURCE, 0, world, MPI_STATUS_IGNORE);
    CHECK(value == (rank + size - 1) % size);
}

static void facts(void)
{
    char name[MPI_MAX_PROCESSOR_NAME], version[MPI_MAX_LIBRARY_VERSION_STRING], *memory;
    int length, level, is_main, major, minor;
    double start = MPI_Wtime();
    MPI_Get_processor_name(name, &length);
    say("on %s, %d letters", name, length);
    MPI_Get_library_version(version, &length);
    CHECK((strstr(version, "Weft") != NULL) == (getenv("WEFT_ONLY") != NULL));
    MPI_Get_version(&major, &minor);
    MPI_Query_thread(&level);
    MPI_Is_thread_main(&is_main);
    CHECK(10 * major + minor >= 31 && level == MPI_THREAD_FUNNELED && is_main);
    MPI_Alloc_mem(1000, MPI_INFO_NULL, &memory);
    memset(memory, 1, 1000);
    MPI_Free_mem(memory);
    usleep(10000);
    CHECK(MPI_Wtime() - start >= 0.0099 && MPI_Wtime() - start < 1000 && MPI_Wtick() > 0);
    CHECK(PMPI_Comm_rank(world, &level) == MPI_SUCCESS && level == rank);
}

static void error_handlers(void)
{
    char text[MPI_MAX_ERROR_STRING];
    int own_class, own_code, length;
    MPI_Errhandler handler, found;
    MPI_Comm copy;
    MPI_Comm_get_errhandler(world, &found);
    CHECK(found == MPI_ERRORS_ARE_FATAL);
    MPI_Comm_create_errhandler(on_error, &handler);
    MPI_Comm_set_errhandler(world, handler);
    MPI_Comm_get_errhandler(world, &found);
    CHECK(found == handler);
    MPI_Errhandler_free(&found);
    MPI_Errhandler_free(&handler);
    MPI_Comm_dup(world, &copy);

    MPI_Error_string(MPI_Send(NULL, 0, MPI_INT, size, 0, copy), text, &length);
    CHECK(handled == MPI_ERR_RANK && handled_comm == copy && strstr(text, "MPI_Send"));
    MPI_Type_contiguous(-1, MPI_INT, &length);
    CHECK(handled == MPI_ERR_COUNT && handled_comm == world);

    MPI_Add_error_class(&own_class);
    MPI_Add_error_code(own_class, &own_code);
    MPI_Add_error_string(own_code, "the mesh is torn");
    MPI_Error_string(own_code, text, &length);
    MPI_Comm_call_errhandler(copy, own_code);
    CHECK(own_class > MPI_ERR_LASTCODE && handled == own_class && !strcmp(text, "the mesh is torn") && length == 16);
    for (int error_class = MPI_SUCCESS; error_class <= MPI_ERR_RMA_FLAVOR; error_class++) {
        MPI_Error_string(error_class, text, &length);
        CHECK(class_of(error_class) == error_class && length > 0);
    }
    if (!getenv("WEFT_ONLY")) return;
    MPI_Error_string(MPI_Comm_spawn("true", MPI_ARGV_NULL, 1, MPI_INFO_NULL, 0, copy, &copy, MPI_ERRCODES_IGNORE), text, &length);
    CHECK(handled == MPI_ERR_UNSUPPORTED_OPERATION && handled_comm == copy && strstr(text, "MPI_Comm_spawn"));
}

/* Some libraries end MPI this way. */
static void at_exit(void)
{
    int flag;
    MPI_Finalized(&flag);
    if (flag) return;
    MPI_Finalize();
    MPI_Finalized(&flag);
    say("finalized: %d", flag);
}

int main(void)
{
    int flag;
    signal(SIGALRM, on_signal);
    for (int number = 1; number < NSIG; number++) sigaction(number, NULL, &before[number]);
    MPI_Initialized(&flag);
    CHECK(!flag);
    begin(MPI_THREAD_FUNNELED);
    MPI_Initialized(&flag);
    CHECK(flag);
    RUN(signals_stay_the_programs);
    RUN(children_come_and_go);
    RUN(facts);
    RUN(error_handlers);
    return atexit(at_exit);
}
