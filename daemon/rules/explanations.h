/* A rule for a reader: what it demands, on what grounds, two examples and the usual cause. */
#pragma once

#include <jansson.h>

/* {rule, demands, clause, basis, good, bad, cause}, or NULL if no built-in rule has that name. The
 * caller owns it. */
json_t *rule_explain(const char *name);
