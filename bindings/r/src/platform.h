/* What differs between Unix and Windows. It knows nothing of R, so it is tested without it. */
#ifndef ATLASLEARN_PLATFORM_H
#define ATLASLEARN_PLATFORM_H

#ifdef _WIN32
typedef int signal_mask;
#else
#include <signal.h>
typedef sigset_t signal_mask;
#endif

typedef void (*any_function)(void);

/* Opens a library for good, or returns NULL. On Windows the path is UTF-8. */
void *library_open(const char *path);
const char *library_error(void);
any_function library_find(void *library, const char *name);

/* Keeps the library that holds this code loaded, since the finalizers of live handles are in it. */
void library_keep_own(void);

long process_id(void);

/* Each of the first two saves the mask, for signals_restore and signals_release_profiler. */
void signals_hold(signal_mask *before);
void signals_hold_profiler(signal_mask *before);
void signals_release_profiler(const signal_mask *before);
void signals_restore(const signal_mask *before);

#endif
