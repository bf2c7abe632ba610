/* Tells SIP from other bytes without parsing it. */
#pragma once

#include "base/text.h"
#include "sip/observed.h"

/* Whether the bytes begin like a request or status line. Quick enough for every packet. */
bool detect_start_line(struct span bytes);
/* Whether they were meant as a message, however broken: by their first line or their headers. */
bool detect_sip(struct span bytes);
/* Whether their first line has a method, a target and a version, however wrong each is. */
bool detect_request_line(struct span bytes);
/* Whether they are meant as a message, or may turn out so when more of the stream has come. */
bool detect_possible_start(struct span bytes);
/* Whether a message is larger than `message_parse` takes, which is no fault of its sender's. */
bool detect_over_limit(struct span bytes);
/* Adds the beginning of their first line, made printable. */
void detect_quote(struct span bytes, struct text *out);
/* Sets the kind and text for bytes on a SIP port that could not be parsed or framed. */
void detect_incident(struct span bytes, struct incident *incident);
