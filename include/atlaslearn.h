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
  int32_t system_code; /* C's errno for ATL_IO_ERROR, on Windows too, or else 0 */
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
 * primitive array (one column). Values are floats or integers; a null reads as NaN. A struct may
 * hold one list array of rows instead, and leaves out the index that its pandas metadata names.
 * A fixed-shape tensor is read in its logical order. */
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

/* ---- Learning an atlas ---- */

/* Learns an atlas from the points x (n x D).
 * Where they are no manifold, its charts are soft: their directions count by degree.
 * Options: "dim" (up to D; default: estimated), "n_charts" (default: chosen by
 * held-out error), "n_neighbors" (15), "degree" (default: chosen for each chart),
 * "method" ("default", or "paper" for the published algorithm), "seed" (0).
 * Result: a handle. */
atl_status atl_learn(const atl_matrix *x, const char *options, atl_result *result,
                     atl_progress *progress, atl_error *error);

/* atl_learn with parts that the caller has; each may be NULL. centers (k x D)
 * gives a chart to the points nearest each row. partition (n) gives each point's
 * chart. graph (n x k) lists each point's neighbours, padded with -1, or with
 * the option "edge_list" (m x 2) a point and one of its neighbours a row. */
atl_status atl_learn_given(const atl_matrix *x, const atl_matrix *centers,
                           const atl_matrix *partition, const atl_matrix *graph,
                           const char *options, atl_result *result, atl_progress *progress,
                           atl_error *error);

/* The intrinsic dimension of x (n x D), by multiscale SVD. Options: "seed" (0).
 * Result: "scales" (s radii), "spectrum" (s x r), "local_dim" (int32, n).
 * info: "dim", "clear" (false for a guess), "scale" (the radius it was read at). */
atl_status atl_estimate_dimension(const atl_matrix *x, const char *options, atl_result *result,
                                  atl_progress *progress, atl_error *error);

/* The chart of each training point of a learned atlas. Result: "labels" (int32). */
atl_status atl_labels(atl_handle atlas, const char *options, atl_result *result,
                      atl_progress *progress, atl_error *error);

/* How far each x (n x D) is from a learned atlas, and whether the data supports it.
 * Result: "distance" (n), "supported" (uint8, n), and "novelty" (n), which is above 1 where it does
 * not, as for at most about 5% of new points like the training points. */
atl_status atl_support(atl_handle atlas, const atl_matrix *x, const char *options,
                       atl_result *result, atl_progress *progress, atl_error *error);

/* The best estimate of each x (n x D) without its noise, which is measured in the training points
 * of a learned atlas. Result: "points" (n x D). */
atl_status atl_denoise(atl_handle atlas, const atl_matrix *x, const char *options,
                       atl_result *result, atl_progress *progress, atl_error *error);

/* How far a learned atlas can be trusted. Result, one value a chart: "size",
 * "degree", "local_dim", "component" (int32), "radius", "residual", "noise",
 * "manifold_like" (uint8); "edges" (int32, m x 2) and their "discrepancy";
 * "crossings" (c x D). info: "n_components", "n_outliers", "findings" (a list of
 * plain warnings) and "text" (a summary to print). */
atl_status atl_report(atl_handle atlas, const char *options, atl_result *result,
                      atl_progress *progress, atl_error *error);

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

/* ---- Saved models: a learned atlas, a fitted field or a function ---- */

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

/* ---- Geometry on any atlas ----
 *
 * Points (n x D) are projected first, and only the tangent part of a vector counts.
 * The first call that needs the atlas's net builds it, and the handle keeps it. */

/* The geodesic distance between each x and y; infinite between components.
 * Options: "method" ("accurate", "graph" or "naive"). Result: "distances" (n). */
atl_status atl_distance(atl_handle atlas, const atl_matrix *x, const atl_matrix *y,
                        const char *options, atl_result *result, atl_progress *progress,
                        atl_error *error);

/* The distance from every x (n x D) to every y (m x D), or within x if y is NULL.
 * Options: "method" ("auto", "accurate", "interpolated", "graph" or "naive").
 * Result: "distances" (n x m). */
atl_status atl_pairwise_distances(atl_handle atlas, const atl_matrix *x, const atl_matrix *y,
                                  const char *options, atl_result *result, atl_progress *progress,
                                  atl_error *error);

/* Evenly spaced points on the shortest path from each x to y; an error between components.
 * Options: "n_points" (50), "method" ("accurate" or "graph").
 * Result: "points" (n x n_points x D). */
atl_status atl_geodesic(atl_handle atlas, const atl_matrix *x, const atl_matrix *y,
                        const char *options, atl_result *result, atl_progress *progress,
                        atl_error *error);

/* The end of the geodesic that leaves x with velocity v. One that meets the data's edge stops.
 * Options: "return_edge" (false; true leaves out the warning about that).
 * Result: "points" (n x D), "edge" (uint8, n). */
atl_status atl_exp(atl_handle atlas, const atl_matrix *x, const atl_matrix *v, const char *options,
                   atl_result *result, atl_progress *progress, atl_error *error);

/* The tangent vector at x whose exp is y; an error between components.
 * Options: "method" ("accurate" or "retraction"). Result: "vectors" (n x D). */
atl_status atl_log(atl_handle atlas, const atl_matrix *x, const atl_matrix *y, const char *options,
                   atl_result *result, atl_progress *progress, atl_error *error);

