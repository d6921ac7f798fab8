/* C's part of test_continued.py. Usage: analysis ROWS COLUMNS, in the folder of its inputs. */
#include <atlaslearn.h>
#include <stdio.h>
#include <stdlib.h>

static void require(int fine, const char *message) {
  if (fine) return;
  fprintf(stderr, "%s\n", message);
  exit(EXIT_FAILURE);
}

/* NULL if there is no such file. */
static atl_matrix *read_matrix(const char *name, size_t most_rows, size_t columns) {
  FILE *file = fopen(name, "rb");
  if (!file) return NULL;
  double *values = malloc(most_rows * columns * sizeof *values);
  require(values != NULL, name);
  size_t rows = fread(values, columns * sizeof *values, most_rows, file);
  fclose(file);
  return atl_matrix_rows(values, rows, columns);
}

static void write_file(const char *name, const void *data, size_t size) {
  FILE *file = fopen(name, "wb");
  require(file && fwrite(data, 1, size, file) == size && fclose(file) == 0, name);
}

int main(int count, char **arguments) {
  require(count == 3, "usage: analysis ROWS COLUMNS");
  size_t n = atoi(arguments[1]), columns = atoi(arguments[2]);
  atl_result result;
  atl_error error;
  atl_status status = atl_analyze(
      0, read_matrix("cells.bin", n, columns), read_matrix("root.bin", n, 1),
      read_matrix("times.bin", n, 1), read_matrix("velocities.bin", n, columns),
      read_matrix("types.bin", n, 1),
      "{\"seed\": 7, \"type_names\": [\"left\", \"right\", \"stem\", \"trunk\"]}", &result,
      NULL, &error);
  require(status == ATL_OK, error.message);

  const char *names[] = {"branch", "terminal", "initial", "pseudotime",
                         "fates",  "weights",  "curves",  "lineage_pseudotime"};
  for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
    const atl_array *array = atl_result_array(&result, names[k]);
    require(array != NULL, names[k]);
    size_t size = array->type == ATL_INT32 ? sizeof(int32_t) : sizeof(double);
    for (int axis = 0; axis < array->n_dims; axis++) size *= array->shape[axis];
    write_file(names[k], array->data, size);
  }
  puts(result.info);
  return EXIT_SUCCESS;
}
