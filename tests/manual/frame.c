/* What the manual's C blocks take for granted. test_docs.py puts each in place of BLOCK. */
#include <atlaslearn.h>
#include <stdio.h>

enum { n = 600 };
static double values[n * 3], flow[n * 3], first;

/* The whole of the first item, the cells, or of the second, their velocities. */
static atl_matrix *fetch(const atl_result *asked) {
  const atl_array *item = atl_result_array(asked, "asked_item");
  const atl_array *rows = atl_result_array(asked, "asked_rows");
  const double *whole = *(const int32_t *)item->data ? flow : values;
  static double block[n * 3];
  for (int64_t i = 0; i < 3 * rows->shape[0]; i++) {
    block[i] = whole[3 * ((const int32_t *)rows->data)[i / 3] + i % 3];
  }
  return atl_matrix_rows(block, rows->shape[0], 3);
}

static int user_gave_up(void) { return 0; }

int main(void) {
  for (int i = 0; i < n; i++) {
    values[3 * i] = i / 60.0, values[3 * i + 1] = i * 37 % 101 / 101.0, flow[3 * i] = 1;
  }
  const char *options =
      "{\"dataset\": {\"n_cells\": 600, \"representation\": \"pca\", \"columns\": [0, 1, 2],"
      "\"items\": [{\"kind\": \"embedding\", \"name\": \"pca\", \"n_columns\": 3},"
      "{\"kind\": \"embedding\", \"name\": \"velocity_pca\", \"n_columns\": 3}]}}";
  atl_matrix *x = atl_matrix_rows(values, n, 3), *cells = x, *root = atl_matrix_rows(&first, 1, 1);
  atl_result result;
  atl_error error = {0};
  if (atl_learn(x, NULL, &result, NULL, &error) != ATL_OK) return 1;
  atl_handle atlas = result.handle;
  {
    BLOCK
    if (error.status != ATL_OK) fprintf(stderr, "%s\n", error.message);
  }
  return 0;
}
