#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* for dladdr */
#endif
#include "platform.h"

#ifndef _WIN32
#include <dlfcn.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

void *library_open(const char *path) { return dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE); }

const char *library_error(void) { return dlerror(); }

any_function library_find(void *library, const char *name) {
  any_function found;
  void *address = dlsym(library, name);
  memcpy(&found, &address, sizeof found);
  return found;
}

void library_keep_own(void) {
  static const char inside = 0;
  Dl_info own;
  if (dladdr(&inside, &own)) library_open(own.dli_fname);
}

long process_id(void) { return (long)getpid(); }

/* A signal handler may interrupt Go code only if it has SA_ONSTACK, for Go's stacks are tiny.
 * R drops that flag each time that it handles Ctrl-C, and in Sys.sleep its handler even leaves by
 * longjmp. So Go's threads start with signals blocked, and R's blocks them while it is in Go. */
void signals_hold(signal_mask *before) {
  static const int go_needs[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS, SIGABRT, SIGURG};
  sigset_t held;
  sigfillset(&held);
  for (size_t k = 0; k < sizeof go_needs / sizeof *go_needs; k++) sigdelset(&held, go_needs[k]);
  pthread_sigmask(SIG_BLOCK, &held, before);
}

/* Go unblocks Rprof's signal on its own threads. So that handler gets the flag, and is kept off
 * R's thread, where it would drop the flag again, for the whole of a call. */
void signals_hold_profiler(signal_mask *before) {
  sigset_t held;
  sigemptyset(&held);
  sigaddset(&held, SIGPROF);
  pthread_sigmask(SIG_BLOCK, &held, before);
  struct sigaction action;
  if (sigaction(SIGPROF, NULL, &action) == 0 && !(action.sa_flags & SA_ONSTACK)) {
    action.sa_flags |= SA_ONSTACK;
    sigaction(SIGPROF, &action, NULL);
  }
}

void signals_restore(const signal_mask *before) { pthread_sigmask(SIG_SETMASK, before, NULL); }
#endif