/* Carries v from x to y, parallel along the shortest path; an error between components.
 * Options: "method" ("accurate" or "identity"). Result: "vectors" (n x D). */
atl_status atl_transport(atl_handle atlas, const atl_matrix *x, const atl_matrix *y,
                         const atl_matrix *v, const char *options, atl_result *result,
                         atl_progress *progress, atl_error *error);

/* The Frechet mean of x, with weights (n x 1) or NULL. Result: "mean" (D). */
atl_status atl_mean(atl_handle atlas, const atl_matrix *x, const atl_matrix *weights,
                    const char *options, atl_result *result, atl_progress *progress,
                    atl_error *error);

/* Draws points uniformly by volume. Options: "n" (required), "seed" (0).
 * Result: "points" (n x D). */
atl_status atl_sample(atl_handle atlas, const char *options, atl_result *result,
                      atl_progress *progress, atl_error *error);

/* The scalar curvature at each x. Result: "curvature" (n), "standard_error" (n). */
atl_status atl_scalar_curvature(atl_handle atlas, const atl_matrix *x, const char *options,
                                atl_result *result, atl_progress *progress, atl_error *error);

/* The curvature at each x of the plane of u and v.
 * Result: "curvature" (n), "standard_error" (n). */
atl_status atl_sectional_curvature(atl_handle atlas, const atl_matrix *x, const atl_matrix *u,
                                   const atl_matrix *v, const char *options, atl_result *result,
                                   atl_progress *progress, atl_error *error);

/* ---- Exact atlases ---- */

/* The unit sphere. Options: "dim" (2). Result: a handle. */
atl_status atl_sphere(const char *options, atl_result *result, atl_progress *progress,
                      atl_error *error);

/* The torus of revolution. Options: "major" (2), "minor" (1).
 * Result: a handle; the info repeats both radii. */
atl_status atl_torus(const char *options, atl_result *result, atl_progress *progress,
                     atl_error *error);

/* The Klein bottle of 3 x 3 image patches, in 9 dimensions. Result: a handle. */
atl_status atl_klein_bottle(const char *options, atl_result *result, atl_progress *progress,
                            atl_error *error);

/* The patches with polar coordinates theta and phi (n x 1 each). Result: "points" (n x 9). */
atl_status atl_klein_from_polar(atl_handle klein, const atl_matrix *theta, const atl_matrix *phi,
                                const char *options, atl_result *result, atl_progress *progress,
                                atl_error *error);

/* The polar coordinates of the nearest patch to each x.
 * Result: "theta" (n, from 0 to pi), "phi" (n, from 0 to 2 pi). */
atl_status atl_klein_to_polar(atl_handle klein, const atl_matrix *x, const char *options,
                              atl_result *result, atl_progress *progress, atl_error *error);

/* The class of the nearest patch to each x.
 * Result: "class" (int32, n): 0 for convex, 1 for concave and -1 for neither. */
atl_status atl_klein_patch_class(atl_handle klein, const atl_matrix *x, const char *options,
                                 atl_result *result, atl_progress *progress, atl_error *error);

/* ---- Vector fields ----
 *
 * A field is v(x) = sum_j exp(-beta |x - control_point_j|^2) coefficient_j. */

/* Fits a field to the velocities V at the points X (both n x D), giving outliers no weight.
 * Rows of V that are zero or not finite are left out, with a warning. control_points
 * (M x D, at most 5,000 rows) may be NULL, to draw them from X.
 * Options: "n_control_points" (5% of n, from 50 to 500), "beta" (chosen from the data),
 * "smoothing" (1), "seed". Result: a field's handle. */
atl_status atl_field_fit(const atl_matrix *X, const atl_matrix *V, const atl_matrix *control_points,
                         const char *options, atl_result *result, atl_progress *progress,
                         atl_error *error);

/* Makes the field with the given terms (both M x D). Options: "beta", which is required.
 * Result: a field's handle. */
atl_status atl_field_new(const atl_matrix *control_points, const atl_matrix *coefficients,
                         const char *options, atl_result *result, atl_progress *progress,
                         atl_error *error);

/* Result: "control_points" and "coefficients" (M x D); the info has "beta" and the fit's "summary". */
atl_status atl_field_terms(atl_handle field, const char *options, atl_result *result,
                           atl_progress *progress, atl_error *error);

/* Result: "vectors" (n x D), the field at each row of X. */
atl_status atl_field_evaluate(atl_handle field, const atl_matrix *X, const char *options,
                              atl_result *result, atl_progress *progress, atl_error *error);

/* Result: "jacobian" (n x D x D), whose entry (i, k) is the derivative of v[i] by x[k]. */
atl_status atl_field_jacobian(atl_handle field, const atl_matrix *X, const char *options,
                              atl_result *result, atl_progress *progress, atl_error *error);

/* ---- Paths ---- */

enum {
  ATL_PATH_END = 0,    /* still moving at the end time */
  ATL_PATH_REST = 1,   /* came to rest */
  ATL_PATH_EDGE = 2,   /* stopped at the data's edge */
  ATL_PATH_STALLED = 3 /* given up, with a warning: it needed too many steps */
};

