/* A signal handler may interrupt Go code only if it has SA_ONSTACK, for Go's stacks are tiny.
 * R drops that flag each time that it handles Ctrl-C, and in Sys.sleep its handler even leaves by
 * longjmp. So Go's threads start with signals blocked, and R's blocks them while it is in Go. */
#include "glue.h"

#include <pthread.h>

void signals_hold(sigset_t *before) {
  static const int go_needs[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS, SIGABRT, SIGURG};
  sigset_t held;
  sigfillset(&held);
  for (size_t k = 0; k < sizeof go_needs / sizeof *go_needs; k++) sigdelset(&held, go_needs[k]);
  pthread_sigmask(SIG_BLOCK, &held, before);
}

/* Go unblocks Rprof's signal on its own threads. So that handler gets the flag, and is kept off
 * R's thread, where it would drop the flag again, for the whole of a call. */
void signals_hold_profiler(sigset_t *before) {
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

void signals_restore(const sigset_t *before) { pthread_sigmask(SIG_SETMASK, before, NULL); }
