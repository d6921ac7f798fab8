#include "glue.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#define ROUTINE(name, n) {#name, (DL_FUNC)(any_function)name, n}

static const R_CallMethodDef routines[] = {
    ROUTINE(engine_load, 1), ROUTINE(engine_state, 0), ROUTINE(engine_call, 4),
    ROUTINE(handle_state, 1), ROUTINE(handle_move, 2), ROUTINE(handle_close, 1),
    {NULL, NULL, 0}};

attribute_visible void R_init_atlaslearn(DllInfo *dll) {
  R_registerRoutines(dll, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
}
