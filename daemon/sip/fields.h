/* The header lines of a message or body part, as text. */
#pragma once

#include "sip/message.h"

/* The size of the head with its empty line, or 0 if there is no empty line. */
size_t fields_head_size(struct span bytes);
/* Unfolds the lines of `head` into an array in `home`. Lines without a colon are passed over. NULL
 * if there are more than MESSAGE_MAX_LINES. */
struct field *fields_read(su_home_t *home, struct span head, size_t *count);
const char *fields_find(const struct field *fields, size_t count, const char *name);
/* The one-letter name of a header, or 0. */
char fields_compact_name(const char *name);
