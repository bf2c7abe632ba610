/* What has become of each step, and where each sequence of steps stands. */
#pragma once

#include "judge/findings.h"
#include "judge/parts.h"
#include "rules/sequence.h"

enum step_state { STATE_PENDING, STATE_DONE, STATE_SKIPPED };

struct outcome {
    enum step_state state;
    usec_t at;
    struct observed_message seen; /* its message, if it has one */
    bool was_asked;               /* the driver has its question */
};

/* A list of steps that runs beside the others. The first is the case's own. */
struct sequence {
    const struct step *step; /* NULL once it has ended */
    usec_t since;
    usec_t stimulated_at; /* its latest `send` or `ue` */
    bool follows_action;  /* its latest step told the UE to do something */
    bool is_slow_start;   /* that was to power on or to dial */
    bool has_forked;      /* its step's branches are open */
    const struct sequence *parent;
    const struct step *fork; /* the parent's step of which it is a branch */
};

struct progress *progress_new(const struct scenario *scenario);
void progress_free(struct progress *progress);

size_t step_count(const struct judge *judge);
/* NULL for NO_STEP. */
const struct step *step_at(const struct judge *judge, int index);
const struct outcome *outcome_of(const struct judge *judge, const struct step *step);
/* That of a step which another refers to, or of its namesake in the branch that was taken. */
const struct outcome *outcome_referred(const struct judge *judge, int index);
bool step_is_pending(const struct judge *judge, const struct step *step);
bool step_applies(const struct judge *judge, const struct step *step);
/* Whether it is an `expect` that may still be met. */
bool step_is_open(const struct judge *judge, const struct step *step);
void step_finish(const struct judge *judge, const struct step *step,
                 const struct observed_message *seen);
void step_skip(const struct judge *judge, const struct step *step);
void step_note_asked(const struct judge *judge, const struct step *step);
/* A step whose message has that one's Call-ID, outside the preamble unless it is an INVITE. */
bool steps_know_call(const struct judge *judge, const struct message *message);

size_t sequence_count(const struct judge *judge);
const struct sequence *sequence_at(const struct judge *judge, size_t index);
void sequence_start(const struct judge *judge);
/* Opens the branches of its step, once. True when they have all ended. */
bool sequence_fork(const struct judge *judge, const struct sequence *sequence);
/* Leaves a step that is done or skipped. */
void sequence_move_on(const struct judge *judge, const struct sequence *sequence);
void sequence_note_action(const struct judge *judge, const struct sequence *sequence, bool is_slow);
/* The time that a driver or an operator took is not the UE's. */
void sequences_restart_waits(const struct judge *judge);
/* Goes back to a step that has to be done again. */
void sequence_rewind(const struct judge *judge, const struct sequence *sequence,
                     const struct step *step);
/* If the sequence is a branch of `one-of`, gives up the others. */
void sequence_choose(const struct judge *judge, const struct sequence *sequence);
/* Gives up a branch of `one-of`, unless it is the last. */
bool sequence_give_up(const struct judge *judge, const struct sequence *sequence);

/* The step's own place, or one outside all steps if it is NULL. */
struct place place_of(const struct judge *judge, const struct step *step, int message);
/* Adds a finding on what happens and when, as far as the source shows it. Gives its result before
 * any leniency. */
enum result report_sequence(const struct judge *judge, struct place place, enum sequence_rule which,
                            struct finding finding);
/* For a step that the source cannot show. `name` is a literal. */
void report_unobserved(const struct judge *judge, const struct step *step, const char *name,
                       const char *why);
