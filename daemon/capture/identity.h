/* What a UE calls itself in its messages. */
#pragma once

#include "sip/message.h"

/* Untrusted text, empty where a message does not say. */
struct identity {
    char imsi[16];
    char imei[16];     /* its first 14 digits */
    char instance[64]; /* a +sip.instance that is no IMEI */
    char private_id[128], public_id[128];
};

/* From a complete message that the UE sent, or from a request to it. */
struct identity identity_read(const struct message *message, bool from_ue);
/* Whether they cannot be of one device: another card, or another phone. */
bool identity_conflicts(const struct identity *a, const struct identity *b);
/* Fills in what `identity` lacks. */
void identity_complete(struct identity *identity, const struct identity *more);
/* The IMSI in "USER@ims.mncMNC.mccMCC.3gppnetwork.org" (TS 23.003 13.3), if USER is one. */
bool identity_find_imsi(const char *user, const char *host, char imsi[16]);
