/* atlaslearn: learn a manifold from points as an atlas of charts, and compute on it.
 *
 * Every operation has the form
 *
 *     atl_status atl_name(handles..., matrices..., options, result, progress, error);
 *
 * and keeps these rules, unless its own comment says otherwise.
 *
 * Ownership  Arguments are borrowed for the call: never changed, never kept.
 *            On ATL_OK the caller owns *result, and frees it with
 *            atl_result_release; a new handle in it is freed apart, with
 *            atl_free. On any other status *result is empty.
 * Batches    A matrix holds one point or vector a row. One row is broadcast
 *            against a batch. Shapes below use n for rows, d for the dimension
 *            and D for the ambient dimension.
 * Options    One JSON object, or NULL. An unknown key is an error, and null
 *            means the default. Every operation takes "n_threads" (default: all
 *            cores) and "index_base" (0 or 1: where charts, rows and columns are
 *            counted from, in arguments, results and messages).
 * Threads    Any thread may call, and several may share a handle. Calls on a
 *            handle that has state, such as a stepper, take turns. A child
 *            forked after the library was loaded must not call it before exec.
 * Errors     The status is returned, and written with a message to *error.
 *            progress and error may be NULL. A null, freed or wrong kind of
 *            handle is ATL_BAD_INPUT.
 */
#ifndef ATLASLEARN_H
#define ATLASLEARN_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ATL_VERSION "0.1.0"

/* The Arrow C data interface, as its specification asks consumers to declare it. */
#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE

#define ARROW_FLAG_DICTIONARY_ORDERED 1
#define ARROW_FLAG_NULLABLE 2
#define ARROW_FLAG_MAP_KEYS_SORTED 4

struct ArrowSchema {
  const char *format;
  const char *name;
  const char *metadata;
  int64_t flags;
  int64_t n_children;
  struct ArrowSchema **children;
  struct ArrowSchema *dictionary;
  void (*release)(struct ArrowSchema *);
  void *private_data;
};

struct ArrowArray {
  int64_t length;
  int64_t null_count;
  int64_t offset;
  int64_t n_buffers;
  int64_t n_children;
  const void **buffers;
  struct ArrowArray **children;
  struct ArrowArray *dictionary;
  void (*release)(struct ArrowArray *);
  void *private_data;
};

#endif

/* ---- Status, handles and progress ---- */

typedef int32_t atl_status;
enum {
  ATL_OK = 0,
  ATL_BAD_INPUT = 1, /* the message names the argument, the row and the mend */
  ATL_CANCELLED = 2,
  ATL_IO_ERROR = 3,
  ATL_INTERNAL = 4, /* a fault of the library; the process is unharmed */
  ATL_RUNNING = 5   /* only where progress->wait_ms is set; see atl_wait */
};

typedef struct atl_error {
  atl_status status;
  int32_t system_code; /* errno for ATL_IO_ERROR, or else 0 */
  char message[1024];  /* UTF-8, terminated */
} atl_error;

/* An atlas, a field or a stepper. 0 is no handle, and a value is never reused. */
typedef uint64_t atl_handle;

/* Watches and stops one call at a time. Start with all fields zero. */
typedef struct atl_progress {
  volatile int32_t cancel;    /* set it, from any thread or a signal handler, to stop the call */
  int32_t wait_ms;            /* if positive, the call returns ATL_RUNNING after this long */
  volatile int64_t done;      /* units of work finished in this stage */
  volatile int64_t total;     /* units of work in this stage */
  const char *volatile stage; /* NULL, or a name that stays valid for good */
} atl_progress;

/* The library's version, to compare with ATL_VERSION. The text is static. */
const char *atl_version(void);

/* Waits for a call that returned ATL_RUNNING: for progress->wait_ms, or to its
 * end if that is 0. Returns ATL_RUNNING again or the call's status. All the
 * call's arguments must stay valid until then, also after cancelling. This lets
 * a host with one thread draw progress and answer interrupts. */
