/* Lists and parameters in header values. Results live in `home`. */
#pragma once

#include <sofia-sip/su_alloc.h>
#include <stdbool.h>

/* Splits at `separator` outside quotes and angle brackets, and trims. NULL-terminated. */
const char *const *params_split(su_home_t *home, const char *value, char separator);
/* Among "name=value" items: the value without its quotes, "" for a bare name, NULL if absent. */
const char *params_find(su_home_t *home, const char *const *params, const char *name);
/* Whether the name stands there with no "=". */
bool params_has_flag(const char *const *params, const char *name);
/* What stands before the parameters, without the white space that may surround a slash. */
const char *params_bare(su_home_t *home, const char *value);
const char *params_unquote(su_home_t *home, const char *value);
