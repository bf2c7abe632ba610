/* What to offer for a word that is not known. */
#pragma once

#include "base/err.h"

/* Letters added, dropped, changed or swapped, whatever their case. */
size_t edits_between(const char *a, const char *b);
/* The end of a sentence: "; did you mean 'x'?" with the names that `word` may be a slip for or a
 * part of, each between `quote`. If there is none, "; the choices: a, b" where they are few, and
 * else nothing. Names may be NULL. */
struct err suggestion(const char *const *names, size_t count, const char *word, const char *quote);
