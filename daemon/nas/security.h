/* One UE's NAS security context, as an onlooker can follow it. */
#pragma once

#include "aka/subscriber.h"
#include "nas/keys.h"
#include "nas/nas.h"

/* A message, the whole of an earlier one inside it, and a session message inside that. */
enum { NAS_MAX_DEPTH = 3 };

/* Starts as {0}. */
struct nas_security {
    /* The latest authentication, until a SECURITY MODE COMMAND takes it into use. */
    struct {
        bool is_pending;
        int key_set;
        struct aka_challenge challenge;
        uint8_t abba[NAS_MAX_ABBA], abba_size;
    } authentication;
    bool has_algorithms;
    bool is_not_null; /* without them: some message was no plain one */
    int key_set, ciphering, integrity;
    bool has_keys;
    enum nas_obstacle why_no_keys;
    struct master_key master;
    struct nas_key ciphering_key, integrity_key;
    uint32_t counts[2]; /* the latest, uplink and downlink */
};

/* What the keys depend on, besides the messages. */
struct nas_circumstances {
    enum system system;
    const struct subscriber *subscribers;
    size_t subscriber_count;
    const uint8_t *plmn; /* of the serving network */
    const char *imsi;    /* empty if the UE has not shown it */
};

/* Reads a NAS-PDU, and what it carries, into at least one message. Gives their number. */
size_t nas_security_open(struct nas_security *security, const struct nas_circumstances *known,
                         bool is_uplink, struct span pdu,
                         struct nas_message messages[NAS_MAX_DEPTH]);
