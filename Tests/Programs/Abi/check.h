/* What the C tests share. Each prints the same lines on Weft and on MPICH, in any order, and ends the job on a wrong value. */

#include <mpi.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int rank, size;

#define CHECK(condition) \
    do { \
        if (!(condition)) { \
            fprintf(stderr, "rank %d: %s:%d: %s\n", rank, __FILE__, __LINE__, #condition); \
            exit(1); \
        } \
    } while (0)

/* For a call on an object whose errors return. */
#define CHECK_CLASS(call, expected) CHECK(class_of(call) == (expected))

#define RUN(test) \
    do { \
        test(); \
        MPI_Barrier(MPI_COMM_WORLD); \
        if (rank == 0) say("passed " #test); \
    } while (0)

static inline int class_of(int code)
{
    int error_class;
    MPI_Error_class(code, &error_class);
    return error_class;
}

__attribute__((format(printf, 1, 2))) static inline void say(const char *format, ...)
{
    char line[2000];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    printf("%d: %s\n", rank, line);
    fflush(stdout);
}

static inline void begin(int thread_level)
{
    int provided;
    MPI_Init_thread(NULL, NULL, thread_level, &provided);
    CHECK(provided >= thread_level);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
}
