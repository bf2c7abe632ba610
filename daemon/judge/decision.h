/* Whether a case is over, and what kept it from a clean end. */
#pragma once

#include "judge/parts.h"

struct decision *decision_new(void);
void decision_free(struct decision *decision);

/* The case goes on, but cannot pass. The first reason stands, unless the rig fails later. */
void decision_doubt(const struct judge *judge, const char *reason);
/* Puts this reason in place of an earlier doubt. */
void decision_correct(const struct judge *judge, const char *reason);
/* Ends the case short of its last step. Once it is over, only an error counts. */
void decision_stop(const struct judge *judge, enum verdict verdict, const char *format, ...)
    PRINTF_LIKE(3, 4);
void decision_close(const struct judge *judge);
bool decision_is_made(const struct judge *judge);
/* Lets the source report all that it has seen. False if the case is over by then. */
bool decision_settle(const struct judge *judge);
/* `reason` is left empty for a pass. */
enum verdict decision_verdict(const struct judge *judge, struct text *reason);
