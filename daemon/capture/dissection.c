#include "capture/dissection.h"

#include <stdio.h>

struct table_key duplicate_key(const struct segment *segment)
{
    return (struct table_key){segment->source, segment->destination,
                              hash_bytes(segment->sequence, segment->data) + segment->flags};
}

struct device_state *device_state(const struct passage *passage, const struct place *place)
{
    return table_get(passage->dissector->devices, &(struct table_key){.tag = place->device});
}

static bool is_news(struct device_state *state, const struct incident *incident)
{
    const uint64_t hash = hash_string(incident->text) + incident->bearer;
    for (size_t i = 0; i < state->incident_count; i++)
        if (state->incidents[i] == hash)
            return false;
    if (state->incident_count == COUNT(state->incidents))
        return false;
    state->incidents[state->incident_count++] = hash;
    return true;
}

void report_incident(const struct passage *passage, const struct place *place,
                     enum incident_kind kind, const char *format, ...)
{
    const struct dissector_setup *setup = &passage->dissector->setup;
    struct incident incident = {.kind = kind,
                                .at = passage->at,
                                .bearer = place->bearer,
                                .frame = passage->dissector->frame};
    va_list args;
    va_start(args, format);
    vsnprintf(incident.text, sizeof incident.text, format, args);
    va_end(args);
    if (is_news(device_state(passage, place), &incident) && setup->handlers.incident)
        setup->handlers.incident(setup->context, place->device, &incident);
}

void report_gap(const struct passage *passage, const struct place *place, const char *why)
{
    struct dissector *dissector = passage->dissector;
    if (!place && !dissector->stray_why) {
        dissector->stray_why = why;
        dissector->stray_at = passage->at;
    }
    if (!place || dissector->setup.is_live)
        return;
    device_state(passage, place)->has_unknown_sas = true;
    if (dissector->setup.handlers.gap)
        dissector->setup.handlers.gap(dissector->setup.context, place->device, passage->at, why);
}

bool report_if_misrouted(const struct passage *passage, const struct place *place, const char *what)
{
    const struct addr *destination = &passage->ip.destination;
    if (place->bearer_guessed || !place->from_ue ||
        peers_is_pcscf(passage->dissector->peers, place->bearer, destination))
        return false;
    const enum bearer other = place->bearer == BEARER_NORMAL ? BEARER_EMERGENCY : BEARER_NORMAL;
    report_incident(passage, place, INCIDENT_WRONG_BEARER,
                    "%s for the %s bearer's P-CSCF, %s, was sent on the %s bearer", what,
                    bearer_names[other], addr_ip(destination).text, bearer_names[place->bearer]);
    return true;
}
