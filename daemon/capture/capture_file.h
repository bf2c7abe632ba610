/* Reads the records of a pcap or pcapng file, one at a time. */
#pragma once

#include "base/addr.h"
#include "base/clock.h"
#include "base/err.h"
#include "base/text.h"

struct capture_file;

struct capture_interface {
    uint32_t link_type;
    char name[32], description[64];
    struct addr address;
    uint8_t resolution; /* as in pcapng: a negative power of 10 or, with the top bit, of 2 */
    int64_t time_offset;
    uint64_t dropped;
};

enum record_kind {
    RECORD_INTERFACE,
    RECORD_PACKET,
    RECORD_STATISTICS /* `bytes` is its comment, if it has one */
};

/* Valid until the next one is read. */
struct record {
    enum record_kind kind;
    const struct capture_interface *interface;
    usec_t at; /* since 1970 */
    struct span bytes;
};

/* "-" is standard input. NULL if the file does not begin like a capture. */
struct capture_file *capture_file_open(const char *path, struct err *err);
void capture_file_close(struct capture_file *file);
/* False at the end. If that came early, `damage` says where and why. */
bool capture_file_next(struct capture_file *file, struct record *record, struct err *damage);
/* What the program that wrote the file says it missed, so far. */
uint64_t capture_file_dropped(const struct capture_file *file);
