/* The parts of a live run. Private to run/. */
#pragma once

#include "bench/sqn.h"
#include "capture/recorder.h"
#include "judge/judge.h"
#include "run/lab.h"
#include "run/media_report.h"
#include "run/notes.h"
#include "run/run.h"
#include "run/shown_options.h"

enum phase { PHASE_JUDGING, PHASE_HANGING_UP, PHASE_STOPPING, PHASE_OVER };

/* What moves a run on: the verdict is in; the hang-up that followed it is over. */
struct phase_handlers {
    void (*decided)(struct run *run);
    void (*call_ended)(struct run *run);
};

struct run {
    struct run_setup setup;
    struct run_handlers handlers;
    void *context;
    enum phase phase;
    const struct phase_handlers *phases;
    struct clock *clock;
    struct judge *judge;
    struct wiring *wiring;
    struct recorder *recorder;
    struct sqn_store *sqn;
    struct network *network;
    struct driver *driver;
    struct dials dials;
    struct lab *lab;            /* NULL on a virtual bench */
    struct shown_options shown; /* in `serve` */
    bool is_emergency_active, was_told_to_hang_up;
    /* A 100 Trying leaves before its INVITE is judged, and is reported after that. */
    struct observed_message trying;
    bool is_sending_trying;
    char *undelivered; /* NULL, or why the network's latest message that did not leave did not */
    usec_t undelivered_at;
    uint64_t keep_alives[BEARER_COUNT][TRANSPORT_COUNT];
    struct timer next_phase, link_check;
    struct event *finish; /* not a timer, because the run may be freed inside it */
};

/* The context of each is the run. */
extern const struct judge_io live_judge_io;
extern const struct network_handlers live_network_handlers;
extern const struct recorder_handlers live_recorder_handlers;
extern const struct driver_handlers live_driver_handlers;

void live_note(const struct run *run, enum note_kind kind, const char *text);
/* Ends the case for a fault of the lab or the rig, and says so in the capture. */
void live_give_up(struct run *run, enum verdict verdict, const char *why);
/* The same for the lab, but `serve` goes on. */
void live_lab_failed(struct run *run, const char *why);
/* The same for what explains a missing message, from `judge_io.check_lab`. */
void live_excuse(struct run *run, const char *cause);
void live_act(void *context, const char *line);
bool live_activate_emergency(void *context, struct err *err);
