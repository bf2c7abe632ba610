/* Header checks that a scenario spells out itself. */
#pragma once

#include "rules/apply.h"

enum comparison {
    COMPARE_PRESENT,
    COMPARE_ABSENT,
    COMPARE_IS,
    COMPARE_HAS,
    COMPARE_LACKS,
    COMPARE_MATCHES,
    COMPARE_COUNT
};
extern const char *const comparison_names[COMPARE_COUNT];

struct custom_check {
    struct rule_info info;
    const char *header;    /* or "Request-URI" */
    const char *parameter; /* NULL to judge the header's values */
    enum comparison comparison;
    const char *value;
    bool warns;
};

void custom_check_apply(const struct custom_check *check, const struct message *message,
                        finding_listener *listener, void *context);
