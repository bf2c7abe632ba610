/* A case's wire.pcapng, clear.pcapng and esp_sa. Every function accepts NULL and then does nothing.
 */
#pragma once

#include "base/clock.h"
#include "base/ip.h"
#include "netns/wiring.h"
#include "sip/message.h"
#include "xfrm/sa.h"

struct case_files;

struct case_files *case_files_open(const char *folder, const struct wiring_plan *plan,
                                   struct err *err);
/* False if any file could not be written whole. */
bool case_files_finish(struct case_files *files, usec_t at, uint64_t dropped, struct err *err);
void case_files_free(struct case_files *files);

void case_files_add_signalling(struct case_files *files, const char *device);
/* Begins the next packet, at microseconds since 1970, on the interface of a bearer or on
 * INTERFACE_SIGNALLING. False if the file is at its limit. */
bool case_files_add_frame(struct case_files *files, unsigned interface, usec_t at,
                          struct span frame);
/* These three are about the latest frame. */
void case_files_add_plain(struct case_files *files, const struct ip_packet *packet);
void case_files_mark_message(struct case_files *files, const struct message *message);
void case_files_comment_frame(struct case_files *files, const char *text);

/* The message may be marked later. */
void case_files_comment_message(struct case_files *files, const struct message *message,
                                const char *text);
void case_files_add_note(struct case_files *files, usec_t at, const char *note);
void case_files_add_sas(struct case_files *files, const struct sa_set *set);
/* Hands all but media to the kernel. */
void case_files_flush(struct case_files *files);
