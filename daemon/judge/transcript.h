/* The messages, events and timed windows of a case, as report.json has them. */
#pragma once

#include "history/registration.h"
#include "judge/setup.h"
#include "rules/profile.h"
#include "scenario/script.h"

/* Past this many rows only the messages of steps are added. */
enum { TRANSCRIPT_MAX_ROWS = 2000, NO_MESSAGE = -1 };

struct transcript;

/* `io` must outlive it. */
struct transcript *transcript_new(const struct judge_io *io, void *context, bool is_brief);
void transcript_free(struct transcript *transcript);

/* Gives the row, or NO_MESSAGE if the list is full. */
int transcript_message(struct transcript *transcript, const struct observed_message *seen,
                       const struct agreement *sas, const struct step *step, bool is_copy);
/* The row of a message that was seen at that time, or NO_MESSAGE. */
int transcript_row_of(const struct transcript *transcript, const struct observed_message *seen);
/* Marks the latest row of that message. */
void transcript_undelivered(struct transcript *transcript, const struct observed_message *seen,
                            const char *why);
void transcript_event(struct transcript *transcript, usec_t at, const char *kind,
                      const char *format, ...) PRINTF_LIKE(4, 5);
/* Takes an event that is already a row. It goes in by its time, which may be past. */
void transcript_add_event(struct transcript *transcript, json_t *row);
/* Any of the three may be NEVER. */
void transcript_window(struct transcript *transcript, const struct step *step, usec_t earliest,
                       usec_t latest, usec_t actual);
void transcript_position(struct transcript *transcript, const struct profile *ue,
                         const struct shape *reported);
/* Only tells the listener. */
void transcript_wait(struct transcript *transcript, const struct step *step, const char *text,
                     double real_seconds);
/* Adds its lists to a case, and the User-Agent to the case's `device`. */
void transcript_write(const struct transcript *transcript, json_t *result);

/* Such as "401 Unauthorized", cut to a line's length. */
void message_summarise(const struct message *message, struct text *out);
