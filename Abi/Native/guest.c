/* The .NET runtime expects to own its process, but here it is a guest. The linker sends its calls through these. */

#define _GNU_SOURCE
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <sys/socket.h>

int __real_sigaction(int number, const struct sigaction *action, struct sigaction *before);
int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument);
int __real_pthread_key_create(pthread_key_t *key, void (*destructor)(void *));
ssize_t __real_send(int socket, const void *data, size_t length, int flags);
ssize_t __real_sendmsg(int socket, const struct msghdr *message, int flags);

/* The collector stops threads with SIGRTMIN, and passes on those that it did not send. All others stay the program's. */
int __wrap_sigaction(int number, const struct sigaction *action, struct sigaction *before)
{
    return __real_sigaction(number, number == SIGRTMIN ? action : NULL, before);
}

sighandler_t __wrap_signal(int number, sighandler_t handler)
{
    (void)handler;
    struct sigaction present;
    return __real_sigaction(number, NULL, &present) == 0 ? present.sa_handler : SIG_ERR;
}

/* The runtime counts on SIGPIPE being ignored. */
ssize_t __wrap_send(int socket, const void *data, size_t length, int flags)
{
    return __real_send(socket, data, length, flags | MSG_NOSIGNAL);
}

ssize_t __wrap_sendmsg(int socket, const struct msghdr *message, int flags)
{
    return __real_sendmsg(socket, message, flags | MSG_NOSIGNAL);
}

/* A signal for the process must reach one of the program's threads, or it would interrupt none of its calls. */
int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument)
{
    const int own[] = { SIGRTMIN, SIGSEGV, SIGBUS, SIGFPE, SIGILL };
    sigset_t blocked, before;
    sigfillset(&blocked);
    for (size_t i = 0; i < sizeof own / sizeof *own; i++) sigdelset(&blocked, own[i]);
    pthread_sigmask(SIG_SETMASK, &blocked, &before);
    int result = __real_pthread_create(thread, attributes, start, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return result;
}

static pthread_key_t runtimes_key;
static void (*detach_thread)(void *);
static __thread int rounds;

/* The program's own destructors may still call MPI, so the runtime lets go of an ending thread in the last round. */
static void detach_last(void *thread)
{
    if (++rounds < PTHREAD_DESTRUCTOR_ITERATIONS) pthread_setspecific(runtimes_key, thread);
    else detach_thread(thread);
}

int __wrap_pthread_key_create(pthread_key_t *key, void (*destructor)(void *))
{
    if (detach_thread || !destructor) return __real_pthread_key_create(key, destructor);
    int result = __real_pthread_key_create(key, detach_last);
    detach_thread = destructor;
    runtimes_key = *key;
    return result;
}