atl_status atl_wait(atl_progress *progress);

/* Frees a handle; calls that are using it finish safely. Freeing 0 does nothing,
 * and freeing twice is ATL_BAD_INPUT. */
atl_status atl_free(atl_handle handle, atl_error *error);

/* ---- Matrices in ---- */

typedef int32_t atl_type;
enum { ATL_FLOAT64 = 0, ATL_FLOAT32 = 1, ATL_INT64 = 2, ATL_INT32 = 3, ATL_UINT8 = 4 };

/* A matrix as Arrow data, which the caller keeps and releases: a list array of
 * rows (fixed-size, or of equal lengths), a struct array of columns, or a
 * primitive array (one column). Values are floats or integers; a null reads as NaN. */
typedef struct atl_matrix {
  const struct ArrowSchema *schema;
  const struct ArrowArray *const *chunks; /* consecutive runs of rows */
  int64_t n_chunks;
  int64_t n_columns; /* if positive, only this many leading columns are read */
} atl_matrix;

/* Describes plain memory as an atl_matrix, without copying it. Value (i, j) is
 * data[i * row_stride + j * column_stride]; one of the strides must be 1.
 * Returns NULL for an impossible shape, or without memory. */
atl_matrix *atl_matrix_strided(const void *data, atl_type type, int64_t rows, int64_t columns,
                               int64_t row_stride, int64_t column_stride);

/* atl_matrix_strided for row-major doubles without padding. */
atl_matrix *atl_matrix_rows(const double *data, int64_t rows, int64_t columns);

/* Frees what the two functions above return, and not the data. NULL is allowed. */
void atl_matrix_free(atl_matrix *matrix);

/* ---- Results out ---- */

/* One array of a result: plain row-major memory, and the same memory as Arrow
 * data (primitive, or a fixed-size list of rows). To keep it past the result,
 * move `arrow` out: copy the struct and set the original's release to NULL. */
typedef struct atl_array {
  char name[32];
  void *data;
  atl_type type;
  int32_t n_dims;
  int64_t shape[4];
  struct ArrowSchema schema;
  struct ArrowArray arrow;
} atl_array;

/* What an operation returns. The struct is the caller's, and is overwritten. */
typedef struct atl_result {
  atl_handle handle; /* a new handle, or 0 */
  char *info;        /* a JSON object, or NULL; "warnings" lists texts for the user */
  int64_t n_arrays;
  atl_array *arrays;
} atl_result;

/* The array of that name, or NULL. It belongs to the result. */
const atl_array *atl_result_array(const atl_result *result, const char *name);

/* The values of the array of that name, or NULL if there is none of that type. */
const double *atl_result_doubles(const atl_result *result, const char *name);
const int32_t *atl_result_ints(const atl_result *result, const char *name);

/* Frees the arrays and info, and not the handle. It may be called twice. */
void atl_result_release(atl_result *result);

/* ---- Any atlas ----
 *
 * A call that makes an atlas gives "kind", "dim", "ambient_dim" and "n_charts"
 * in its info. A chart argument is one column of whole numbers. */

/* info: "kind" and, for an atlas, "dim", "ambient_dim" and "n_charts". Takes any handle. */
atl_status atl_describe(atl_handle handle, const char *options, atl_result *result,
                        atl_progress *progress, atl_error *error);

/* The pairs of charts that overlap. Result: "edges" (int32, m x 2). */
atl_status atl_edges(atl_handle atlas, const char *options, atl_result *result,
                     atl_progress *progress, atl_error *error);

/* The chart of each point x (n x D), and its coordinates there.
 * Result: "chart" (int32, n), "xi" (n x d). */
atl_status atl_locate(atl_handle atlas, const atl_matrix *x, const char *options,
                      atl_result *result, atl_progress *progress, atl_error *error);

