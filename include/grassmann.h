#include "atlaslearn.h"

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
