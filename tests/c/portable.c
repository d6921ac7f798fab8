/* Models that one platform saved give the same results on another.
 *
 *   portable record RESULTS MODEL...   also learns an atlas, and saves it as the first MODEL
 *   portable check RESULTS MODEL...    compares with RESULTS
 *
 * All the models have three columns. Paths follow the last field that came before their atlas. */
#include <atlaslearn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { N = 12, D = 3, TRAINING = 3000 };
static const double TOLERANCE = 1e-9;

static int recording;
static FILE *file;
static const char *model_name;
static long compared, wrong;
static double worst;
static atl_result result;
static atl_error error;

#define TAIL &result, NULL, &error

static void need(int holds, const char *what) {
  if (holds) return;
  printf("%s: %s failed: %s\n", model_name, what, error.message);
  exit(1);
}

static void compare(atl_status status, const char *call) {
  need(status == ATL_OK, call);
  for (int64_t k = 0; k < result.n_arrays; k++) {
    const atl_array *array = &result.arrays[k];
    int64_t count = array->type == ATL_FLOAT64;
    for (int32_t axis = 0; axis < array->n_dims; axis++) count *= array->shape[axis];
    for (int64_t i = 0; i < count; i++, compared++) {
      double found = ((const double *)array->data)[i], wanted = found;
      need((recording ? fwrite(&wanted, sizeof wanted, 1, file) : fread(&wanted, sizeof wanted, 1, file)) == 1, "the results' file");
      double gap = found == wanted || (isnan(found) && isnan(wanted)) ? 0 : fabs(found - wanted);
      worst = fmax(worst, gap);
      if (!(gap <= TOLERANCE) && wrong++ < 20) printf("%s, %s: %.17g, not %.17g\n", model_name, call, found, wanted);
    }
  }
  atl_result_release(&result);
}

#define COMPARE(call) compare(call, #call)

/* A flattened sphere, from arithmetic that every platform rounds alike. */
static atl_matrix *cloud(double *data, int rows, uint32_t seed) {
  for (double *x = data; x < data + rows * D; x += D) {
    for (int j = 0; j < D; j++) x[j] = (double)((seed = seed * 1664525u + 1013904223u) >> 16) - 32767.5;
    double length = sqrt(x[0] * x[0] + x[1] * x[1] + x[2] * x[2]);
    for (int j = 0; j < D; j++) x[j] /= length;
    x[2] *= 0.9;
  }
  return atl_matrix_rows(data, rows, D);
}

static const char *path_option(const char *path) {
  static char text[1024];
  snprintf(text, sizeof text, "{\"path\": \"%s\"}", model_name = path);
  return text;
}

static void learn_and_save(const char *path) {
  static double data[TRAINING * D];
  const char *where = path_option(path);
  need(atl_learn(cloud(data, TRAINING, 1), NULL, TAIL) == ATL_OK, "learning");
  need(atl_save(result.handle, where, TAIL) == ATL_OK, "saving");
}

int main(int count, char **arguments) {
  static double starts[N * D], ends[N * D];
  if (count < 4) return 2;
  recording = strcmp(arguments[1], "record") == 0;
  model_name = arguments[2];
  need((file = fopen(arguments[2], recording ? "wb" : "rb")) != NULL, "opening");
  if (recording) learn_and_save(arguments[3]);
  atl_matrix *x = cloud(starts, N, 2), *y = cloud(ends, N, 3);
  atl_handle field = 0;
  for (int k = 3; k < count; k++) {
    need(atl_load(path_option(arguments[k]), TAIL) == ATL_OK, "loading");
    atl_handle model = result.handle;
    if (strstr(result.info, "\"kind\":\"field\"")) {
      COMPARE(atl_field_evaluate(field = model, x, NULL, TAIL));
    } else if (strstr(result.info, "\"kind\":\"function\"")) {
      COMPARE(atl_function_evaluate(model, x, NULL, TAIL));
      COMPARE(atl_function_gradient(model, x, NULL, TAIL));
    } else {
      COMPARE(atl_locate(model, x, NULL, TAIL));
      COMPARE(atl_project(model, x, NULL, TAIL));
      COMPARE(atl_tangent(model, x, y, NULL, TAIL));
      COMPARE(atl_retract(model, x, y, NULL, TAIL));
      COMPARE(atl_distance(model, x, y, NULL, TAIL));
      COMPARE(atl_scalar_curvature(model, x, NULL, TAIL));
      if (field) COMPARE(atl_integrate(model, field, x, "{\"t_end\": 1, \"n_steps\": 10}", TAIL));
    }
  }
  need((recording || fgetc(file) == EOF) && fclose(file) == 0, "using all the results");
  printf("%d models, %ld values: %ld wrong, and the greatest difference is %.1e\n", count - 3, compared, wrong, worst);
  return wrong != 0;
}
