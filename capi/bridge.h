/* What the Go exports share with the C helpers. atlaslearn.h here is a link to
 * the public header, so that Go's build cache sees its changes. */
#ifndef ATLASLEARN_BRIDGE_H
#define ATLASLEARN_BRIDGE_H

#include <stdlib.h>

#include "atlaslearn.h"

/* A DLL exports only what is marked, as cgo marks Go's functions. */
#ifdef _WIN32
#define BRIDGE_EXPORT __declspec(dllexport)
#else
#define BRIDGE_EXPORT
#endif

/* Go cannot spell const. With these, the compiler holds each export to its declaration. */
typedef const atl_matrix const_matrix;
typedef const char const_char;

/* Arrow's format string for a type and its size in bytes, or NULL and 0. */
const char *bridge_format(atl_type type);
int64_t bridge_width(atl_type type);

/* Appends an array of unset values to the result. Returns its data, or NULL without memory. */
void *bridge_add_array(atl_result *result, const char *name, size_t name_length, atl_type type,
                       const int64_t *shape, int32_t n_dims);

#endif
