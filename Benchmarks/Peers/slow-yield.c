/* With LD_PRELOAD, makes every sched_yield cost 5 microseconds more, as it does under some hypervisors and sandboxes. */
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static long nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000000L + now.tv_nsec;
}

int sched_yield(void) {
    for (long end = nanoseconds() + 5000; nanoseconds() < end;) {}
    return syscall(SYS_sched_yield);
}
