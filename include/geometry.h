#include "atlaslearn.h"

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
