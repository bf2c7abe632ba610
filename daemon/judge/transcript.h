/* The record of a case as it grows: a case of report.json (docs/reports.md). */
#pragma once

#include "bench/bench.h"
#include "report/report_values.h"
#include "rules/apply.h"
#include "scenario/script.h"

#include <jansson.h>

/* Past this many rows in a list only findings that decide the verdict are added. */
enum { TRANSCRIPT_MAX_MESSAGES = 2000, TRANSCRIPT_MAX_CHECKS = 20000, NO_MESSAGE = -1 };

enum verdict { VERDICT_PASS, VERDICT_FAIL, VERDICT_INCONCLUSIVE, VERDICT_SKIPPED, VERDICT_ERROR };

struct transcript {
    const struct bench *bench;
    void (*progress)(void *context, const char *kind, const json_t *row); /* may be NULL */
    void *context;
    json_t *checks, *messages, *events, *windows, *position, *user_agent;
    size_t failures, text_size;
    struct text first_failure;
    enum verdict trouble; /* VERDICT_PASS if there was none */
    struct text trouble_reason;
};

/* Where a finding belongs. */
struct place {
    const struct step *step; /* NULL beside the sequence */
    bool in_preamble;        /* a failure is then a warning */
    int message;             /* a row of `messages`, or NO_MESSAGE */
};

void transcript_begin(struct transcript *transcript, const struct bench *bench);
void transcript_clear(struct transcript *transcript);

/* Gives the row, or NO_MESSAGE if the list is full. */
int transcript_message(struct transcript *transcript, const struct observed_message *seen,
                       const struct agreement *sas, const struct step *step, bool repeat);
/* Gives the result after the preamble's leniency and any waiver. */
enum result transcript_check(struct transcript *transcript, struct place place,
                             const struct rule_info *rule, const struct finding *finding);
void transcript_event(struct transcript *transcript, usec_t at, const char *kind,
                      const char *format, ...) PRINTF_LIKE(4, 5);
/* Any of the three may be NEVER. */
void transcript_window(struct transcript *transcript, const struct step *step, usec_t earliest,
                       usec_t latest, usec_t actual);
void transcript_position(struct transcript *transcript, const struct profile *ue,
                         const struct position *reported);
/* Only tells the listener. */
void transcript_wait(struct transcript *transcript, const struct step *step, const char *text,
                     double real_seconds);
/* The first reason stands, unless the rig itself fails later. */
void transcript_trouble(struct transcript *transcript, enum verdict verdict, const char *reason);
bool transcript_waives(const struct transcript *transcript, const struct rule_info *rule);

/* The verdict, the lists, and what the bench says about the UE. */
json_t *transcript_result(const struct transcript *transcript, const struct scenario *scenario,
                          const struct profile *ue, const struct history *history);

/* Such as "401 Unauthorized", cut to a line's length. */
void message_summarise(const struct message *message, struct text *out);
json_t *json_options(option_set options);
json_t *json_waivers(const struct bench *bench);
