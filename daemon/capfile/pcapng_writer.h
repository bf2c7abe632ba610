/* Writes a pcapng file with one interface for each bearer. Packets go to the file as they come, so
 * that a run that is killed leaves its capture. */
#pragma once

#include "base/clock.h"
#include "base/text.h"
#include "netns/wiring.h"

struct pcapng_writer;

/* Later packets are left out. */
enum { PCAPNG_MAX_SIZE = 1 << 30 };
/* The interfaces before it are numbered as their bearers. */
enum { INTERFACE_SIGNALLING = BEARER_COUNT };

struct pcapng_writer *pcapng_open(const char *path, uint16_t link_type, const char *description,
                                  const struct wiring_plan *plan, struct err *err);
/* Puts the comments in. False if any part of the file could not be written. */
bool pcapng_finish(struct pcapng_writer *writer, struct err *err);
void pcapng_free(struct pcapng_writer *writer);

/* Adds the interface INTERFACE_SIGNALLING, after those of the bearers. */
void pcapng_add_signalling(struct pcapng_writer *writer, const char *device);

/* Times are microseconds since 1970. Gives the packet's place in the file, or 0 past the limit. */
uint64_t pcapng_packet(struct pcapng_writer *writer, unsigned interface, usec_t at,
                       struct span header, struct span rest);
/* For a packet that was written at any time before. Place 0 is ignored. */
void pcapng_comment(struct pcapng_writer *writer, uint64_t place, const char *text);
/* Both go into a statistics block, which has a time and is no packet to any reader. */
void pcapng_note(struct pcapng_writer *writer, usec_t at, const char *note);
void pcapng_drops(struct pcapng_writer *writer, usec_t at, uint64_t count);
void pcapng_flush(struct pcapng_writer *writer);
