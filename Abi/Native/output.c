/* A launcher that hears of an abort kills the ranks, and drops what it has not yet read from them. */

#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

static int is_unread(int descriptor)
{
    struct stat facts;
    int bytes;
    return fstat(descriptor, &facts) == 0 && S_ISFIFO(facts.st_mode) && ioctl(descriptor, FIONREAD, &bytes) == 0 && bytes > 0;
}

void weft_deliver_output(void)
{
    const int most_milliseconds = 1000;
    fflush(NULL);
    for (int i = 0; i < most_milliseconds && (is_unread(STDOUT_FILENO) || is_unread(STDERR_FILENO)); i++) usleep(1000);
}
