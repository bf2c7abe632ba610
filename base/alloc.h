/* Allocation that cannot fail. Out of memory, in the libraries too, ends the process at once with a
 * message and status 3: a library that went on without a header or a row could turn a verdict. */
#pragma once

#include <stddef.h>
#include <stdlib.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define NEW(type) ((type *)alloc_zeroed(sizeof(type)))
#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

__attribute__((returns_nonnull)) void *alloc_zeroed(size_t size);
__attribute__((returns_nonnull)) void *alloc_resize(void *array, size_t count, size_t item_size);
/* The copy is followed by a zero byte. */
__attribute__((returns_nonnull)) void *alloc_copy(const void *bytes, size_t size);
__attribute__((returns_nonnull)) char *alloc_string(const char *string);
__attribute__((returns_nonnull)) char *alloc_printf(const char *format, ...) PRINTF_LIKE(1, 2);
/* Names the file that is being read in that message, until it is called with NULL. */
void alloc_is_for(const char *file);
