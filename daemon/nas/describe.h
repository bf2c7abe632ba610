/* Signalling in the words of its specifications. */
#pragma once

#include "nas/signalling.h"

#include <jansson.h>

/* Returned by value, so that `cell_digits(...).text` can be an argument. */
struct cell_text {
    char text[32];
};

extern const char *const signalling_protocol_names[SYSTEM_COUNT]; /* "s1ap", "ngap" */
extern const char *const identity_type_names[IDENTITY_TYPE_COUNT];

/* Why NAS could not be read, and what to do about it. */
const char *nas_obstacle_text(enum nas_obstacle obstacle);
/* What `request` means in this message, such as "EPS emergency attach"; NULL if it has none. */
const char *nas_request_name(const struct nas_message *message);
/* MCC, MNC, tracking area and cell, as in P-Access-Network-Info (TS 24.229 7.2A.4.3). */
struct cell_text cell_digits(const struct cell *cell, const struct tracking_area *area);

/* The fields that docs/signalling.md lists: of one NAS message and of what carried it or, if `nas`
 * is NULL, of the carrier alone. */
json_t *signalling_describe(const struct signalling_message *message,
                            const struct nas_message *nas);
/* The telling ones among those fields, on one line. */
void signalling_summarise(const json_t *fields, struct text *out);