/* Follows the field on the atlas from the projection of each row of X0 (n x D).
 * Options: "t_end" (chosen from the field; negative runs backward), "backward" (false),
 * "n_steps" (500), "method" ("rk45", or "euler" on an atlas learned by the paper's method),
 * "tolerance" (1e-7 of a chart's size), "noise" (0), "seed", and "first_row", the number of
 * X0's first row in a larger batch, which decides its noise. "ambient" (false) leaves the atlas
 * out, for comparison; every chart is then -1.
 * Result: "points" (n x (n_steps + 1) x D), "times" (n_steps + 1), "charts" (int32,
 * n x (n_steps + 1)) and "status" (int32, n). A path that stopped stays where it stopped. */
atl_status atl_integrate(atl_handle atlas, atl_handle field, const atl_matrix *X0,
                         const char *options, atl_result *result, atl_progress *progress,
                         atl_error *error);

/* Starts atl_integrate, with the same options, for a field that the caller evaluates.
 * Result: a stepper's handle, and "asked" (m x D), the points at which it needs the field.
 * Once m is 0, the result also holds the arrays of atl_integrate. */
atl_status atl_stepper_new(atl_handle atlas, const atl_matrix *X0, const char *options,
                           atl_result *result, atl_progress *progress, atl_error *error);

/* Gives the field's values (m x D) at the points last asked for. After any failure but a
 * wrong shape, the stepper can only be freed. Result: the next "asked", as above. */
atl_status atl_stepper_tell(atl_handle stepper, const atl_matrix *values, const char *options,
                            atl_result *result, atl_progress *progress, atl_error *error);

/* The zeros of the field's tangent part within the data. Result: "points" (m x D), and the "real"
 * and "imaginary" parts of the eigenvalues in the tangent space (m x d, NaN past the directions that
 * count). "held" (uint8) marks where soft charts hold a flow that points past the last cells.
 * The info's "stability" lists "attractor", "saddle", "repeller" or "neutral". */
atl_status atl_fixed_points(atl_handle atlas, atl_handle field, const char *options,
                            atl_result *result, atl_progress *progress, atl_error *error);

/* The path from the point x to y with the least action, half the integral of |dx/dt - v|^2.
 * Option: "n_points" (100). Result: "points", and the "times" and "actions" up to each. */
atl_status atl_least_action_path(atl_handle atlas, atl_handle field, const atl_matrix *x,
                                 const atl_matrix *y, const char *options, atl_result *result,
                                 atl_progress *progress, atl_error *error);

/* ---- Single cells ----
 *
 * cells is N x D, in the coordinates that the atlas was learned from. */

/* Result: for each row of points, the nearest "cell" (int32) and the "distance" to it. */
atl_status atl_nearest_cells(const atl_matrix *cells, const atl_matrix *points, const char *options,
                             atl_result *result, atl_progress *progress, atl_error *error);

/* Result: for each row of points, the "type" (int32) of the nearest cell that has one in types (N x 1). */
atl_status atl_nearest_types(const atl_matrix *cells, const atl_matrix *types,
                             const atl_matrix *points, const char *options, atl_result *result,
                             atl_progress *progress, atl_error *error);

/* Carries values known at the cells (N x k), such as an embedding, to other points (n x D), by a
 * weighted mean over the nearest cells. Result: "values" (n x k). */
atl_status atl_interpolate(const atl_matrix *cells, const atl_matrix *values,
                           const atl_matrix *points, const char *options, atl_result *result,
                           atl_progress *progress, atl_error *error);

/* Estimates where noisy paths from each start (n x D) end up. types (N x 1) numbers each cell's
 * type, and is negative for none. A path takes the type of its last nearest cell, or the first that
 * it meets of those in terminal, which may be NULL.
 * Options: "noise" and "t_end" (chosen from the field), "backward", "seed", and "n_paths" from
 * every start; by default the starts share 10,000 to 20,000, and past 50 starts neighbours
 * pool theirs.
 * Result: "probability" and "standard_error" (n x types). The info has "noise", "t_end", and the
 * "n_paths" behind each row, which left from "n_pooled" starts. */
atl_status atl_fates(atl_handle atlas, atl_handle field, const atl_matrix *cells,
                     const atl_matrix *types, const atl_matrix *starts, const atl_matrix *terminal,
                     const char *options, atl_result *result, atl_progress *progress,
                     atl_error *error);

/* Result: "pseudotime" (N), each cell's geodesic distance from the nearest row of roots over the
 * longest, which is the info's "length". It is infinite, with a warning, where no root is connected. */
atl_status atl_pseudotime(atl_handle atlas, const atl_matrix *roots, const atl_matrix *cells,
                          const char *options, atl_result *result, atl_progress *progress,
                          atl_error *error);

/* Result: "dimension" (N), that of the data around each cell. With soft charts it is the atlas's
 * own, and need not be whole; otherwise it is atl_estimate_dimension's. Options: "seed". */
atl_status atl_local_dimensions(atl_handle atlas, const atl_matrix *cells, const char *options,
                                atl_result *result, atl_progress *progress, atl_error *error);

/* Result: "share" (N), the part of each velocity's squared length that is tangent. It is NaN,
 * with a warning, for a velocity that is zero or not finite. */
atl_status atl_tangent_share(atl_handle atlas, const atl_matrix *cells, const atl_matrix *velocities,
                             const char *options, atl_result *result, atl_progress *progress,
                             atl_error *error);

/* A Markov chain on the cells, which favours the neighbours that lie along the tangent velocity.
 * Options: "n_neighbors" (30), "sharpness" (4), "backward".
 * Result: "target" (int32) and "probability", both N x n_neighbors. Each row sums to 1. */
