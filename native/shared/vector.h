/* For loops over pixels, which the compiler maps to SSE2, AVX2 or NEON. */
#pragma once

#include <glib.h>

#if defined(__x86_64__) && defined(__GLIBC__)
#define VECTOR_CODE __attribute__((target_clones("avx2", "default")))
#else
#define VECTOR_CODE
#endif

/* Rounds x / 255 exactly, for a product of two bytes. It serves vectors and scalars alike. */
#define DIV255(x) (((x) + 128 + (((x) + 128) >> 8)) >> 8)
