#include "atlaslearn.h"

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
