#include "capture/stream_faults.h"

#include "capture/expert_info.h"
#include "sip/detect.h"

#include <stdio.h>

static void report_malformed(const struct packet_info *pinfo, const struct segment *way,
                             const char *what)
{
    struct leg leg;
    if (!packet_leg(pinfo, way, &leg) || !leg.from_ue)
        return;
    struct text quote = {0};
    detect_quote(way->data, &quote);
    report_incident(pinfo, &leg, INCIDENT_MALFORMED, "%s: \"%s\"", what, text_string(&quote));
    text_free(&quote);
}

void stream_faults_excess(void *pinfo, const struct segment *way)
{
    report_malformed(pinfo, way,
                     "bytes after a message on TCP that begin no other, as when its "
                     "Content-Length is too small");
}

void stream_faults_cut_short(void *pinfo, const struct segment *way)
{
    report_malformed(pinfo, way,
                     "a TCP connection that was closed inside a message, as when a "
                     "Content-Length is wrong");
}

void stream_faults_partial(void *pinfo, const struct segment *way)
{
    const struct packet_info *packet = pinfo;
    const struct dissector_setup *setup = &packet->dissector->setup;
    struct leg leg;
    if (!setup->handlers.partial || !packet_leg(packet, way, &leg) || !leg.from_ue)
        return;
    struct observed_partial partial = {.at = packet->at,
                                       .connection = (uint64_t)way->sequence << 32 |
                                                     (uint32_t)way->source.port << 16 |
                                                     way->destination.port,
                                       .is_over = !way->data.size};
    struct text quote = {0};
    if (way->data.size)
        detect_quote(way->data, &quote);
    snprintf(partial.start, sizeof partial.start, "%s", text_string(&quote));
    text_free(&quote);
    setup->handlers.partial(setup->context, leg.device, &partial);
}
