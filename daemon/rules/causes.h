/* Which findings follow from which, so that one mistake gives one finding. */
#pragma once

#include <stdbool.h>

enum relation {
    RELATION_NONE,
    RELATION_CONSEQUENCE,
    RELATION_VOID /* what the later rule expects is built on the mistake */
};

/* How a breach of the rule `later` stands to an earlier one of `cause`. */
enum relation rules_relation(const char *cause, const char *later, bool is_same_message);
