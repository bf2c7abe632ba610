/* The names of RFC 8147, and its control block. */
#pragma once

#include "base/err.h"
#include "base/text.h"

#define ECALL_URN_MANUAL "urn:service:sos.ecall.manual"
#define ECALL_URN_AUTOMATIC "urn:service:sos.ecall.automatic"
#define ECALL_URN_TEST "urn:service:test.sos.ecall"
/* Each is a `purpose` of Call-Info. The first is also the INFO package. */
#define MSD_PURPOSE "EmergencyCallData.eCall.MSD"
#define CONTROL_PURPOSE "EmergencyCallData.Control"
#define MSD_TYPE "application/" MSD_PURPOSE
#define CONTROL_TYPE "application/" CONTROL_PURPOSE "+xml"
#define CONTROL_NAMESPACE "urn:ietf:params:xml:ns:EmergencyCallData:control"
#define CONTROL_SEND_DATA "send-data"
#define MSD_DATATYPE "eCall.MSD"

enum control_flag { CONTROL_UNSAID, CONTROL_FALSE, CONTROL_TRUE };

/* The first ack and the first request of a block. A string that is absent is empty. */
struct control {
    unsigned acks, requests, capabilities; /* how many of each */
    char ref[256];                         /* of the ack: a Content-ID without its brackets */
    enum control_flag received;
    bool has_result; /* the ack holds an actionResult: the first one follows */
    char result_action[64], reason[64];
    enum control_flag success;
    char action[64], datatype[64]; /* of the request */
};

/* False if the block breaks RFC 8147 9.1, in any of its elements. What could be read is kept. */
bool control_read(struct span xml, struct control *control, struct err *err);

void control_write_ack(struct text *out, const char *ref, bool received);
void control_write_request(struct text *out, const char *datatype);
/* The vehicle's answer to a request for data that it does not send. */
void control_write_refusal(struct text *out, const char *ref, const char *reason);
void control_write_capabilities(struct text *out);
