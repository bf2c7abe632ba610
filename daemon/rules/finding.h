/* A rule's name, and what it found. */
#pragma once

#include "location/shape.h"
#include "rules/profile.h"

struct rule_info {
    const char *name;    /* stable: "register.contact-sos" */
    const char *clause;  /* where the requirement comes from */
    const char *summary; /* one line */
};

#define NO_SIGNALLING "this needs the core's S1AP or NGAP"

enum result { RESULT_PASS, RESULT_FAIL, RESULT_WARN, RESULT_NOT_OBSERVED, RESULT_NOT_APPLICABLE };

/* What a failure means for the run. */
enum gravity {
    GRAVITY_NORMAL,  /* it goes on; in a preamble this is only a warning */
    GRAVITY_BINDING, /* it goes on; this harms an emergency call, so it fails in a preamble too */
    GRAVITY_FATAL    /* no network could go on */
};

/* The strings are untrusted, and last only until the listener returns. */
struct finding {
    enum result result;
    const char *expected, *actual;
    const char *header; /* the one that was judged, or NULL */
    enum gravity gravity;
    const struct shape *reported; /* from the rule that reads it, else NULL */
    aspect_set rests_on;          /* what a source must show for the result to hold */
    const char *clause;           /* a literal in place of the rule's own, or NULL */
    const char *option;           /* of `option_names`: the one that switched the rule off */
    const char *file;             /* and line of a check that a scenario spells out, else NULL */
    unsigned line;
};

typedef void finding_listener(void *context, const struct rule_info *rule,
                              const struct finding *finding);

struct finding judged(bool holds, const char *expected, const char *actual);
/* Like `judged`, but a breach only warns. */
struct finding doubted(bool holds, const char *expected, const char *actual);
struct finding unobserved(const char *why);
struct finding not_applicable(void);
/* The same finding, which holds only if the source shows that aspect. */
struct finding resting_on(enum aspect aspect, struct finding finding);
/* The one place where what a finding rests on meets what a source could not show. */
struct finding as_observed(struct finding finding, aspect_set unseen);
/* For a rule that the lack of an option switches off. */
struct finding without_option(const struct profile *ue, enum ue_option option);

/* "absent" for NULL, and "empty" for "". */
const char *or_absent(const char *value);
