/* Learns a sphere from points, steps along it, and follows a field fitted to velocities.
 *
 *     cc trajectory.c $(pkg-config --cflags --libs atlaslearn) -lm
 */
#include <atlaslearn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 3000, D = 3 };

static atl_error error;

static void check(atl_status status) {
  if (status == ATL_OK) return;
  fprintf(stderr, "atlaslearn: %s\n", error.message);
  exit(EXIT_FAILURE);
}

/* A spiral that covers the unit sphere evenly, and the velocities of a turn about its axis. */
static void make_data(double *points, double *velocities) {
  for (int i = 0; i < N; i++) {
    double z = 1 - (2 * i + 1.0) / N, radius = sqrt(1 - z * z), angle = 2.399963229728653 * i;
    double *x = points + i * D, *v = velocities + i * D;
    x[0] = radius * cos(angle), x[1] = radius * sin(angle), x[2] = z;
    v[0] = -x[1], v[1] = x[0], v[2] = 0;
  }
}

int main(void) {
  static double points[N * D], velocities[N * D];
  const double east[D] = {1, 0, 0}, northward[D] = {0, 0, 0.5};
  make_data(points, velocities);
  atl_matrix *x = atl_matrix_rows(points, N, D), *v = atl_matrix_rows(velocities, N, D);
  atl_matrix *start = atl_matrix_rows(east, 1, D), *step = atl_matrix_rows(northward, 1, D);
  atl_result result;

  check(atl_learn(x, "{\"dim\": 2, \"n_charts\": 20}", &result, NULL, &error));
  atl_handle atlas = result.handle;
  atl_result_release(&result);

  check(atl_retract(atlas, start, step, NULL, &result, NULL, &error));
  double latitude = asin(atl_result_doubles(&result, "points")[2]);
  printf("a step of 0.5 northward reaches latitude %.3f\n", latitude);
  atl_result_release(&result);

  check(atl_field_fit(x, v, NULL, NULL, &result, NULL, &error));
  atl_handle field = result.handle;
  atl_result_release(&result);

  check(atl_integrate(atlas, field, start, "{\"t_end\": 3.14159265}", &result, NULL, &error));
  const atl_array *path = atl_result_array(&result, "points"); /* 1 x (n_steps + 1) x D */
  const double *end = (const double *)path->data + (path->shape[1] - 1) * D;
  printf("half a turn ends at (%.3f, %.3f, %.3f)\n", end[0], end[1], end[2]);
  int right = fabs(latitude - 0.5) < 0.05 && hypot(end[0] + 1, hypot(end[1], end[2])) < 0.05;
  atl_result_release(&result);

  check(atl_free(field, &error));
  check(atl_free(atlas, &error));
  atl_matrix_free(x);
  atl_matrix_free(v);
  atl_matrix_free(start);
  atl_matrix_free(step);
  return right ? EXIT_SUCCESS : EXIT_FAILURE;
}
