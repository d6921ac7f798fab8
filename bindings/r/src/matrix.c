/* Describes R's own memory as an Arrow struct of columns. No value is copied. */
#include "glue.h"

#include <string.h>

typedef struct node {
  struct ArrowSchema schema;
  struct ArrowArray array;
  const void *buffers[2];
} node;

/* R owns all of the memory, so releasing only marks. */
static void release_schema(struct ArrowSchema *schema) { schema->release = NULL; }
static void release_array(struct ArrowArray *array) { array->release = NULL; }

static void set_node(node *n, const char *format, R_xlen_t rows, int n_buffers) {
  n->schema = (struct ArrowSchema){.format = format, .name = "", .release = release_schema};
  n->array = (struct ArrowArray){
      .length = rows, .n_buffers = n_buffers, .buffers = n->buffers, .release = release_array};
  n->buffers[0] = n->buffers[1] = NULL;
}

/* An integer NA is an ordinary number to Arrow, unless it is marked as null. */
static void mark_missing(node *n, const int *values, R_xlen_t rows) {
  unsigned char *valid = NULL;
  for (R_xlen_t i = 0; i < rows; i++) {
    if (values[i] != NA_INTEGER) continue;
    if (!valid) {
      size_t bytes = (size_t)rows / 8 + 1;
      n->buffers[0] = valid = memset(R_alloc(bytes, 1), 0xff, bytes);
    }
    valid[i / 8] &= (unsigned char)~(1u << (i % 8));
    n->array.null_count++;
  }
}

static void set_column(node *n, SEXP values, R_xlen_t first, R_xlen_t rows) {
  if (first < 0 || first + rows > Rf_xlength(values)) Rf_error("a column is shorter than its matrix");
  if (TYPEOF(values) == REALSXP) {
    set_node(n, "g", rows, 2);
    n->buffers[1] = REAL_RO(values) + first;
  } else if (TYPEOF(values) == INTSXP) {
    set_node(n, "i", rows, 2);
    n->buffers[1] = INTEGER_RO(values) + first;
    mark_missing(n, n->buffers[1], rows);
  } else {
    set_node(n, "C", rows, 2);
    n->buffers[1] = RAW_RO(values) + first;
  }
}

/* input begins with the data (a vector, or a list of columns), the number of rows, and the
 * numbers of the columns to read. */
const atl_matrix *matrix_describe(SEXP input) {
  SEXP data = VECTOR_ELT(input, 0), columns = VECTOR_ELT(input, 2);
  R_xlen_t rows = (R_xlen_t)Rf_asReal(VECTOR_ELT(input, 1));
  size_t n = (size_t)Rf_xlength(columns);

  node *parent = (node *)R_alloc(n + 1, sizeof(node)), *children = parent + 1;
  set_node(parent, "+s", rows, 1);
  parent->schema.n_children = parent->array.n_children = (int64_t)n;
  parent->schema.children = (struct ArrowSchema **)R_alloc(n, sizeof(void *));
  parent->array.children = (struct ArrowArray **)R_alloc(n, sizeof(void *));
  for (size_t j = 0; j < n; j++) {
    R_xlen_t column = INTEGER_ELT(columns, (R_xlen_t)j) - 1;
    if (TYPEOF(data) == VECSXP) {
      set_column(&children[j], VECTOR_ELT(data, column), 0, rows);
    } else {
      set_column(&children[j], data, column * rows, rows);
    }
    parent->schema.children[j] = &children[j].schema;
    parent->array.children[j] = &children[j].array;
  }

  const struct ArrowArray **chunks = (const struct ArrowArray **)R_alloc(1, sizeof(void *));
  chunks[0] = &parent->array;
  atl_matrix *matrix = (atl_matrix *)R_alloc(1, sizeof(atl_matrix));
  *matrix = (atl_matrix){.schema = &parent->schema, .chunks = chunks, .n_chunks = 1};
  return matrix;
}
