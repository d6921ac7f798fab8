/* Loads the engine on first use, for good, and keeps forked children out of it. */
#include "glue.h"

#include <string.h>

static void *library;
static long owner;
static atl_status (*wait_for_call)(atl_progress *);
static atl_status (*free_handle)(atl_handle, atl_error *);
static void (*release_result)(atl_result *);

static any_function find(void *in, const char *name) {
  any_function found = library_find(in, name);
  if (!found) Rf_error("the engine has no %s; reinstall atlaslearn", name);
  return found;
}

SEXP engine_load(SEXP path) {
#ifdef _WIN32
  const char *file = Rf_translateCharUTF8(Rf_asChar(path));
#else
  const char *file = Rf_translateChar(Rf_asChar(path));
#endif
  signal_mask before;
  signals_hold(&before); /* Go's threads inherit this mask */
  void *opened = library_open(file);
  signals_restore(&before);
  if (!opened) Rf_error("cannot load the engine (%s); reinstall atlaslearn", library_error());
  const char *version = ((const char *(*)(void))find(opened, "atl_version"))();
  if (strcmp(version, ATL_VERSION) != 0) {
    Rf_error("%s is version %s, but this package is %s; unset ATLASLEARN_LIBRARY, or reinstall",
             file, version, ATL_VERSION);
  }
  wait_for_call = (atl_status(*)(atl_progress *))find(opened, "atl_wait");
  free_handle = (atl_status(*)(atl_handle, atl_error *))find(opened, "atl_free");
  release_result = (void (*)(atl_result *))find(opened, "atl_result_release");
  library_keep_own();
  library = opened;
  owner = process_id();
  return R_NilValue;
}

int engine_is_usable(void) { return library && owner == process_id(); }

SEXP engine_state(void) {
  return Rf_mkString(engine_is_usable() ? "ready" : library ? "forked" : "unloaded");
}

any_function engine_function(const char *name) {
  if (!engine_is_usable()) Rf_error("the engine is not running in this process");
  return find(library, name);
}

atl_status engine_wait(atl_progress *progress) {
  signal_mask before;
  signals_hold(&before);
  atl_status status = wait_for_call(progress);
  signals_restore(&before);
  return status;
}

void engine_free(atl_handle handle) {
  if (!handle || !engine_is_usable()) return;
  signal_mask before;
  signals_hold(&before);
  free_handle(handle, NULL);
  signals_restore(&before);
}

void engine_release(atl_result *result) { release_result(result); }
