/* Checks that a scenario spells out itself. */
#pragma once

#include "rules/finding.h"
#include "rules/xpath.h"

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

enum check_kind { CHECK_OF_HEADER, CHECK_OF_SDP, CHECK_OF_XPATH, CHECK_OF_BODY, CHECK_KIND_COUNT };
extern const char *const check_kind_names[CHECK_KIND_COUNT];

struct custom_check {
    struct rule_info info;
    const char *file;
    unsigned line;
    enum check_kind kind;
    /* A header or "Request-URI"; how an SDP line begins; an XPath; a part's type or "any". */
    const char *subject;
    /* NULL, or a header's parameter; a stream's media type or "session"; an XML part's type. */
    const char *within;
    const struct xpath_namespace *namespaces;
    enum comparison comparison;
    const char *value;
    /* For a header that SIP does not know and the scenario does not vouch for: the nearest one. */
    const char *nearest_header;
    bool warns;
};

void custom_check_apply(const struct custom_check *check, const struct message *message,
                        finding_listener *listener, void *context);
