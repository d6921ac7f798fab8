/* Runs any operation of the C interface, while R's thread draws progress and answers Ctrl-C. */
#include "glue.h"

#include <R.h>

enum { MOST_ARGUMENTS = 8, TRAILING = 4, POLL_MS = 50, BAR_WIDTH = 30 };

typedef uintptr_t word;

typedef struct call {
  any_function function;
  word words[MOST_ARGUMENTS + TRAILING];
  int n_arguments;
  double bar_after; /* seconds */
  int bar_drawn;
  atl_status status;
  atl_result result;
  atl_progress progress;
  atl_error error;
  signal_mask signals;
} call;

/* Operations differ only in how many handles and matrices precede the four trailing pointers. */
#define TYPES word, word, word, word
#define WORDS(n) w[n], w[n + 1], w[n + 2], w[n + 3]
#define AS(...) ((atl_status(*)(__VA_ARGS__))c->function)

static atl_status start(const call *c) {
  const word *w = c->words;
  switch (c->n_arguments) {
  case 0: return AS(TYPES)(WORDS(0));
  case 1: return AS(TYPES, word)(WORDS(0), w[4]);
  case 2: return AS(TYPES, word, word)(WORDS(0), w[4], w[5]);
  case 3: return AS(TYPES, word, word, word)(WORDS(0), w[4], w[5], w[6]);
  case 4: return AS(TYPES, TYPES)(WORDS(0), WORDS(4));
  case 5: return AS(TYPES, TYPES, word)(WORDS(0), WORDS(4), w[8]);
  case 6: return AS(TYPES, TYPES, word, word)(WORDS(0), WORDS(4), w[8], w[9]);
  case 7: return AS(TYPES, TYPES, word, word, word)(WORDS(0), WORDS(4), w[8], w[9], w[10]);
  default: return AS(TYPES, TYPES, TYPES)(WORDS(0), WORDS(4), WORDS(8));
  }
}

static void draw_bar(call *c) {
  const char *stage = c->progress.stage;
  int64_t done = c->progress.done, total = c->progress.total;
  if (!stage) return;
  double share = total > 0 && done < total ? (double)done / (double)total : total > 0;
  char bar[BAR_WIDTH + 1] = {0};
  for (int k = 0; k < BAR_WIDTH; k++) bar[k] = k < (int)(share * BAR_WIDTH) ? '=' : ' ';
  REprintf("\r%-28.28s [%s] %3.0f%%", stage, bar, 100 * share);
  R_FlushConsole();
  c->bar_drawn = 1;
}

static SEXP text_or_null(const char *text) {
  return text && *text ? Rf_ScalarString(Rf_mkCharCE(text, CE_UTF8)) : R_NilValue;
}

static SEXP run(void *data) {
  call *c = data;
  signal_mask before;
  signals_hold(&before);
  c->status = start(c);
  signals_restore(&before);
  for (double polls = 1; c->status == ATL_RUNNING; polls++) {
    R_CheckUserInterrupt();
    if (polls * POLL_MS >= 1000 * c->bar_after) draw_bar(c);
    c->status = engine_wait(&c->progress);
  }

  const char *names[] = {"status", "message", "info", "arrays", "handle", ""};
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(out, 0, Rf_ScalarInteger(c->status));
  SET_VECTOR_ELT(out, 1, text_or_null(c->error.message));
  SET_VECTOR_ELT(out, 2, text_or_null(c->result.info));
  SET_VECTOR_ELT(out, 3, result_arrays(&c->result));
  if (c->result.handle) SET_VECTOR_ELT(out, 4, handle_adopt(&c->result.handle));
  UNPROTECT(1);
  return out;
}

/* Runs however R leaves the call. The engine reads R's memory until it has stopped. */
static void finish(void *data) {
  call *c = data;
  c->progress.cancel = 1;
  while (c->status == ATL_RUNNING) c->status = engine_wait(&c->progress);
  engine_free(c->result.handle);
  engine_release(&c->result);
  signals_release_profiler(&c->signals);
  if (c->bar_drawn) REprintf("\r%*s\r", BAR_WIDTH + 36, "");
}

static word argument(SEXP value) {
  if (Rf_isNull(value)) return 0;
  return TYPEOF(value) == EXTPTRSXP ? handle_value(value) : (word)matrix_describe(value);
}

SEXP engine_call(SEXP name, SEXP arguments, SEXP options, SEXP bar_after) {
  call c = {.function = engine_function(CHAR(Rf_asChar(name))),
            .n_arguments = Rf_length(arguments),
            .bar_after = Rf_asReal(bar_after),
            .progress = {.wait_ms = POLL_MS}};
  if (c.n_arguments > MOST_ARGUMENTS) Rf_error("an operation takes at most %d arguments", MOST_ARGUMENTS);
  word *next = c.words;
  for (int k = 0; k < c.n_arguments; k++) *next++ = argument(VECTOR_ELT(arguments, k));
  *next++ = (word)Rf_translateCharUTF8(STRING_ELT(options, 0));
  *next++ = (word)&c.result;
  *next++ = (word)&c.progress;
  *next = (word)&c.error;
  signals_hold_profiler(&c.signals);
  return R_ExecWithCleanup(run, &c, finish, &c);
}
