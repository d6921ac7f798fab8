/* Opens the library at run time with the R package's own platform code, which needs no R. */
#include <atlaslearn.h>
#include <stdio.h>
#include <string.h>

#include "platform.h"

int main(int count, char **arguments) {
  if (count != 2 || library_open("absent") || !*library_error()) return 2;
  signal_mask before;
  signals_hold(&before);
  void *library = library_open(arguments[1]);
  signals_restore(&before);
  if (!library || library_find(library, "absent")) return 3;
  library_keep_own();

  const char *(*version)(void) = (const char *(*)(void))library_find(library, "atl_version");
  atl_status (*sphere)(const char *, atl_result *, atl_progress *, atl_error *) =
      (atl_status(*)(const char *, atl_result *, atl_progress *, atl_error *))library_find(library, "atl_sphere");
  atl_result result;
  signals_hold_profiler(&before);
  int works = strcmp(version(), ATL_VERSION) == 0 && sphere(NULL, &result, NULL, NULL) == ATL_OK && result.handle;
  signals_release_profiler(&before);
  printf("opened at run time: %s\n", works ? "works" : "fails");
  return !works;
}
