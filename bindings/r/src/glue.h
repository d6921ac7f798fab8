/* Joins R to the engine's C interface. The engine never calls back, so R's errors and
 * interrupts, which leave by longjmp, never have a Go frame to cross. */
#ifndef ATLASLEARN_GLUE_H
#define ATLASLEARN_GLUE_H

#define R_NO_REMAP
#include <Rinternals.h>

#include "atlaslearn.h"
#include "platform.h"

/* Handles fit in external pointers, and are passed in the way that pointers are. */
typedef char needs_64_bits[sizeof(void *) == sizeof(atl_handle) ? 1 : -1];

/* engine.c */
SEXP engine_load(SEXP path);
SEXP engine_state(void);
int engine_is_usable(void);
any_function engine_function(const char *name);
atl_status engine_wait(atl_progress *progress);
void engine_free(atl_handle handle);
void engine_release(atl_result *result);

/* handle.c */
SEXP handle_adopt(atl_handle *handle);
atl_handle handle_value(SEXP pointer);
SEXP handle_state(SEXP pointer);
SEXP handle_move(SEXP from, SEXP to);
SEXP handle_close(SEXP pointer);

/* matrix.c: the description lasts until the .Call ends. */
const atl_matrix *matrix_describe(SEXP input);

/* result.c */
SEXP result_arrays(const atl_result *result);

/* call.c */
SEXP engine_call(SEXP name, SEXP arguments, SEXP options, SEXP bar_after);

#endif
