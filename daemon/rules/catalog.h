/* The names of all rules. */
#pragma once

#include <stddef.h>

struct rule_info {
    const char *name;    /* stable: "register.contact-sos" */
    const char *clause;  /* where the requirement comes from */
    const char *summary; /* one line */
};

size_t rule_count(void);
const struct rule_info *rule_at(size_t index);
/* NULL if there is no such rule. */
const struct rule_info *rule_named(const char *name);
