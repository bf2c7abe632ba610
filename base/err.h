/* Why a call failed, in words for the user. Functions that take one return false or NULL. */
#pragma once

#include "base/alloc.h"

#include <stdbool.h>

struct err {
    char text[512];
};

/* All three return false, so that `return fail(err, ...)` ends a function. `err` may be NULL. */
bool fail(struct err *err, const char *format, ...) PRINTF_LIKE(2, 3);
/* Appends ": " and the description of errno. */
bool fail_errno(struct err *err, const char *format, ...) PRINTF_LIKE(2, 3);
/* Puts context and ": " before what an inner call wrote. */
bool fail_within(struct err *err, const char *format, ...) PRINTF_LIKE(2, 3);
