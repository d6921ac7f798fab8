/* An external pointer whose address is a handle. Serialising it loses the address and keeps the
 * tag, which tells a handle that R should rebuild from one that the user closed. */
#include "glue.h"

atl_handle handle_value(SEXP pointer) { return (atl_handle)(uintptr_t)R_ExternalPtrAddr(pointer); }

static void finalize(SEXP pointer) {
  engine_free(handle_value(pointer));
  R_ClearExternalPtr(pointer);
}

/* Takes the handle over only once nothing more can fail. */
SEXP handle_adopt(atl_handle *handle) {
  SEXP pointer = PROTECT(R_MakeExternalPtr(NULL, R_NilValue, R_NilValue));
  R_RegisterCFinalizer(pointer, finalize);
  R_SetExternalPtrAddr(pointer, (void *)(uintptr_t)*handle);
  *handle = 0;
  UNPROTECT(1);
  return pointer;
}

SEXP handle_state(SEXP pointer) {
  if (TYPEOF(pointer) != EXTPTRSXP) return Rf_mkString("damaged");
  if (handle_value(pointer)) return Rf_mkString("live");
  return Rf_mkString(Rf_isNull(R_ExternalPtrTag(pointer)) ? "lost" : "closed");
}

SEXP handle_move(SEXP from, SEXP to) {
  R_RegisterCFinalizer(to, finalize);
  R_SetExternalPtrAddr(to, R_ExternalPtrAddr(from));
  R_ClearExternalPtr(from);
  return R_NilValue;
}

SEXP handle_close(SEXP pointer) {
  if (TYPEOF(pointer) == EXTPTRSXP) {
    finalize(pointer);
    R_SetExternalPtrTag(pointer, Rf_install("closed"));
  }
  return R_NilValue;
}
