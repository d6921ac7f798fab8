#include "atlaslearn.h"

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
