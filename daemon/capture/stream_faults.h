/* What is wrong with where a UE's messages end on TCP. These are `framing_handlers`, with a
 * `struct packet_info` as their context. A bench's sockets leave all of this to its taps. */
#pragma once

#include "packet/segment.h"

void stream_faults_excess(void *pinfo, const struct segment *way);
void stream_faults_cut_short(void *pinfo, const struct segment *way);
void stream_faults_partial(void *pinfo, const struct segment *way);
