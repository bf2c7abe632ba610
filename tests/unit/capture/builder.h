/* Builds a capture packet by packet, reads it, and gives what the reader reported as text. */
#pragma once

#include "base/ip.h"
#include "capture/capture.h"
#include "packet/link.h"
#include "packet/segment.h"
#include "xfrm/sa.h"

/* One packet. All but the addresses may be left out. */
struct test_packet {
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
struct builder {
    struct text file; /* pcap */
    enum link_type link;
    bool in_vlan, in_gtp, twice;
    size_t fragment_size, snap_length; /* 0 for none */
    usec_t now;
};

extern const struct aka_secret test_secret;

/* A set between these two, with the keys that `test_secret` gives for the seed's challenge. */
struct sa_set test_set(const char *ue, const char *network, struct suite suite, uint8_t seed);
/* These are valid until eight more were made. `more` is header lines. */
const char *test_request(const char *start, const char *user, const char *more);
const char *test_register(const struct sa_set *set, const char *user, const char *more);
/* `more` continues WWW-Authenticate. */
const char *test_challenge(const struct sa_set *set, const char *user, const char *more);
/* UDP through one SA of the set. */
struct test_packet test_through(const struct sa_set *set, enum sa_index index, const char *data);
/* Appends the IP packet. */
void test_build(const struct test_packet *packet, struct text *out);

void builder_add(struct builder *builder, struct test_packet packet);
/* The first REGISTER and its 401. */
void builder_agreement(struct builder *builder, const struct sa_set *set, const char *user,
                       const char *more);
/* Reads the file and frees it. Both give a line for each callback, valid until the next call. */
const char *builder_read(struct builder *builder, struct capture_keys keys);
const char *transcript_of(const char *path, struct capture_keys keys);
/* A path that can be read until the test ends. */
const char *memory_file(struct span content);
