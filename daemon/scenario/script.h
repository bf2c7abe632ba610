/* A loaded scenario: one array of steps, linked into sequences. For scenario/ and judge/. */
#pragma once

#include "base/document.h"
#include "ims/network.h"
#include "rules/custom.h"
#include "rules/form.h"
#include "rules/nas.h"
#include "scenario/scenario.h"

enum {
    NO_STEP = -1,
    SCRIPT_MAX_STEPS = 1000,
    SCRIPT_MAX_SEQUENCES = 64,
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
    STEP_ONE_OF,
    STEP_BEARER,
    STEP_CS_CALL,
    STEP_SEND_TEXT,
    STEP_EXPECT_TEXT,
    STEP_KIND_COUNT
};
extern const char *const step_kind_names[STEP_KIND_COUNT];

enum moment_kind { MOMENT_NONE, MOMENT_AFTER, MOMENT_FROM_STEP, MOMENT_HALF_EXPIRY };

struct moment {
    enum moment_kind kind;
    int anchor; /* MOMENT_FROM_STEP */
    usec_t offset;
    usec_t span;      /* for how long after that an expected message is still in time */
    const char *text; /* as written */
};

/* What it means if the UE does not do as the step says. */
enum otherwise { OTHERWISE_FAIL, OTHERWISE_WARN, OTHERWISE_INCONCLUSIVE, OTHERWISE_COUNT };

enum cs_expectation { CS_CALL_EMERGENCY, CS_CALL_ORDINARY, CS_CALL_NO_EMERGENCY };

/* A method, or a range of statuses. */
struct message_name {
    const char *method;
    int least, most;
};

struct step {
    enum step_kind kind;
    char label[48];
    const char *name; /* or NULL */
    const char *file;
    unsigned line;
    bool in_preamble;
    option_set only_if, unless;
    int next;   /* in its sequence */
    int choice; /* the `one-of` in whose branch it lies, or NO_STEP */
    enum otherwise otherwise;
    struct moment when;
    struct moment by; /* STEP_UE: the latest time, should `when` fall after it */
    /* The action, the method, the status or what happens on the radio side. */
    const char *subject;
    struct message_name names[STEP_MAX_BRANCHES]; /* any one of them */
    size_t name_count;
    int status;         /* the least of the first name; 0 for a request */
    int call;           /* the step of the INVITE whose call it is about, or NO_STEP for any */
    int request;        /* the step that a response answers, or that a repeat repeats */
    enum bearer bearer; /* BEARER_COUNT for any */
    const char *like;   /* as written, or NULL */
    const char *clause; /* in place of the rule's own, or NULL */

    bool is_set_up; /* STEP_UE: need not wait for the driver's earlier answers */

    enum nas_step nas; /* STEP_RADIO: what shows it in the core's signalling */

    enum form form; /* STEP_EXPECT; FORM_COUNT to go by the message */
    bool optional, is_repeat;
    usec_t within; /* 0 for the bench's own limit */
    struct custom_check *checks;
    size_t check_count;

    struct outgoing_message outgoing; /* STEP_SEND */
    bool has_short_expiry;

    enum bearer_change bearer_change;
    enum cs_expectation cs_call;
    int category; /* as in `struct cs_call` */

    int branches[STEP_MAX_BRANCHES]; /* of `parallel` and `one-of`: the first step of each */
    size_t branch_count;
    int branches_end; /* the step after the last of them all */
};

struct scenario {
    const char *id, *title, *note;
    option_set needs;
    option_set assumes; /* count as declared, since the case is about them */
    bool is_derived, is_position_optional;
    enum access access; /* ACCESS_COUNT for the bench's */
    struct step *steps; /* the main sequence begins at 0 */
    size_t step_count;
    /* All strings point into these two. */
    struct document **documents;
    size_t document_count;
    su_home_t *home;
};

/* Such as "REGISTER (initial) on the emergency bearer". */
void step_describe(const struct step *step, struct text *out);
/* Whether the message has a method or status that the step names. */
bool step_names(const struct step *step, const struct message *message);
bool step_is_pause(const struct step *step);
bool step_is_guard(const struct step *step);
/* Whether it is the first of a branch of `one-of`. */
bool step_begins_branch(const struct scenario *scenario, const struct step *step);
size_t scenario_sequence_count(const struct scenario *scenario);
