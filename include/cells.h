#include "atlaslearn.h"

/* ---- Single cells ----
 *
 * cells is N x D, in the coordinates that the atlas was learned from. */

/* Result: for each row of points, the nearest "cell" (int32) and the "distance" to it. */
atl_status atl_nearest_cells(const atl_matrix *cells, const atl_matrix *points, const char *options,
                             atl_result *result, atl_progress *progress, atl_error *error);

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
