/* A loaded scenario: one array of steps, linked into lanes. Private to scenario/. */
#pragma once

#include "base/document.h"
#include "ims/network.h"
#include "rules/custom.h"
#include "scenario/scenario.h"

enum {
    NO_STEP = -1,
    SCRIPT_MAX_STEPS = 1000,
    SCRIPT_MAX_LANES = 64,
    STEP_MAX_BRANCHES = 8,
    PROCEDURE_MAX_PARAMETERS = 16
};

enum step_kind {
    STEP_UE,
    STEP_EXPECT,
    STEP_SEND,
    STEP_WAIT,
    STEP_LISTEN,
    STEP_FORBID,
    STEP_IGNORE,
    STEP_RADIO,
    STEP_PARALLEL,
    STEP_KIND_COUNT
};
extern const char *const step_kind_names[STEP_KIND_COUNT];

enum moment_kind { MOMENT_NONE, MOMENT_AFTER, MOMENT_FROM_STEP, MOMENT_HALF_EXPIRY };

struct moment {
    enum moment_kind kind;
    int anchor; /* MOMENT_FROM_STEP */
    usec_t offset;
    const char *text; /* as written */
};

struct step {
    enum step_kind kind;
    char label[48];
    const char *name; /* or NULL */
    const char *file;
    unsigned line;
    bool in_preamble;
    option_set only_if, unless;
    int next; /* in its lane */
    struct moment when;
    /* The action, the method, the status or what happens on the radio side. */
    const char *subject;
    int status;         /* 0 for a request */
    int request;        /* the step that a response answers, or that a repeat repeats */
    enum bearer bearer; /* BEARER_COUNT for any */
    const char *like;   /* as written, or NULL */
    const char *clause; /* in place of the rule's own, or NULL */

    bool is_set_up; /* STEP_UE: need not wait for the driver's earlier answers */

    enum form form; /* STEP_EXPECT; FORM_COUNT to go by the message */
    bool optional, is_repeat;
    usec_t within; /* 0 for the bench's own limit */
    struct custom_check *checks;
    size_t check_count;

    struct outgoing_message outgoing; /* STEP_SEND */
    bool has_short_expiry;

    int branches[STEP_MAX_BRANCHES]; /* STEP_PARALLEL: the first step of each */
    size_t branch_count;
};

struct scenario {
    const char *id, *title, *note;
    option_set needs;
    enum access access; /* ACCESS_COUNT for the bench's */
    struct step *steps; /* the main lane begins at 0 */
    size_t step_count;
    /* All strings point into these two. */
    struct document **documents;
    size_t document_count;
    su_home_t *home;
};

/* One level of `do`, which gives a procedure's parameters their values. */
struct frame {
    const struct frame *caller;
    const struct node *call, *defaults;
};

/* The lane that is being read. */
struct reader {
    struct scenario *scenario;
    const struct frame *frame;
    int last;                     /* its latest step */
    int last_expected, last_sent; /* the requests that a response answers unless it says `to` */
    struct err *err;
};

/* The root of a file of this format. The scenario keeps the document. */
const struct node *scenario_add_document(struct scenario *scenario, const char *name,
                                         struct span bytes, struct err *err);
/* Like `node_text`, for an id, a label or a name. */
bool node_name(const struct node *node, const char **name, struct err *err);
bool procedure_check(const struct node *root, struct err *err);
const struct node *procedure_find(const struct reader *reader, const struct node *name,
                                  const char *const *folders);
/* Every "$name" in a step must be a parameter, so that a misspelt one is not taken for text. */
bool reader_check_parameters(const struct reader *reader, const struct node *step);
/* The value of a key with any parameter put in. NULL if it is absent or an empty parameter. */
const struct node *reader_get(const struct reader *reader, const struct node *map, const char *key);
bool reader_options(const struct reader *reader, const struct node *list, option_set *options);
/* Fills in what is particular to the step's kind. */
bool step_read(struct reader *reader, const struct node *node, struct step *step);
/* The keys that a step of this kind may have, NULL-terminated. */
const char *const *step_keys(enum step_kind kind);
/* `expect`'s list of header checks. */
bool checks_read(struct reader *reader, const struct node *list, struct step *step);
/* A header name or a method. */
bool is_token(const char *text);

/* Such as "REGISTER (initial) on the emergency bearer". */
void step_describe(const struct step *step, struct text *out);
