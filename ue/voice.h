/* The UE's end of a call's audio: an RTP packet every 20 real milliseconds. */
#pragma once

#include "ue/device.h"

struct voice;

/* Binds an even port for RTP, which it writes to `local`, and the next for RTCP. */
struct voice *voice_open(struct device *device, struct addr *local, struct err *err);
/* Logs how many packets came. Accepts NULL. */
void voice_close(struct voice *voice);
/* Takes the destination and the payload from the peer's SDP. False if that has no audio. */
bool voice_aim(struct voice *voice, struct span sdp);
void voice_start(struct voice *voice);