atl_status atl_transitions(atl_handle atlas, const atl_matrix *cells, const atl_matrix *velocities,
                           const char *options, atl_result *result, atl_progress *progress,
                           atl_error *error);

/* A field from the times (N x 1, NaN for unknown) at which cells were collected, by optimal transport.
 * growth (N x 1) may be NULL. Options: "seed"; "labels", a list of names like "E12.5" that the times
 * number, and "ordered" if that list is in order. Result: a field, and the distinct "times". */
atl_status atl_direction_from_times(const atl_matrix *cells, const atl_matrix *times,
                                    const atl_matrix *growth, const char *options,
                                    atl_result *result, atl_progress *progress, atl_error *error);

/* A field along which a pseudotime (N x 1) rises. Options: "seed"; "even", for one speed everywhere. */
atl_status atl_direction_from_pseudotime(const atl_matrix *cells, const atl_matrix *pseudotime,
                                         const char *options, atl_result *result,
                                         atl_progress *progress, atl_error *error);

/* The lineages of fates (N x k) with their errors (N x k), which are 0 at terminal cells. initial
 * (N x 1) is each cell's initial state, negative for none. Result: "weights" and "pseudotime"
 * (N x k), "curves" (k x 100 x D) and their "lengths". */
atl_status atl_lineages(atl_handle atlas, const atl_matrix *cells, const atl_matrix *fates,
                        const atl_matrix *errors, const atl_matrix *initial, const char *options,
                        atl_result *result, atl_progress *progress, atl_error *error);

/* Curves that show the field on an embedding of the cells (N x 2). Option: "density" (1).
 * Result: their "points" (n x 2), in the order of the flow, and the "line" (int32) of each. */
atl_status atl_streamlines(atl_handle atlas, atl_handle field, const atl_matrix *cells,
                           const atl_matrix *embedding, const char *options, atl_result *result,
                           atl_progress *progress, atl_error *error);

/* Where the parts of a plot go. The option "figure" says which; the last two take NULL for edges,
 * branch and times.
 *   "branches"  A graph on an embedding of the cells (N x 2). points (m x 2) are its nodes there,
 *               edges (e x 2) join them, branch (N x 1) is each cell's edge, negative for none, and
 *               times (N x 2) its pseudotime and phase, NaN if unknown. Result: the nodes'
 *               "points" and, if there are edges, their "curves" (e x 100 x 2) and the one "end"
 *               (int32) to which each leads, or -1.
 *   "tree"      The same with pseudotime as x, and also the "cells" (N x 2), NaN off the tree.
 *   "lines"     points are the vertices of "n_lines" lines on the embedding, one line after
 *               another. Result: those "points", smoothed.
 *   "labels"    In a frame of "width" and "height", in printer's points, points (m x 4) has the x,
 *               y, width and height of labels, and embedding (N x 3) the x, y and weight, up to 1,
 *               of what they should not hide. Result: the "points" of their centres. */
atl_status atl_layout(const atl_matrix *embedding, const atl_matrix *points,
                      const atl_matrix *edges, const atl_matrix *branch, const atl_matrix *times,
                      const char *options, atl_result *result, atl_progress *progress,
                      atl_error *error);

/* Result: "points" = center + (values - mean) loadings, for values of n x genes and loadings of
 * genes x D. mean and center may be NULL, for zero. */
atl_status atl_pca_scores(const atl_matrix *values, const atl_matrix *loadings,
                          const atl_matrix *mean, const atl_matrix *center, const char *options,
                          atl_result *result, atl_progress *progress, atl_error *error);

/* The way back. Result: "values" = mean + (points - center) loadings'. */
atl_status atl_pca_expression(const atl_matrix *points, const atl_matrix *loadings,
                              const atl_matrix *mean, const atl_matrix *center, const char *options,
                              atl_result *result, atl_progress *progress, atl_error *error);

/* Carries the velocities of genes (n x genes) into the components, by the chain rule. Pass counts
 * (n x genes) if PCA saw log(1 + counts), and scale (genes) if it saw each gene divided; else NULL.
 * Options: "log_base" (e). Result: "vectors" (n x D). Genes with no finite velocity are left out,
 * and counted in the info's "n_genes_left_out"; a cell with another such value gets NaN. */
atl_status atl_pca_velocity(const atl_matrix *velocities, const atl_matrix *loadings,
                            const atl_matrix *counts, const atl_matrix *scale, const char *options,
                            atl_result *result, atl_progress *progress, atl_error *error);

/* ---- Functions on an atlas ----
 *
 * A function is a handle of k smooth functions, which saves and loads with its atlas. Its info has
 * "n_columns" (k) and a "description": "eigenvalues", or a fit's "smoothing", "error" and "note".
 * It is NaN, with a warning, far from the atlas and in a component where nothing determined it. */

/* The first eigenfunctions of the Laplacian. Options: "n" (10), "measure" ("volume", or "data" for
 * diffusion in the density of the training points), "seed". Result: a function. */
atl_status atl_eigenfunctions(atl_handle atlas, const char *options, atl_result *result,
                              atl_progress *progress, atl_error *error);

/* Result: "values" (n x k) at the points x (n x D). */
atl_status atl_function_evaluate(atl_handle function, const atl_matrix *x, const char *options,
                                 atl_result *result, atl_progress *progress, atl_error *error);

/* Result: "gradients" (n x k x D), tangent on thin charts. */
atl_status atl_function_gradient(atl_handle function, const atl_matrix *x, const char *options,
                                 atl_result *result, atl_progress *progress, atl_error *error);

