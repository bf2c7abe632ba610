/* One UE's judge, on the clock of a capture. */
#pragma once

#include "run/notes.h"
#include "scenario/scenario.h"
#include "sip/observed.h"

struct replay_judge;

/* What it points to must outlive the judge. */
struct replay_judge_setup {
    const struct scenario *scenario; /* may be NULL */
    const struct bench *bench;
    unsigned speed;
    bool is_own;      /* the rig made the capture, and left its notes in it */
    bool has_gaps;    /* the tool that captured says that it dropped packets, and not when */
    bool lacks_times; /* a log that does not say when */
    bool is_brief;    /* one UE of very many */
};

/* The times inside it are the capture's; `at` is the scenario's. */
struct observation {
    enum {
        OBSERVED_MESSAGE,
        OBSERVED_INCIDENT,
        OBSERVED_PARTIAL,
        OBSERVED_MEDIA,
        OBSERVED_SIGNALLING,
        OBSERVED_GAP,
        OBSERVED_NOTE
    } kind;
    usec_t at;
    union {
        const struct observed_message *message;
        const struct incident *incident;
        const struct observed_partial *partial;
        const struct observed_media *media;
        const struct observed_signalling
            *signalling;  /* whose time is the scenario's, and may be past */
        const char *text; /* of a gap or a note */
    };
    enum note_kind note;
};

/* The case begins at that scenario time. */
struct replay_judge *replay_judge_new(const struct replay_judge_setup *setup, usec_t start);
void replay_judge_free(struct replay_judge *judge);
void replay_judge_observe(struct replay_judge *judge, const struct observation *observation);
/* A case of report.json. `damage` is empty unless the file ended early. */
json_t *replay_judge_conclude(struct replay_judge *judge, usec_t end, const char *damage);
/* After that: whether every step of the case got its message, whatever the rules said. */
bool replay_judge_saw_all_steps(const struct replay_judge *judge);
