/* What every part of the UE shares. */
#pragma once

#include "sip/agent.h"
#include "ue/machine.h"
#include "ue/settings.h"

/* TS 24.229 table 7.8, over the radio. */
#define T1 (2 * SECOND)
#define MMTEL "urn:urn-7:3gpp-service.ims.icsi.mmtel"
#define MMTEL_TAG "+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel\""
#define ALLOW_LINE                                                                                 \
    "Allow: INVITE, ACK, BYE, CANCEL, MESSAGE, NOTIFY, OPTIONS, PRACK, UPDATE, INFO\r\n"

struct device {
    struct settings settings;
    struct clock *clock;
    struct agent *agent;
    struct ipsec *ipsec; /* NULL until the first set of SAs */
    LIST_HEAD(, exchange) exchanges;
    uint64_t sqn; /* the highest that the card has accepted */
    bool knows_position;
    struct position position;
};

static inline bool declares(const struct device *device, enum ue_option option)
{
    return device->settings.options & OPTION_BIT(option);
}

static inline bool has_habit(const struct device *device, enum habit habit)
{
    return device->settings.style->habits & habit;
}

/* In a fast run, a busy machine must not look like a silent network. */
static inline usec_t patiently(const struct device *device, usec_t limit)
{
    const usec_t floor = 3 * SECOND * device->settings.speed;
    return limit > floor ? limit : floor;
}

static inline bool commits(const struct device *device, enum misdeed misdeed)
{
    for (size_t i = 0; i < device->settings.fault_count; i++)
        if (device->settings.faults[i]->misdeed == misdeed)
            return true;
    return false;
}