/* ---- Problems: one pass over a cloud, and one small solve ----
 *
 * Make a problem, add up atl_problem_sums over the blocks of the cloud, which may be one, and give
 * the total to atl_problem_solve. The same arguments make the same problem on any machine. Each
 * takes the option "seed", and those about cells "n_cells", the size of the whole cloud. */

/* atl_eigenfunctions in the density of the cloud. Option: "n". Its solution is a function. */
atl_status atl_spectrum_problem(atl_handle atlas, const char *options, atl_result *result,
                                atl_progress *progress, atl_error *error);

/* A smooth fit to values (n x k), where a row of NaN is unlabelled. Options: "n_columns" (k, 1),
 * "note" (any text, kept in the description), "origin" (any row of the values, as a list, which
 * keeps the digits of the error under a large offset). Its solution is a function. */
atl_status atl_regression_problem(atl_handle atlas, const char *options, atl_result *result,
                                  atl_progress *progress, atl_error *error);

/* The probability of each class. labels (n x 1) has one for each row of the whole cloud: its class's
 * position in the option "classes", a list of their names, or a negative number for none. With the
 * option "everywhere", no point is NaN. Its solution is a function, whose note lists the "classes". */
atl_status atl_classes_problem(atl_handle atlas, const atl_matrix *labels, const char *options,
                               atl_result *result, atl_progress *progress, atl_error *error);

/* Pseudotime from the rows of roots. Option: "method" ("auto", "geodesic" or "diffusion").
 * Its solution is an answer, with the "method" in the info. That gives each cell's distance from
 * the nearest root (n x 1), infinite far from the atlas and in a component without a root. */
atl_status atl_pseudotime_problem(atl_handle atlas, const atl_matrix *roots, const char *options,
                                  atl_result *result, atl_progress *progress, atl_error *error);

/* The fates of atl_fates, by a solve. Its values (n x 1) are the cells' types, negative for none.
 * Options: "n_types" (t), "noise", "backward", and "t_end", by default none if terminal is given.
 * Its solution is an answer, with "noise" and "t_end" (0 for none) in the info. That gives t
 * probabilities and then their t errors (n x 2t), NaN far from the atlas and where no fate is. */
atl_status atl_fates_problem(atl_handle atlas, atl_handle field, const atl_matrix *terminal,
                             const char *options, atl_result *result, atl_progress *progress,
                             atl_error *error);

/* Where the flow ends and begins. With the option "n_types", its values are as for fates.
 * Its solution is an answer, with "terminal" and "initial" (int32): each state's commonest type,
 * or -1; the info has their names under the same keys, from the option "type_names". That gives
 * each cell's terminal and initial state (int32, n x 2), or -1. */
atl_status atl_states_problem(atl_handle atlas, atl_handle field, const char *options,
                              atl_result *result, atl_progress *progress, atl_error *error);

/* The sums of a block (n x D). values is NULL unless the problem has some.
 * Option: "offset", the number of rows before the block. Result: "sums". */
atl_status atl_problem_sums(atl_handle problem, const atl_matrix *block, const atl_matrix *values,
                            const char *options, atl_result *result, atl_progress *progress,
                            atl_error *error);

/* Result: the solution's handle. */
atl_status atl_problem_solve(atl_handle problem, const atl_matrix *sums, const char *options,
                             atl_result *result, atl_progress *progress, atl_error *error);

/* Result: "values", what an answer says of any cells (n x D). types may be NULL; with them, a
 * terminal cell's fate is certain. */
atl_status atl_answer(atl_handle answer, const atl_matrix *cells, const atl_matrix *types,
                      const char *options, atl_result *result, atl_progress *progress,
                      atl_error *error);

/* Takes the first column of an answer's values for all the cells, and warns of those that have
 * none. For pseudotime, the result has the "values" over the longest, which is the info's "length". */
atl_status atl_answer_conclude(atl_handle answer, const atl_matrix *values, const char *options,
                               atl_result *result, atl_progress *progress, atl_error *error);

/* ---- Datasets: decisions about a single-cell container ----
 *
 * These take the option "dataset", which lists what the container holds (docs/c.md has its keys).
 * They never call back. While a result has "asked_item" (int32, 1), the operation waits for that
 * item's "asked_rows" and "asked_columns" (int32, rising); the first such result has a job's handle.
 * The last result has the operation's own arrays, and in its info the label of their "source" and
 * the "link" from there. Free the job at any time. */

/* Gives a job the block that it asked for. Result: as above. */
atl_status atl_job_tell(atl_handle job, const atl_matrix *block, const char *options,
                        atl_result *result, atl_progress *progress, atl_error *error);

/* Drivers and trends ask for genes that are listed as "sparse" just once, and whole: the result has
 * "asked_sparse" (int32, 1), the item. This gives it as CSR, or as CSC with the option "by_columns".
 * Each argument is one column. starts and indices count from 0 whatever the index_base; indices are
 * int32 or int64, in any order, and repeats add up. float32 and float64 values are read in place. */
atl_status atl_job_tell_sparse(atl_handle job, const atl_matrix *starts, const atl_matrix *indices,
                               const atl_matrix *values, const char *options, atl_result *result,
                               atl_progress *progress, atl_error *error);

