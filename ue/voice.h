/* The UE's end of a call's media: its SDP, a tone in place of speech, and real-time text. */
#pragma once

#include "ue/device.h"

enum { UE_TONE_HZ = 700 };

struct voice;

/* What the style's offer says of preconditions (RFC 3312). */
struct audio_offer {
    bool has_preconditions;
    bool local_ready, remote_ready; /* whose resources are reserved */
    bool remote_mandatory;
};

struct voice *voice_open(struct device *device, const struct addr *local, bool with_text,
                         struct err *err);
/* Logs what came. Accepts NULL. */
void voice_close(struct voice *voice);

/* Each of these three appends SDP. */
void voice_offer(struct voice *voice, const struct audio_offer *offer, struct text *sdp);
void voice_offer_again(struct voice *voice, bool holds, struct text *sdp);
bool voice_answer(struct voice *voice, struct span offer, struct text *sdp);
/* False if it has no audio that the UE can use. */
bool voice_take_answer(struct voice *voice, struct span answer);
bool voice_peer_is_ready(const struct voice *voice);
/* A packet every 20 real milliseconds, and RTCP. The user types back each line of text. */
void voice_start(struct voice *voice);
