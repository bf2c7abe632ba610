/* Finds, among all the UEs on an S1 or N2 link, the signalling of those whose SIP is seen. */
#pragma once

#include "aka/subscriber.h"
#include "capture/capture.h"

struct ue_signalling;

/* What came before a UE was recognised is handed on at that moment, with its own times. */
typedef void ue_signalling_handler(void *context, unsigned device,
                                   const struct observed_signalling *seen);

/* `subscriber` gives the key for NAS, and outlives the result. */
struct ue_signalling *ue_signalling_new(const struct subscriber *subscriber,
                                        ue_signalling_handler *handler, void *context);
void ue_signalling_free(struct ue_signalling *signalling);

/* Says who a device is, before any SIP does. Either string may be empty. */
void ue_signalling_name(struct ue_signalling *signalling, unsigned device, const char *imsi,
                        const char *imei);
void ue_signalling_add_sctp(struct ue_signalling *signalling, const struct sctp_packet *packet);
/* Before the message itself is handed on. If it came in GTP-U, `tunnel_end` is where that leads. */
void ue_signalling_add_message(struct ue_signalling *signalling, unsigned device,
                               const struct observed_message *seen, const struct addr *tunnel_end);
/* Packets were lost. */
void ue_signalling_lose(struct ue_signalling *signalling);
/* A capture is over. If it had no SIP at all, the UE with the subscriber's IMSI, or else the only
 * one that can be meant, becomes device 0. */
void ue_signalling_finish(struct ue_signalling *signalling);
