/* C's part of test_languages.py. Usage: same ROWS, in the folder of X.bin and V.bin (ROWS x 3). */
#include <atlaslearn.h>
#include <stdio.h>
#include <stdlib.h>

enum { D = 3, STARTS = 5 };

static atl_error error;
static atl_result result;

static void require(int fine, const char *message) {
  if (fine) return;
  fprintf(stderr, "%s\n", message);
  exit(EXIT_FAILURE);
}

static void check(atl_status status) { require(status == ATL_OK, error.message); }

static atl_handle made(atl_status status) {
  check(status);
  atl_result_release(&result);
  return result.handle;
}

static double *read_rows(const char *name, size_t rows) {
  double *values = malloc(rows * D * sizeof *values);
  FILE *file = fopen(name, "rb");
  require(values && file && fread(values, D * sizeof *values, rows, file) == rows, name);
  fclose(file);
  return values;
}

static const char *path(const char *language, const char *kind) {
  static char options[64];
  snprintf(options, sizeof options, "{\"path\": \"%s.%s\"}", language, kind);
  return options;
}

static void write_array(const char *model, const char *name, size_t size, size_t count) {
  char file_name[64];
  snprintf(file_name, sizeof file_name, "c-on-%s.%s", model, name);
  FILE *file = fopen(file_name, "wb");
  const void *data = atl_result_array(&result, name)->data;
  require(file && fwrite(data, size, count, file) == count && fclose(file) == 0, file_name);
}

static void follow(const char *model, atl_handle atlas, atl_handle field, const atl_matrix *starts) {
  const char *options = "{\"t_end\": 2, \"n_steps\": 20, \"noise\": 0.1, \"seed\": 7}";
  check(atl_integrate(atlas, field, starts, options, &result, NULL, &error));
  write_array(model, "points", D * sizeof(double), STARTS * 21);
  write_array(model, "charts", sizeof(int32_t), STARTS * 21);
  atl_result_release(&result);
}

int main(int count, char **arguments) {
  require(count == 2, "usage: same ROWS");
  int rows = atoi(arguments[1]);
  double *points = read_rows("X.bin", rows), *velocities = read_rows("V.bin", rows);
  atl_matrix *x = atl_matrix_rows(points, rows, D), *v = atl_matrix_rows(velocities, rows, D);
  atl_matrix *starts = atl_matrix_rows(points, STARTS, D);

  atl_handle atlas = made(atl_learn(x, "{\"seed\": 7}", &result, NULL, &error));
  atl_handle field = made(atl_field_fit(x, v, NULL, "{\"seed\": 7}", &result, NULL, &error));
  made(atl_save(atlas, path("c", "atlas"), &result, NULL, &error));
  made(atl_save(field, path("c", "field"), &result, NULL, &error));
  follow("own", atlas, field, starts);

  const char *others[] = {"python", "r"};
  for (int k = 0; k < 2; k++) {
    FILE *present = fopen(k ? "r.atlas" : "python.atlas", "rb");
    if (!present) continue;
    fclose(present);
    atlas = made(atl_load(path(others[k], "atlas"), &result, NULL, &error));
    field = made(atl_load(path(others[k], "field"), &result, NULL, &error));
    follow(others[k], atlas, field, starts);
  }
  return EXIT_SUCCESS;
}
