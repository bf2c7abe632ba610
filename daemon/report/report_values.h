/* Makes the values of reports and events. In every string, what is not printable UTF-8 is escaped.
 */
#pragma once

#include "base/clock.h"

#include <jansson.h>

/* At most `limit` of the bytes, followed by "..." if there are more. */
json_t *json_excerpt(const void *bytes, size_t size, size_t limit, bool keep_lines);
/* One line of bounded length, for what a UE may have written. NULL for NULL. The value may be
 * shared. */
json_t *json_safe(const char *string);
/* The whole string, with its lines. */
json_t *json_printable(const char *string);
/* NULL for NEVER. */
json_t *json_seconds(usec_t time);
/* As in 2026-01-31T12:00:00Z, from microseconds since 1970. */
json_t *json_date(usec_t time);
