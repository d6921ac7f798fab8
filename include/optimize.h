#include "atlaslearn.h"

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
