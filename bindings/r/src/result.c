/* Turns a result's row-major arrays into R arrays of the same shape. */
#include "glue.h"

#include <limits.h>
#include <string.h>

/* Rows that are transposed together, so that both sides stay in the cache. */
enum { TILE = 64 };

/* Where the value at a row-major position within one row goes, in units of R's columns. */
static R_xlen_t column_of(const atl_array *array, R_xlen_t position) {
  R_xlen_t column = 0;
  for (int k = array->n_dims - 1; k > 0; k--) {
    column = column * array->shape[k] + position % array->shape[k];
    position /= array->shape[k];
  }
  return column;
}

#define TRANSPOSE(type, out)                                                          \
  do {                                                                                \
    const type *from = (const type *)array->data + position;                          \
    for (R_xlen_t i = first; i < last; i++) (out)[column * rows + i] = from[i * size]; \
  } while (0)

static void fill(SEXP out, const atl_array *array, R_xlen_t rows, R_xlen_t size) {
  double *reals = TYPEOF(out) == REALSXP ? REAL(out) : NULL;
  int *integers = reals ? NULL : INTEGER(out);
  for (R_xlen_t first = 0; first < rows; first += TILE) {
    R_xlen_t last = first + TILE < rows ? first + TILE : rows;
    for (R_xlen_t position = 0; position < size; position++) {
      R_xlen_t column = column_of(array, position);
      switch (array->type) {
      case ATL_FLOAT64: TRANSPOSE(double, reals); break;
      case ATL_INT32: TRANSPOSE(int32_t, integers); break;
      case ATL_UINT8: TRANSPOSE(uint8_t, integers); break;
      default: Rf_error("the result %s has a type that R does not take", array->name);
      }
    }
  }
}

static SEXP convert(const atl_array *array) {
  R_xlen_t rows = array->shape[0], size = 1;
  if (strncmp(array->name, "bytes", 5) == 0) {
    SEXP bytes = Rf_allocVector(RAWSXP, rows);
    memcpy(RAW(bytes), array->data, (size_t)rows);
    return bytes;
  }
  SEXP dim = PROTECT(Rf_allocVector(INTSXP, array->n_dims));
  for (int k = 0; k < array->n_dims; k++) {
    if (array->shape[k] > INT_MAX) Rf_error("the result is too long for R; pass fewer rows");
    INTEGER(dim)[k] = (int)array->shape[k];
    if (k > 0) size *= array->shape[k];
  }
  SEXPTYPE type = array->type == ATL_UINT8 ? LGLSXP : array->type == ATL_INT32 ? INTSXP : REALSXP;
  SEXP out = PROTECT(Rf_allocVector(type, rows * size));
  fill(out, array, rows, size);
  if (array->n_dims > 1) Rf_setAttrib(out, R_DimSymbol, dim);
  UNPROTECT(2);
  return out;
}

SEXP result_arrays(const atl_result *result) {
  SEXP arrays = PROTECT(Rf_allocVector(VECSXP, result->n_arrays));
  SEXP names = PROTECT(Rf_allocVector(STRSXP, result->n_arrays));
  for (R_xlen_t k = 0; k < result->n_arrays; k++) {
    SET_VECTOR_ELT(arrays, k, convert(&result->arrays[k]));
    SET_STRING_ELT(names, k, Rf_mkChar(result->arrays[k].name));
  }
  Rf_setAttrib(arrays, R_NamesSymbol, names);
  UNPROTECT(2);
  return arrays;
}
