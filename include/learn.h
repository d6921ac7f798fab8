#include "atlaslearn.h"

/* ---- Learning an atlas ---- */

/* Learns an atlas from the points x (n x D).
 * Options: "dim" (default: estimated), "n_charts" (default: chosen by held-out
 * error), "n_neighbors" (15), "degree" (default: chosen for each chart),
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
 * Result: "distance" (n), "supported" (uint8, n). */
atl_status atl_support(atl_handle atlas, const atl_matrix *x, const char *options,
                       atl_result *result, atl_progress *progress, atl_error *error);

/* How far a learned atlas can be trusted. Result, one value a chart: "size",
 * "degree", "local_dim", "component" (int32), "radius", "residual", "noise",
 * "manifold_like" (uint8); "edges" (int32, m x 2) and their "discrepancy";
 * "crossings" (c x D). info: "n_components", "n_outliers", "findings" (a list of
 * plain warnings) and "text" (a summary to print). */
atl_status atl_report(atl_handle atlas, const char *options, atl_result *result,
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

/* The points of a block that the sample serves badly. Result: "points". */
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
