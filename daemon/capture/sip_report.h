/* Reports a SIP message, once it is known whose it is. */
#pragma once

#include "capture/packet_info.h"

struct sip_arrival {
    struct packet_info pinfo;
    struct segment way; /* without its data */
    /* For a malformed one, its headers under a start line that parses; NULL if they do not. */
    const struct message *message;
    enum { ARRIVAL_WHOLE, ARRIVAL_UNPARSED, ARRIVAL_TRUNCATED } state;
    struct incident incident; /* if unparsed */
    bool is_sip, is_for_sip;  /* by its bytes; by its port */
    enum unread_cause cause;  /* if truncated */
};

struct sip_report;

struct sip_report *sip_report_new(void);
void sip_report_free(struct sip_report *report);
/* As a message, an incident, or what was not read or not judged. */
void sip_report_add(struct sip_report *report, const struct sip_arrival *arrival);
