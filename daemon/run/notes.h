/* What a live run writes into wire.pcapng, so that the capture alone gives the same verdict: the
 * bench's settings and what happened beside the packets. Never a key or a finding. Each note is one
 * JSON object. */
#pragma once

#include "bench/bench.h"

#include <jansson.h>

enum { NOTES_FORMAT = 1, NOTES_MAX_WAIVERS = 256 };

enum note_kind {
    NOTE_SETTINGS,
    NOTE_ACTION,    /* "text" was passed to the driver */
    NOTE_ACTED,     /* the driver answered */
    NOTE_ACTIVATED, /* the emergency bearer carries traffic */
    NOTE_LAB_FAULT, /* "text" says what failed around the UE */
    NOTE_RIG_FAULT, /* "text" says why the rig gave up */
    NOTE_END,       /* what follows is tidying up */
    NOTE_EXCUSE,    /* "text" says why the UE is not to blame for a missing message */
    NOTE_BEARER,    /* "text" is one of `bearer_change_names` */
    NOTE_CS_CALL,   /* "text" is as `note_cs_call` writes it */
    NOTE_KIND_COUNT
};

/* A bench as a capture's settings describe it. */
struct noted_bench {
    struct bench bench;
    unsigned speed;
    usec_t at; /* the scenario time of the note */
    struct waiver waivers[NOTES_MAX_WAIVERS];
    json_t *note; /* holds its strings */
};

/* The caller frees both. */
char *note_write(enum note_kind kind, const char *text);
char *note_write_settings(const struct bench *bench, enum access access, unsigned speed,
                          usec_t now);

/* The text of NOTE_CS_CALL, which the caller frees, and back. */
char *note_cs_call(enum cs_outcome outcome, const char *text);
enum cs_outcome note_read_cs_call(const char *note, const char **text);

/* NULL if it is no note of this or an earlier format. The caller owns the result. */
json_t *note_read(const char *line, enum note_kind *kind);
/* Replaces in `noted->bench` what the note gives. False if that is not whole and in range. */
bool note_read_settings(json_t *note, struct noted_bench *noted);
