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

/* Go unblocks Rprof's signal on its own threads, and R's handler drops the flag each time it runs.
 * So during a call this one stands in, and blocks the signal for good on each thread that it meets.
 * Go's collector, which goes on after the call, is then safe too. */
static struct sigaction profiler;

static void turn_away(int number, siginfo_t *info, void *context) {
  (void)info;
  sigaddset(&((ucontext_t *)context)->uc_sigmask, number);
}

void signals_hold_profiler(signal_mask *before) {
  sigset_t held;
  sigemptyset(&held);
  sigaddset(&held, SIGPROF);
  pthread_sigmask(SIG_BLOCK, &held, before);
  struct sigaction own;
  if (sigaction(SIGPROF, NULL, &own) != 0 || (own.sa_flags & SA_SIGINFO)) return;
  if (own.sa_handler == SIG_DFL || own.sa_handler == SIG_IGN) return;
  own.sa_sigaction = turn_away;
  own.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART;
  sigaction(SIGPROF, &own, &profiler);
}

void signals_release_profiler(const signal_mask *before) {
  struct sigaction own;
  if (!sigismember(before, SIGPROF) && sigaction(SIGPROF, NULL, &own) == 0 &&
      (own.sa_flags & SA_SIGINFO) && own.sa_sigaction == turn_away) {
    profiler.sa_flags |= SA_ONSTACK;
    sigaction(SIGPROF, &profiler, NULL);
  }
  signals_restore(before);
}

void signals_restore(const signal_mask *before) { pthread_sigmask(SIG_SETMASK, before, NULL); }
#endif
