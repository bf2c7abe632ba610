/* The judge's state, shared by its parts. Private to scenario/. */
#pragma once

#include "judge/judge.h"
#include "rules/sequence.h"

enum { RECENT_MESSAGES = 64 };

enum step_state { STATE_PENDING, STATE_DONE, STATE_SKIPPED };

/* What has become of one step. */
struct outcome {
    struct judge *judge;
    enum step_state state;
    usec_t at;
    struct observed_message seen; /* its message, if it has one */
    bool was_repeated;
    /* A `forbid` or `ignore` is done at once, and stands guard from then on. */
    bool is_guarding;
    struct timer guard_end;
};

/* A sequence of steps that runs beside the others. */
struct lane {
    struct judge *judge;
    int at; /* NO_STEP once it has ended */
    bool has_entered;
    usec_t since;
    usec_t stimulated_at; /* its latest `send` or `ue` */
    bool follows_action;  /* its latest step told the UE to do something */
    bool is_slow_start;   /* that was to power on or to dial */
    struct lane *parent;
    size_t open_branches;
    struct timer timer;
};

struct judge {
    struct judge_setup setup;
    struct stage stage;
    void *context;
    const struct step *steps;
    size_t step_count;
    struct outcome *outcomes;
    struct lane lanes[SCRIPT_MAX_LANES];
    size_t lane_count;
    bool is_advancing, is_decided;
    const struct step *saying;     /* while the stage sends its message */
    const struct message *ignored; /* in a capture, the latest request that the case ignores */
    struct timer closing, challenge_watch;
    size_t unanswered_actions;
    size_t calls_before_dialling; /* SIZE_MAX unless the UE was told to dial and not to hang up */

    struct profile ue;
    struct history *history;
    struct transcript transcript;
    const struct message *recent[2][RECENT_MESSAGES]; /* by `from_ue` */
    size_t recent_count[2];
    size_t judged_count;
    usec_t media_at, blind_at, unreadable_at, hurried_at; /* NEVER, or the latest such time */
    struct incident incidents[BEARER_COUNT]; /* the latest that may explain a silence */
    struct text unclaimed;                   /* the UE's latest message beside the sequence */
    usec_t unclaimed_at;
    bool has_refreshed_aside; /* the emergency registration, with no step waiting for that */
    bool has_warned_of_junk;
};

/* judge.c */
usec_t judge_now(const struct judge *judge);
bool judge_is_live(const struct judge *judge);
/* The bench's limit for a message that the UE owes, and how late a timed one may be. */
usec_t judge_patience(const struct judge *judge, usec_t limit);
usec_t judge_lateness(const struct judge *judge);
/* The step's own place, or one beside the sequence if it is NULL. */
struct place judge_place(const struct judge *judge, const struct step *step, int message);
void judge_conduct(struct judge *judge, struct place place, enum sequence_rule which,
                   enum result result, const char *expected, const char *actual);
void judge_decide(struct judge *judge);

/* actions.c */
/* The line for the driver, with what the bench adds to it. */
void judge_spell_action(const struct judge *judge, const struct step *step, struct text *line);

/* lanes.c */
void lanes_start(struct judge *judge);
/* Takes every step that can be taken now. */
void lanes_advance(struct judge *judge);
void lanes_stop(struct judge *judge);
bool step_applies(const struct judge *judge, const struct step *step);
struct outcome *outcome_of(const struct judge *judge, const struct step *step);
void step_finish(struct judge *judge, const struct step *step, const struct observed_message *seen);
const struct step *lane_step(const struct lane *lane);
/* When the step's `at`, `after`, `for` or `until` falls, or NEVER. */
usec_t step_due(const struct judge *judge, const struct step *step, usec_t since);
/* What a UE does at half time proves nothing unless the steps before were in effect by then. If
 * they were not, this ends the case. */
bool step_came_too_late(const struct lane *lane, const struct step *step);
/* The span in which a timed message is in time. False if the step has none. */
bool step_window(const struct lane *lane, const struct step *step, usec_t *earliest,
                 usec_t *latest);

/* guards.c */
void guard_begin(struct judge *judge, const struct step *step);
/* The `forbid` or `ignore` that the request runs into, or NULL. */
const struct step *guard_against(const struct judge *judge, enum step_kind kind,
                                 const struct observed_message *seen);
void guard_break(struct judge *judge, const struct step *step, const struct observed_message *seen,
                 int row);
/* A `forbid` whose time is not up, or NULL. */
const struct step *guards_running(const struct judge *judge);
/* Ends the guards that last as long as the case. */
void guards_end(struct judge *judge);

/* claims.c */
struct claim {
    struct lane *lane;
    const struct step *step; /* NULL if there is none */
};
/* Whether it is an `expect` that may still be met. */
bool step_is_open(const struct judge *judge, const struct step *step);
struct claim claim_find(struct judge *judge, const struct observed_message *seen, enum form form);
/* A UE that calls without registering has left steps out, but its call can still be judged. */
struct claim claim_later_call(struct judge *judge, const struct observed_message *seen,
                              enum form form);
/* Gives up the optional steps before the claimed one or, for a jump, all of them. */
void claim_skip_to(struct claim claim, bool is_jump, int row);

/* heard.c, said.c: a new message from the UE, and one from the network. */
void judge_heard(struct judge *judge, const struct observed_message *seen);
void judge_heard_again(struct judge *judge, const struct observed_message *seen);
void judge_said(struct judge *judge, const struct observed_message *seen);
void judge_serve(struct judge *judge, const struct observed_message *seen);
int judge_record(struct judge *judge, const struct observed_message *seen, const struct step *step,
                 bool repeat);
/* The registration that a request is about, or else the bearer that it used. */
enum bearer judge_bearer_of(const struct judge *judge, const struct observed_message *seen);

/* diagnosis.c */
/* Says why a step's message did not come, and ends the case. */
void diagnose_missing(struct lane *lane, const struct step *step);
/* After a 401. */
void diagnose_challenge(struct judge *judge, int row);