/* Finds the velocities to follow on a learned atlas. Options: "name" (of an item), "per_cell"
 * (prefer vectors to a stored field), "sampled" (at most 50,000 cells). Result: the "item" that
 * serves as it is, in its "columns", or else "vectors" (n x D); and the "rows" of the cells to
 * use, unless that is all. The info's "fit" has options for atl_field_fit. */
atl_status atl_dataset_velocities(atl_handle atlas, const char *options, atl_result *result,
                                  atl_progress *progress, atl_error *error);

/* Brings the cells of the option "query", whose items are numbered after the dataset's, to the
 * atlas's space. Result: "supported" (uint8, n), and "points" unless the query's own serve. */
atl_status atl_dataset_map(atl_handle atlas, const char *options, atl_result *result,
                           atl_progress *progress, atl_error *error);

/* Result: "values" (n x genes) at points of the representation (n x D).
 * Options: "genes" (a list of names; all), "method" ("loadings" or "neighbors"). */
atl_status atl_dataset_expression(const atl_matrix *points, const char *options, atl_result *result,
                                  atl_progress *progress, atl_error *error);

/* Ranks the genes by a fate's probability (N x 1, NaN to leave a cell out). Result, in that order:
 * "gene" (int32), "correlation", "effect", "effect_size", "mean_in" and "mean_out". */
atl_status atl_dataset_drivers(const atl_matrix *probability, const char *options,
                               atl_result *result, atl_progress *progress, atl_error *error);

/* Fits genes along the lineages of atl_lineages. Options: "genes" (all), "n_points" (100).
 * Result: "mean", "lower" and "upper" (k x genes x n_points), at even pseudotimes from 0 to 1. */
atl_status atl_dataset_trends(const atl_matrix *weights, const atl_matrix *pseudotime,
                              const char *options, atl_result *result, atl_progress *progress,
                              atl_error *error);

/* Result: "jacobian" (n x effectors x regulators) of the field at the points (n x D).
 * Options: "regulators" and "effectors", lists of names of genes. */
atl_status atl_dataset_jacobian(atl_handle field, const atl_matrix *points, const char *options,
                                atl_result *result, atl_progress *progress, atl_error *error);

/* The info's "column" holds the cell types, or is "". Options, each a list of the names of columns:
 * "labels" (text or categories), "whole" (integers), "others", and "chosen" (cells were chosen by). */
atl_status atl_type_column(const char *options, atl_result *result, atl_progress *progress,
                           atl_error *error);

/* ---- The cell analysis ---- */

/* Simulates an experiment to try it on. Options: "n_cells" (100 to 200,000) and "seed".
 * Result: "counts", "velocities" and "logged" (n x genes), the PCA's "scores" and "loadings", the
 * true "time" and a rough "day" (int32); and in the info, "genes" and the cells' "labels". */
atl_status atl_branching_cells(const char *options, atl_result *result, atl_progress *progress,
                               atl_error *error);

/* From cells (n x D) to lineages, in one call. Give at least one of root (rows of cells, r x 1),
 * times (n x 1, NaN for unknown) and velocities (n x D); the others are NULL. types (n x 1, negative
 * for none) may be NULL, and only names the states. The atlas is learned if it is 0.
 * Options: "type_names" (needed with types), "seed".
 * Result: the atlas's handle, if it was learned; "pseudotime" (n); "branch", "terminal" and
 * "initial" (int32, n; -1 for none), which number the info's lists "branches", "terminal" and
 * "initial"; "fates" and "fate_errors" (n x k), with the arrays of atl_lineages, whose pseudotime is
 * "lineage_pseudotime". With no terminal state it has "phase" (n) instead of those. info: "summary". */
atl_status atl_analyze(atl_handle atlas, const atl_matrix *cells, const atl_matrix *root,
                       const atl_matrix *times, const atl_matrix *velocities,
                       const atl_matrix *types, const char *options, atl_result *result,
                       atl_progress *progress, atl_error *error);

/* Tests each column of expression (n x genes, normalised and logged) for a change along any of the
 * lineages whose weights and pseudotime (each n x k) are given. cells are those they were found in.
 * Options: "between" (false): test for a difference between the two lineages instead.
 * Result, the genes with q < 0.05 first and by size: "gene" and "lineage" (int32), "effect",
 * "p_value", "q_value" and "peak". info: "group", the name of each one's shape, or "". */
atl_status atl_dynamic_genes(const atl_matrix *cells, const atl_matrix *expression,
                             const atl_matrix *weights, const atl_matrix *pseudotime,
                             const char *options, atl_result *result, atl_progress *progress,
                             atl_error *error);

/* Holds each condition against the first, with the samples as replicates. branch, pseudotime and
 * fates are from atl_analyze of all the cells. condition, sample and block (each n x 1) number the
 * cells' groups, negative for none. expression, fates, sample and block may be NULL. Options: "seed".
 * Result, for the c other conditions: "enrichment" (n x c), and "branch_effect", "branch_p_value"
 * and "branch_q_value" (c x branches), with the same for "fate" and "gene" if those were given.
 * info: "conditions" that have cells, in order; the "reason" why any p-values are NaN, or "". */
atl_status atl_compare(atl_handle atlas, const atl_matrix *cells, const atl_matrix *expression,
                       const atl_matrix *branch, const atl_matrix *pseudotime,
                       const atl_matrix *fates, const atl_matrix *condition,
                       const atl_matrix *sample, const atl_matrix *block, const char *options,
                       atl_result *result, atl_progress *progress, atl_error *error);

