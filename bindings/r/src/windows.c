#include "platform.h"

#ifdef _WIN32
#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

void *library_open(const char *path) {
  int length = MultiByteToWideChar(CP_UTF8, 0, path, -1, NULL, 0);
  wchar_t *wide = calloc((size_t)length + 1, sizeof *wide);
  if (!wide) return NULL;
  MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, length);
  for (int k = 0; k < length; k++) {
    if (wide[k] == L'/') wide[k] = L'\\';
  }
  HMODULE opened = LoadLibraryW(wide);
  free(wide);
  return opened;
}

const char *library_error(void) {
  static char text[40];
  snprintf(text, sizeof text, "Windows error %lu", GetLastError());
  return text;
}

any_function library_find(void *library, const char *name) {
  return (any_function)GetProcAddress(library, name);
}

void library_keep_own(void) {
  static const char inside = 0;
  HMODULE own;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, &inside, &own);
}

long process_id(void) { return (long)GetCurrentProcessId(); }

/* Ctrl-C and the profiler have threads of their own here, and interrupt no Go code. */
void signals_hold(signal_mask *before) { *before = 0; }
void signals_hold_profiler(signal_mask *before) { *before = 0; }
void signals_release_profiler(const signal_mask *before) { (void)before; }
void signals_restore(const signal_mask *before) { (void)before; }
#endif
