/* Stages a capture packet by packet, reads it, and gives what the reader reported as text. */
#pragma once

#include "base/ip.h"
#include "capture/capture.h"
#include "capture/layers.h"
#include "xfrm/sa.h"

/* One packet. All but the addresses may be left out. */
struct staged {
    struct addr from, to;
    const char *data;
    bool tcp;
    uint32_t sequence, acknowledged;
    uint8_t flags;
    const struct sa_set *sealed_by; /* its suite and keys */
    uint32_t spi;
    uint32_t esp_sequence; /* 0 for the next one */
};

/* How packets go into the file from now on. */
struct stage {
    struct text file; /* pcap */
    enum link_type link;
    bool in_vlan, in_gtp, twice;
    size_t fragment_size, snap_length; /* 0 for none */
    usec_t now;
};

extern const struct aka_secret staged_secret;

/* A set between these two, with the keys that `staged_secret` gives for the seed's challenge. */
struct sa_set staged_set(const char *ue, const char *network, struct suite suite, uint8_t seed);
/* These are valid until eight more were made. `more` is header lines. */
const char *staged_request(const char *start, const char *user, const char *more);
const char *staged_register(const struct sa_set *set, const char *user, const char *more);
/* `more` continues WWW-Authenticate. */
const char *staged_challenge(const struct sa_set *set, const char *user, const char *more);
/* UDP through one SA of the set. */
struct staged staged_through(const struct sa_set *set, enum sa_index index, const char *data);
/* Appends the IP packet. */
void staged_build(const struct staged *packet, struct text *out);

void stage_add(struct stage *stage, struct staged packet);
/* The first REGISTER and its 401. */
void stage_agreement(struct stage *stage, const struct sa_set *set, const char *user,
                     const char *more);
/* Reads the file and frees it. Both give a line for each callback, valid until the next call. */
const char *stage_read(struct stage *stage, struct capture_keys keys);
const char *transcript_of(const char *path, struct capture_keys keys);
/* A path that can be read until the test ends. */
const char *memory_file(struct span content);
