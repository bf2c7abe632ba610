/* Finds out whether the UE has made a call in the CS domain, of which no packet reaches the rig. */
#pragma once

#include "driver/ue_link.h"

/* Lives inside its owner. */
struct cs_inquiry {
    struct ue_link *link;
    struct cs_call wanted;
    void (*done)(void *context, enum cs_outcome outcome, const char *text);
    void *context;
};

/* Reads it back, and asks the operator for what cannot be read. */
void cs_inquire(struct cs_inquiry *inquiry);
