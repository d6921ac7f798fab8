/* Go cannot be unloaded. Linux has a linker flag for that; elsewhere the library holds on to itself. */
#if defined(_WIN32)
#include <windows.h>

static const char inside = 0;

__attribute__((constructor)) static void stay_loaded(void) {
  HMODULE self;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, &inside, &self);
}
#elif defined(__APPLE__)
#include <dlfcn.h>

static const char inside = 0;

__attribute__((constructor)) static void stay_loaded(void) {
  Dl_info self;
  if (dladdr(&inside, &self)) dlopen(self.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_NODELETE);
}
#else
typedef int nothing_to_do;
#endif
