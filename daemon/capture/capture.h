/* Reads what passed between UEs and their P-CSCF out of capture files and logs. */
#pragma once

#include "aka/aka.h"
#include "base/err.h"
#include "capture/coverage.h"
#include "capture/ue_list.h"
#include "sip/observed.h"

struct capture_keys {
    const struct aka_secret *secret; /* tried on each 401; may be NULL */
    const char *esp_sa;              /* the path of such a file, or NULL */
};

struct capture_files {
    const char *const *paths; /* merged by time; "-" is standard input */
    size_t count;
    struct capture_keys keys;
    struct addr ue; /* a UE's, whatever its messages look like; may have no version */
};

/* A reassembled IP packet of protocol 132, from inside any tunnels. Valid during the call only. */
struct sctp_packet {
    usec_t at;
    struct addr source, destination; /* without ports */
    struct span payload;             /* from the SCTP common header on */
    bool is_truncated;
    struct frame_reference frame; /* of its last fragment */
};

/* Each UE's are called in the capture's order. Times are real microseconds since 1970. `device`
 * counts from 0 and is the same for all addresses of one UE. Any handler may be NULL. */
struct capture_handlers {
    /* Retransmitted messages come again; packets that were captured twice do not. */
    void (*message)(void *context, unsigned device, const struct observed_message *seen);
    void (*incident)(void *context, unsigned device, const struct incident *incident);
    void (*partial)(void *context, unsigned device, const struct observed_partial *partial);
    void (*media)(void *context, unsigned device, const struct observed_media *media);
    /* SIP may have passed here unseen: ESP without a key, a packet cut short, a hole in TCP. */
    void (*gap)(void *context, unsigned device, usec_t at, const char *why);
    /* What `recorder_note` wrote. Such a file holds one device. */
    void (*note)(void *context, usec_t at, const char *note);
    /* Also those that were captured twice. */
    void (*sctp)(void *context, const struct sctp_packet *packet);
    /* Before each message that came in GTP-U: the tunnel's TEID, and the address it leads to. */
    void (*tunnel)(void *context, unsigned device, bool from_ue, uint32_t teid,
                   const struct addr *endpoint);
    /* At the end: each UE in turn, and then all that was not read. */
    void (*ue)(void *context, unsigned device, const struct ue *ue);
    void (*unread)(void *context, const struct unread *unread);
};

struct capture_summary {
    uint64_t packets;      /* or messages of a text log */
    uint64_t dropped;      /* what the programs that wrote the files say they missed */
    uint64_t sip_messages; /* on any leg */
    uint64_t resized;      /* messages of a text log whose Content-Length did not fit */
    usec_t first, last;
    struct err damage;      /* empty, or where and why a file ended early */
    struct err keys_remark; /* empty, or what `esp_sa` failed to give */
};

/* False if a file is no capture, or `esp_sa` cannot be read. */
bool capture_read_files(const struct capture_files *files, const struct capture_handlers *handlers,
                        void *context, struct capture_summary *summary, struct err *err);
bool capture_read(const char *path, const struct capture_keys *keys,
                  const struct capture_handlers *handlers, void *context,
                  struct capture_summary *summary, struct err *err);