/* One step of the analysis on a container, as a job. It reuses the stored results that still hold,
 * finds again those that do not, and returns what to store. field may be 0.
 *
 * Options: "dataset", whose "representation" and "columns" are the atlas's (no columns if it is
 * gone); "columns", as the options of atl_type_column; "block_rows", the most rows of the points to
 * ask for at once (0 if they are in memory); "words", the host's names for the steps and "learn",
 * and for a "column" and a "record" with {} for the key; "atlas_key", "key_added", "seed",
 * "groupby", "field" (a name); and "step", with its own options and the [arguments] it may ask for:
 *   analyze      [root, time, default_root]
 *   place        [model], "params": stores a learned atlas and each cell's place on it
 *   direction    [root, time, pseudotime, growth]
 *   pseudotime   [root, default_root], "method"
 *   branches     [root, time, add, default_root], "drop" (names of ends)
 *   states, phase
 *   fates        [start], "terminal" (names), "noise", "t_end", "n_paths", "backward"
 *   lineages     [start], "terminal"
 *   genes        "key" (of the lineages), "lineage" or "between" (names): returns "genes" (a frame)
 *   compare      "condition", "sample" and "block" (columns), "reference". Both test the genes of
 *                "tested", a second dataset whose items are numbered after the first's, if given.
 *   field        returns "field" (bytes), its "text" and "params", and a "fingerprint" to store
 *   velocities   returns "vectors" (n x D) and the same
 *   probability  [cells], "fate": returns "probability" (n), for atl_dataset_drivers
 *   review       "result" (a step's name), "key" (its record): warns if that is out of date. With
 *                no result, it checks the atlas against the representation.
 *   read         as review, and returns the tables of that result by the names of their entries
 *
 * Beside blocks of items, the job asks for values: the info's "asked" has a "slot", "key" and "kind".
 *   points    "n_rows" rows after the first "skip", in the dataset's columns. They are not copied.
 *   column    a value for each cell
 *   table     a row for each cell, or for the first "n_rows" if that is not 0, with the "names" of
 *             its columns. It may name a "record" and an "entry", for a host that keeps it there.
 *   record    its "entry"
 *   argument  that of the call. For values from a column, give the column's name as "value" too.
 * Answer with atl_job_tell; a NULL block and no options say that there is no such value. By kind:
 *   numbers, integers   a block. A column or argument that holds no numbers is given as labels.
 *   labels    a column of codes, below index_base for none; options "names" and "ordered"
 *   cells     a column of rows. A record keeps cells by name, and gives those that it still has.
 *   bytes     a column of uint8
 *   plain     the option "value": any JSON
 *
 * The last result's info has the lines of a "summary", and "writes". Each write has a slot, key,
 * entry, record and kind as above, "names", and a "value" or the name of its "array", which begins
 * with its kind. The kind "frame" is a value with a list for each of its names. The
 * entries of a record replace it whole. The slot "result" is returned and not stored. */
atl_status atl_cells_step(atl_handle field, const char *options, atl_result *result,
                          atl_progress *progress, atl_error *error);

/* ---- Optimisation ----
 *
 * An optimizer never calls back. Every result says what it needs next, in "need"
 * (int32, 1), and at which point, in "x" (D). Give that to atl_optimizer_tell
 * until the need is ATL_NEED_NOTHING; the info then has an object "outcome". */

enum {
  ATL_NEED_NOTHING = 0,
  ATL_NEED_COST = 1,    /* one value; +infinity marks a point to step back from */
  ATL_NEED_GRADIENT = 2 /* D values: the cost's gradient in the ambient space */
};

/* Starts looking for a local minimum within the data, from the projection of x0 (1 x D).
 * Options: "method" ("lbfgs", "cg", "gd" or "sgd"), "max_iterations" (1000),
 * "tolerance" (1e-8 of a chart's size), "step_size" (of the first step).
 * Result: an optimizer's handle and its first need. In the end "x" is the minimum,
 * and the outcome has "status" ("converged", "edge", "max_iterations" or "stalled"),
 * "cost", "gradient_norm", "iterations", "cost_evaluations" and "gradient_evaluations". */
atl_status atl_minimize(atl_handle atlas, const atl_matrix *x0, const char *options,
                        atl_result *result, atl_progress *progress, atl_error *error);

/* Starts comparing a gradient with differences of the cost, at the projection of x (1 x D).
 * Options: "seed". Result: an optimizer's handle and its first need. The outcome has
 * "ok", the relative "error", and the "slopes" and "differences" that it compares. */
atl_status atl_check_gradient(atl_handle atlas, const atl_matrix *x, const char *options,
                              atl_result *result, atl_progress *progress, atl_error *error);

/* Answers the optimizer's need; with NULL values, only repeats it. NaN or a wrong
 * count is ATL_BAD_INPUT, and the need still stands. Result: the next need. */
atl_status atl_optimizer_tell(atl_handle optimizer, const atl_matrix *values, const char *options,
                              atl_result *result, atl_progress *progress, atl_error *error);

/* ---- The principal boundary ---- */

/* The boundary between the classes a and b (each n x D) on a 2-dimensional atlas.
 * The boundary keeps the atlas alive.
 * Options: "bandwidth" (chosen for each class by default), "seed".
 * Result: a handle; "curve", "flow_a" and "flow_b" (each m x D), whose connected
 * pieces follow one another with the row counts "curve_sizes", "flow_a_sizes" and
 * "flow_b_sizes" (int32). A closed piece ends with a copy of its first point.
 * info: "bandwidths", "training_error". */
