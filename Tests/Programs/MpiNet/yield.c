/* MPICH spins while it waits, so that eight ranks on two cores take minutes. This makes it yield. For tests only. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sched.h>

unsigned ucp_worker_progress(void *worker) {
  static unsigned (*real)(void *);
  if (!real) real = dlsym(dlopen("libucp.so.0", RTLD_NOW), "ucp_worker_progress");
  unsigned work = real(worker);
  if (!work) sched_yield();
  return work;
}
