/* XPath 1.0 on a body part, for a scenario's own checks. An expression without any prefix pays no
 * heed to namespaces. */
#pragma once

#include "base/err.h"
#include "base/text.h"

/* Lists of these end with a NULL prefix, and may be NULL. They add to the built-in prefixes. */
struct xpath_namespace {
    const char *prefix, *uri;
};

typedef void xpath_listener(void *context, const char *value);

bool xpath_check(const char *expression, const struct xpath_namespace *namespaces, struct err *err);
/* Tells of each node's text, or of the one string, number or truth value. `is_true` is XPath's
 * boolean() of the result. */
bool xpath_select(const char *expression, const struct xpath_namespace *namespaces, struct span xml,
                  xpath_listener *listener, void *context, bool *is_true, struct err *err);