/* The points with coordinates xi (n x d), each on its one chart. Result: "points" (n x D). */
atl_status atl_embed(atl_handle atlas, const atl_matrix *chart, const atl_matrix *xi,
                     const char *options, atl_result *result, atl_progress *progress,
                     atl_error *error);

/* The derivative of atl_embed by xi. Result: "jacobian" (n x D x d). */
atl_status atl_jacobian(atl_handle atlas, const atl_matrix *chart, const atl_matrix *xi,
                        const char *options, atl_result *result, atl_progress *progress,
                        atl_error *error);

/* The Riemannian metric J'J. Result: "metric" (n x d x d). */
atl_status atl_metric(atl_handle atlas, const atl_matrix *chart, const atl_matrix *xi,
                      const char *options, atl_result *result, atl_progress *progress,
                      atl_error *error);

/* Whether xi lies in the chart's domain. Result: "inside" (uint8, n). */
atl_status atl_in_domain(atl_handle atlas, const atl_matrix *chart, const atl_matrix *xi,
                         const char *options, atl_result *result, atl_progress *progress,
                         atl_error *error);

/* The chart that holds the point best, among this one and its neighbours.
 * Result: "chart" (int32, n). */
atl_status atl_identify_new_chart(atl_handle atlas, const atl_matrix *chart, const atl_matrix *xi,
                                  const char *options, atl_result *result, atl_progress *progress,
                                  atl_error *error);

/* The coordinates in chart j of the point xi of chart i. Result: "xi" (n x d). */
atl_status atl_transition(atl_handle atlas, const atl_matrix *i, const atl_matrix *j,
                          const atl_matrix *xi, const char *options, atl_result *result,
                          atl_progress *progress, atl_error *error);

/* The vector tau (n x d) at xi of chart i, in chart j. Result: "tau" (n x d). */
atl_status atl_transition_vector(atl_handle atlas, const atl_matrix *i, const atl_matrix *j,
                                 const atl_matrix *xi, const atl_matrix *tau, const char *options,
                                 atl_result *result, atl_progress *progress, atl_error *error);

/* The nearest point of the surface to each x (n x D). Result: "points" (n x D). */
atl_status atl_project(atl_handle atlas, const atl_matrix *x, const char *options,
                       atl_result *result, atl_progress *progress, atl_error *error);

/* The part of v (n x D) that is tangent to the surface at x. Result: "vectors" (n x D). */
atl_status atl_tangent(atl_handle atlas, const atl_matrix *x, const atl_matrix *v,
                       const char *options, atl_result *result, atl_progress *progress,
                       atl_error *error);

/* Moves from x along the tangent part of v, across any number of charts.
 * Options: "method" ("default", or "paper" for straight lines in each chart).
 * Result: "points" (n x D). */
atl_status atl_retract(atl_handle atlas, const atl_matrix *x, const atl_matrix *v,
                       const char *options, atl_result *result, atl_progress *progress,
                       atl_error *error);

/* ---- Saved models: a learned atlas or a fitted field ---- */

/* Writes the model to the file named by the option "path". If that fails, with
 * ATL_IO_ERROR, a file that was there stays whole. The result is empty. */
atl_status atl_save(atl_handle model, const char *options, atl_result *result,
                    atl_progress *progress, atl_error *error);

/* Reads the file named by the option "path". A damaged or newer file is
 * ATL_BAD_INPUT. Result: a handle, and info as from atl_describe. */
atl_status atl_load(const char *options, atl_result *result, atl_progress *progress,
                    atl_error *error);

/* The bytes that atl_save would write. Result: "bytes" (uint8). */
atl_status atl_to_bytes(atl_handle model, const char *options, atl_result *result,
                        atl_progress *progress, atl_error *error);

/* atl_load from memory: bytes is one column of ATL_UINT8. */
atl_status atl_from_bytes(const atl_matrix *bytes, const char *options, atl_result *result,
                          atl_progress *progress, atl_error *error);

#ifdef __cplusplus
}
#endif

#endif