atl_status atl_principal_boundary(atl_handle atlas, const atl_matrix *a, const atl_matrix *b,
                                  const char *options, atl_result *result, atl_progress *progress,
                                  atl_error *error);

/* The class of each point x (n x D): 0 for a and 1 for b, whatever the index base.
 * Result: "class" (int32, n). */
atl_status atl_predict(atl_handle boundary, const atl_matrix *x, const char *options,
                       atl_result *result, atl_progress *progress, atl_error *error);

/* The geodesic distance from each x (n x D) to the boundary, positive for class b,
 * and infinite on a component that the boundary does not cross. Result: "distance" (n). */
atl_status atl_signed_distance(atl_handle boundary, const atl_matrix *x, const char *options,
                               atl_result *result, atl_progress *progress, atl_error *error);

/* A boundary as bytes, without its atlas. Result: "bytes" (uint8). */
atl_status atl_boundary_to_bytes(atl_handle boundary, const char *options, atl_result *result,
                                 atl_progress *progress, atl_error *error);

/* Rebuilds a boundary on the atlas on which it was fitted; bytes is one column of
 * ATL_UINT8. Result: as from atl_principal_boundary. */
atl_status atl_boundary_from_bytes(atl_handle atlas, const atl_matrix *bytes, const char *options,
                                   atl_result *result, atl_progress *progress, atl_error *error);

/* ---- The Grassmannian ----
 *
 * A point of Gr(n, k) is one row of D = n k values: an n x k matrix of full rank,
 * stored by rows, whose columns span the subspace. So is a tangent vector. */

/* Options: "n" and "k", with 0 < k < n. Result: an atlas's handle. */
atl_status atl_grassmann(const char *options, atl_result *result, atl_progress *progress,
                         atl_error *error);

/* Finds for each point an Ehresmann chart in which its coordinates are at most 1.
 * Result: "points" (m x D), the charts' centres, each a basis of coordinate axes. */
atl_status atl_identify_chart(atl_handle grassmann, const atl_matrix *x, const char *options,
                              atl_result *result, atl_progress *progress, atl_error *error);

/* Gives the coordinates of points in the chart centred at any point; atl_retract
 * from the centre undoes it. Result: "vectors" (m x D), tangent at the centre. */
atl_status atl_ingest(atl_handle grassmann, const atl_matrix *center, const atl_matrix *x,
                      const char *options, atl_result *result, atl_progress *progress,
                      atl_error *error);

/* Samples the geodesic power distribution around center (1 x D).
 * Options: "n", the number of samples, "p" (2), "scaling" ("default" or "paper"), "seed".
 * Result: "points" (n x D). */
atl_status atl_geodesic_power(atl_handle grassmann, const atl_matrix *center, const char *options,
                              atl_result *result, atl_progress *progress, atl_error *error);

/* Starts an online Frechet mean. Options: "method" ("default", or a baseline: "paper",
 * "gifee", "exp_log" or "retraction"). Result: its handle. */
atl_status atl_online_mean(atl_handle grassmann, const char *options, atl_result *result,
                           atl_progress *progress, atl_error *error);

/* Takes in samples (m x D). A call that fails takes in none of them. */
atl_status atl_online_mean_update(atl_handle mean, const atl_matrix *samples, const char *options,
                                  atl_result *result, atl_progress *progress, atl_error *error);

/* Result: "count" in the info and, unless that is 0, the orthonormal basis "mean" (n x k). */
atl_status atl_online_mean_estimate(atl_handle mean, const char *options, atl_result *result,
                                    atl_progress *progress, atl_error *error);

/* ---- Learning from blocks on several machines ----
 *
 * These are the passes of atl_learn, in order. Each takes the same options:
 * those of atl_learn, "n_points" and "ambient_dim" of the whole cloud, and for
 * a block "offset", the number of rows before it. If the sample is the whole
 * cloud, atl_plan_fit of it is the final model. */

/* The rows to gather as the sample. Result: "rows" (int32, increasing). */
atl_status atl_plan_rows(const char *options, atl_result *result, atl_progress *progress,
                         atl_error *error);

/* The points of a block that the sample serves badly. Result: "points".
 * Most of the work depends on the sample alone. With a NULL block, the result is "marks" and
 * the info's "remote": pass those as the sample and the option "remote" for each block. */
atl_status atl_plan_survey(const atl_matrix *sample, const atl_matrix *block, const char *options,
                           atl_result *result, atl_progress *progress, atl_error *error);

/* Learns from the anchors: the sample, then every block's surveyed points.
 * centers may be NULL. Result: a handle. */
atl_status atl_plan_fit(const atl_matrix *anchors, const atl_matrix *centers, const char *options,
                        atl_result *result, atl_progress *progress, atl_error *error);

/* A block's sums over that atlas's charts. Result: "moments", which add up across blocks. */
atl_status atl_plan_moments(atl_handle atlas, const atl_matrix *block, const char *options,
                            atl_result *result, atl_progress *progress, atl_error *error);

/* Corrects that atlas by the sum of all the moments. Result: a handle, without labels. */
atl_status atl_plan_refit(atl_handle atlas, const atl_matrix *moments, const char *options,
                          atl_result *result, atl_progress *progress, atl_error *error);

#ifdef __cplusplus
}
#endif

#endif
