/* Text files as editors save them. */
#pragma once

#include "base/err.h"
#include "base/text.h"

/* Appends UTF-8, UTF-16, UTF-32 or Windows-1252 text as UTF-8 with "\n" line ends and without a
 * byte-order mark. Refuses control characters, naming `name` and the line. */
bool encoding_normalise(const char *name, struct span bytes, struct text *out, struct err *err);
