/* Describes plain memory as Arrow data. */
#include <stdio.h>

#include "bridge.h"

static const struct {
  const char *format;
  int64_t width;
} types[] = {[ATL_FLOAT64] = {"g", 8},
             [ATL_FLOAT32] = {"f", 4},
             [ATL_INT64] = {"l", 8},
             [ATL_INT32] = {"i", 4},
             [ATL_UINT8] = {"C", 1}};

static int is_type(atl_type type) { return type >= ATL_FLOAT64 && type <= ATL_UINT8; }

const char *bridge_format(atl_type type) { return is_type(type) ? types[type].format : NULL; }

int64_t bridge_width(atl_type type) { return is_type(type) ? types[type].width : 0; }

BRIDGE_EXPORT const char *atl_version(void) { return ATL_VERSION; }

typedef struct node {
  struct ArrowSchema schema;
  struct ArrowArray array;
  const void *buffers[2];
} node;

/* One allocation: this, the child nodes, then the two lists of pointers to them. */
typedef struct view {
  atl_matrix matrix;
  const struct ArrowArray *chunk;
  char format[24];
  node parent;
  node children[];
} view;

/* A view owns no data, so releasing only marks it. */
static void release_schema(struct ArrowSchema *schema) { schema->release = NULL; }
static void release_array(struct ArrowArray *array) { array->release = NULL; }

static void set_node(node *n, const char *format, int64_t length, int64_t n_buffers) {
  n->schema = (struct ArrowSchema){.format = format, .name = "", .release = release_schema};
  n->array = (struct ArrowArray){
      .length = length, .n_buffers = n_buffers, .buffers = n->buffers, .release = release_array};
}

static view *new_view(int64_t rows, int64_t n_children) {
  view *v = calloc(1, sizeof(view) + (size_t)n_children * (sizeof(node) + 2 * sizeof(void *)));
  if (!v) return NULL;
  node *parent = &v->parent;
  set_node(parent, v->format, rows, 1);
  parent->schema.n_children = parent->array.n_children = n_children;
  parent->schema.children = (struct ArrowSchema **)(v->children + n_children);
  parent->array.children = (struct ArrowArray **)(parent->schema.children + n_children);
  for (int64_t j = 0; j < n_children; j++) {
    parent->schema.children[j] = &v->children[j].schema;
    parent->array.children[j] = &v->children[j].array;
  }
  v->chunk = &parent->array;
  v->matrix = (atl_matrix){.schema = &parent->schema, .chunks = &v->chunk, .n_chunks = 1};
  return v;
}

BRIDGE_EXPORT atl_matrix *atl_matrix_strided(const void *data, atl_type type, int64_t rows, int64_t columns,
                                             int64_t row_stride, int64_t column_stride) {
  const int64_t most = INT64_C(1) << 48;
  if (!is_type(type) || rows < 0 || columns < 0 || columns > INT32_MAX) return NULL;
  if (columns == 0) row_stride = 0, column_stride = 1;
  int by_rows = column_stride == 1 && row_stride >= columns && row_stride <= INT32_MAX;
  if (!by_rows && (row_stride != 1 || column_stride < 0)) return NULL;
  if (rows > most / (row_stride + 1) || column_stride > most / (columns + 1)) return NULL;
  if (!data && rows > 0 && columns > 0) return NULL;

  int64_t n_children = by_rows ? 1 : columns;
  view *v = new_view(rows, n_children);
  if (!v) return NULL;
  v->matrix.n_columns = columns;
  snprintf(v->format, sizeof v->format, by_rows ? "+w:%d" : "+s", (int)row_stride);
  for (int64_t j = 0; j < n_children; j++) {
    set_node(&v->children[j], types[type].format, rows * row_stride, 2);
    if (data) v->children[j].buffers[1] = (const char *)data + j * column_stride * types[type].width;
  }
  return &v->matrix;
}

BRIDGE_EXPORT atl_matrix *atl_matrix_rows(const double *data, int64_t rows, int64_t columns) {
  return atl_matrix_strided(data, ATL_FLOAT64, rows, columns, columns, 1);
}

BRIDGE_EXPORT void atl_matrix_free(atl_matrix *matrix) { free(matrix); }
