/* What the tests of one-sided communication share: a zeroed window of each flavor. */

#include "check.h"

#define FLAVORS 4
#define MOST_RANKS 64

typedef struct {
    MPI_Win win;
    int flavor;
    char *memory;
    MPI_Aint starts[MOST_RANKS];
} Window;

static int left, right;

static inline void begin_ring(int thread_level)
{
    begin(thread_level);
    CHECK(size <= MOST_RANKS);
    left = (rank + size - 1) % size;
    right = (rank + 1) % size;
}

/* Its displacements are bytes from starts[rank]. */
static inline Window open_window(int flavor, MPI_Aint bytes)
{
    Window window = {.flavor = flavor};
    MPI_Aint start = 0;
    if (flavor == MPI_WIN_FLAVOR_ALLOCATE) {
        MPI_Win_allocate(bytes, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &window.memory, &window.win);
    } else if (flavor == MPI_WIN_FLAVOR_SHARED) {
        MPI_Win_allocate_shared(bytes, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &window.memory, &window.win);
    } else if (flavor == MPI_WIN_FLAVOR_CREATE) {
        window.memory = malloc(bytes);
        MPI_Win_create(window.memory, bytes, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &window.win);
    } else {
        window.memory = malloc(bytes);
        MPI_Win_create_dynamic(MPI_INFO_NULL, MPI_COMM_WORLD, &window.win);
        MPI_Win_attach(window.win, window.memory, bytes);
        MPI_Get_address(window.memory, &start);
    }

    memset(window.memory, 0, bytes);
    MPI_Allgather(&start, 1, MPI_AINT, window.starts, 1, MPI_AINT, MPI_COMM_WORLD);
    return window;
}

static inline void close_window(Window *window)
{
    MPI_Win_free(&window->win);
    CHECK(window->win == MPI_WIN_NULL);
    if (window->flavor == MPI_WIN_FLAVOR_CREATE || window->flavor == MPI_WIN_FLAVOR_DYNAMIC) free(window->memory);
}

#define ON_WINDOWS(test, bytes) \
    for (int flavor = 1; flavor <= FLAVORS; flavor++) { \
        Window window = open_window(flavor, bytes); \
        test(window.win, window.memory, window.starts); \
        close_window(&window); \
    }

#define RUN_ON_WINDOWS(test, bytes) \
    do { \
        ON_WINDOWS(test, bytes); \
        if (rank == 0) say("passed " #test); \
    } while (0)

static inline MPI_Group group_of(int member)
{
    MPI_Group world, group;
    MPI_Comm_group(MPI_COMM_WORLD, &world);
    MPI_Group_incl(world, 1, &member, &group);
    MPI_Group_free(&world);
    return group;
}
