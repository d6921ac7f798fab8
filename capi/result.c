/* Results live in C memory and are freed by C, so a host may release them from
 * a finalizer, or in a forked child, without entering Go. */
#include <stdio.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

#include "bridge.h"

/* Each Arrow struct owns its private_data alone, so a consumer may move any of them out. */
typedef struct array_storage {
  const void *buffers[2];
  struct ArrowArray child, *children[1];
} array_storage;

typedef struct schema_storage {
  char format[24];
  struct ArrowSchema child, *children[1];
} schema_storage;

static void release_array(struct ArrowArray *array) {
  array_storage *storage = array->private_data;
  if (storage->child.release) storage->child.release(&storage->child);
  free((void *)storage->buffers[1]);
  free(storage);
  array->release = NULL;
}

static void release_schema(struct ArrowSchema *schema) {
  schema_storage *storage = schema->private_data;
  free(storage);
  schema->release = NULL;
}

static array_storage *own_array(struct ArrowArray *array, int64_t length, int64_t n_buffers) {
  array_storage *storage = calloc(1, sizeof *storage);
  if (!storage) return NULL;
  *array = (struct ArrowArray){.length = length,
                               .n_buffers = n_buffers,
                               .buffers = storage->buffers,
                               .release = release_array,
                               .private_data = storage};
  return storage;
}

/* Makes the array a fixed-size list, and points *schema and *array at its child. */
static int nest(struct ArrowSchema **schema, struct ArrowArray **array, int64_t rows, int64_t size) {
  schema_storage *types = calloc(1, sizeof *types);
  if (!types) return 0;
  snprintf(types->format, sizeof types->format, "+w:%lld", (long long)size);
  **schema = (struct ArrowSchema){.format = types->format,
                                  .name = "",
                                  .n_children = 1,
                                  .children = types->children,
                                  .release = release_schema,
                                  .private_data = types};
  *schema = types->children[0] = &types->child;

  array_storage *values = own_array(*array, rows, 1);
  if (!values) return 0;
  (*array)->n_children = 1;
  (*array)->children = values->children;
  *array = values->children[0] = &values->child;
  return 1;
}

static void *allocate(size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t huge_page = (size_t)2 << 20;
  if (bytes >= 2 * huge_page) {
    void *data;
    if (posix_memalign(&data, huge_page, bytes) != 0) return NULL;
    madvise(data, bytes, MADV_HUGEPAGE); /* page faults would cost more than filling the array */
    return data;
  }
#endif
  return malloc(bytes + 1);
}

void *bridge_add_array(atl_result *result, const char *name, size_t name_length, atl_type type,
                       const int64_t *shape, int32_t n_dims) {
  atl_array *arrays = realloc(result->arrays, (size_t)(result->n_arrays + 1) * sizeof *arrays);
  if (!arrays) return NULL;
  result->arrays = arrays;
  atl_array *out = &arrays[result->n_arrays++];
  *out = (atl_array){.type = type, .n_dims = n_dims};
  memcpy(out->name, name, name_length);
  memcpy(out->shape, shape, (size_t)n_dims * sizeof *shape);
  int64_t row_size = 1;
  for (int32_t k = 1; k < n_dims; k++) row_size *= shape[k];

  struct ArrowSchema *schema = &out->schema;
  struct ArrowArray *array = &out->arrow;
  if (n_dims > 1 && !nest(&schema, &array, shape[0], row_size)) return NULL;
  *schema = (struct ArrowSchema){
      .format = bridge_format(type), .name = "item", .release = release_schema};
  array_storage *storage = own_array(array, shape[0] * row_size, 2);
  if (!storage) return NULL;
  storage->buffers[1] = out->data = allocate((size_t)(array->length * bridge_width(type)));
  return out->data;
}

BRIDGE_EXPORT const atl_array *atl_result_array(const atl_result *result, const char *name) {
  for (int64_t k = 0; result && name && k < result->n_arrays; k++) {
    if (strcmp(result->arrays[k].name, name) == 0) return &result->arrays[k];
  }
  return NULL;
}

static const void *typed_data(const atl_result *result, const char *name, atl_type type) {
  const atl_array *array = atl_result_array(result, name);
  return array && array->type == type ? array->data : NULL;
}

BRIDGE_EXPORT const double *atl_result_doubles(const atl_result *result, const char *name) {
  return typed_data(result, name, ATL_FLOAT64);
}

BRIDGE_EXPORT const int32_t *atl_result_ints(const atl_result *result, const char *name) {
  return typed_data(result, name, ATL_INT32);
}

BRIDGE_EXPORT void atl_result_release(atl_result *result) {
  if (!result) return;
  for (int64_t k = 0; k < result->n_arrays; k++) {
    atl_array *array = &result->arrays[k];
    if (array->schema.release) array->schema.release(&array->schema);
    if (array->arrow.release) array->arrow.release(&array->arrow);
  }
  free(result->arrays);
  free(result->info);
  *result = (atl_result){.handle = result->handle};
}
