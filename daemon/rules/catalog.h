/* The names of all rules. */
#pragma once

#include "rules/finding.h"

size_t rule_count(void);
const struct rule_info *rule_at(size_t index);
/* NULL if there is no such rule. */
const struct rule_info *rule_named(const char *name);
