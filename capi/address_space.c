/* glibc reserves 64 MB of address space for each thread that calls malloc, as all of Go's do.
 * Under `ulimit -v`, which cluster schedulers set, that can take all the room that Go's heap
 * needs, and Go then ends the process. So under such a limit the threads share one arena. */
#include <stdlib.h>

#ifdef __GLIBC__
#include <malloc.h>
#include <sys/resource.h>

/* The priority runs this before the Go runtime starts. */
__attribute__((constructor(101))) static void share_malloc_arenas(void) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) mallopt(M_ARENA_MAX, 1);
}
#endif
