/* The parts of a judge. Each keeps its state to itself, and calls only those above it here. */
#pragma once

#include "history/history.h"
#include "judge/setup.h"
#include "scenario/script.h"

/* Only judge.c writes these fields. */
struct judge {
    struct judge_setup setup;
    struct judge_io io;
    void *context;
    struct history *history;
    struct transcript *transcript;   /* the messages and events of the report */
    struct findings *findings;       /* its checks */
    struct radio_steps *radio_steps; /* those that were reached */
    struct decision *decision;       /* whether the case is over, and why */
    struct ue_state *ue;             /* what is known of the UE, and what it was told */
    struct progress *progress;       /* what has become of each step */
    struct incidents *incidents;     /* what could not be read, and why a message may be missing */
    struct partials *partials;       /* messages on TCP whose end has not come */
    struct guards *guards;           /* `forbid` and `ignore` */
    struct sequencer *sequencer;     /* takes the steps in their time */
};

static inline usec_t judge_now(const struct judge *judge)
{
    return clock_now(judge->setup.clock);
}
