/* Reads what passed between UEs and their P-CSCF out of a capture file. */
#pragma once

#include "aka/aka.h"
#include "base/err.h"
#include "sip/observed.h"

struct capture_keys {
    const struct aka_secret *secret; /* tried on each 401; may be NULL */
    const char *esp_sa;              /* the path of such a file, or NULL */
};

/* A reassembled IP packet of protocol 132, from inside any tunnels. Valid during the call only. */
struct sctp_packet {
    usec_t at;
    struct addr source, destination; /* without ports */
    struct span payload;             /* from the SCTP common header on */
    bool is_truncated;
    struct frame_reference frame; /* of its last fragment */
};

/* Called in the file's order. Times are real microseconds since 1970. `device` counts from 0 and
 * is the same for all addresses of one UE. Any handler may be NULL. */
struct capture_handlers {
    /* Retransmitted messages come again; packets that were captured twice do not. */
    void (*message)(void *context, unsigned device, const struct observed_message *seen);
    void (*incident)(void *context, unsigned device, const struct incident *incident);
    void (*media)(void *context, unsigned device, const struct observed_media *media);
    /* SIP may have passed here unseen: ESP without a key, a packet cut short, a hole in TCP. */
    void (*gap)(void *context, unsigned device, usec_t at, const char *why);
    /* What `recorder_note` wrote. Such a file holds one device. */
    void (*note)(void *context, usec_t at, const char *note);
    /* Also those that were captured twice. */
    void (*sctp)(void *context, const struct sctp_packet *packet);
    /* Before each message that came in GTP-U: that tunnel's TEID, and the address that it leads to.
     */
    void (*tunnel)(void *context, unsigned device, bool from_ue, uint32_t teid,
                   const struct addr *endpoint);
};

struct capture_summary {
    uint64_t packets;
    uint64_t dropped; /* what the program that wrote the file says it missed */
    usec_t first, last;
    struct err damage; /* empty, or where and why the file ended early */
};

/* False if the file is no capture, or `esp_sa` cannot be read. */
bool capture_read(const char *path, const struct capture_keys *keys,
                  const struct capture_handlers *handlers, void *context,
                  struct capture_summary *summary, struct err *err);
