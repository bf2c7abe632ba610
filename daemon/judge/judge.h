/* Follows a scenario through what is observed, and reaches the verdict. It does no I/O itself. */
#pragma once

#include "judge/setup.h"

struct judge;

struct judge *judge_new(const struct judge_setup *setup, const struct judge_io *io, void *context);
void judge_free(struct judge *judge);
/* False, with the verdict `skipped`, if the UE's options rule the case out. */
bool judge_applies(struct judge *judge);
void judge_start(struct judge *judge);

/* Every copy of every message, in both directions. */
void judge_message(struct judge *judge, const struct observed_message *observed);
/* Whether this message, not yet reported, will get a plain 100 Trying at once. */
bool judge_answers_trying(struct judge *judge, const struct observed_message *seen);
/* A message of the network's, already reported, did not leave. */
void judge_undelivered(struct judge *judge, const struct observed_message *seen, const char *why);
void judge_incident(struct judge *judge, const struct incident *incident);
void judge_partial(struct judge *judge, const struct observed_partial *partial);
void judge_media(struct judge *judge, const struct observed_media *observed);
void judge_signalling(struct judge *judge, const struct observed_signalling *seen);
/* An action was passed to the driver; the driver has carried out the oldest one. */
void judge_action(struct judge *judge, const char *action);
void judge_acted(struct judge *judge);
void judge_bearer(struct judge *judge, enum bearer_change change);
/* `text` says what was read back, or who said so. */
void judge_cs_call(struct judge *judge, enum cs_outcome outcome, const char *text);
/* Messages may have gone unseen, so none that is missing can be held against the UE. */
void judge_gap(struct judge *judge, const char *why);
/* The same, for the whole case: call it before `judge_start`. */
void judge_gap_throughout(struct judge *judge, const char *why);
void judge_note(struct judge *judge, const char *text);

/* The lab explains why a message has not come. This makes the case inconclusive, and takes the
 * blame for that message from the UE even if the verdict is already in. */
void judge_excuse(struct judge *judge, const char *cause);
/* Ends the case short of its last step, or overrides a pass that is not yet reported. */
void judge_stop(struct judge *judge, enum verdict verdict, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* Nothing more will be seen. */
void judge_conclude(struct judge *judge);
bool judge_is_decided(const struct judge *judge);
/* Whether every step of the test got its message, whatever the rules said of it. */
bool judge_has_seen_all_steps(const struct judge *judge);
/* Whether the UE has a call, or was told to dial and has not yet begun it. */
bool judge_has_call(const struct judge *judge);
enum access judge_access(const struct judge *judge);
/* A case of report.json, to which the caller adds how it ran. */
json_t *judge_result(const struct judge *judge);
