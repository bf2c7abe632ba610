/* The network's end of one call's media: offers and answers, a tone, a recording, and text. */
#pragma once

#include "media/audio_stream.h"

struct media_session;

struct media_stats {
    struct audio_stats audio;
    /* NULL without a text stream. They last until the session next runs or is closed. */
    const char *text_received, *text_sent;
};

enum { MEDIA_FIRST_PORT = 30000, MEDIA_LAST_PORT = 31999, PSAP_TONE_HZ = 440 };

/* Binds an RTP and an RTCP port on `local`. Media goes only to addresses on the PDN of `ue`.
 * `wav_path` may be NULL. */
struct media_session *media_open(struct clock *clock, const struct netns *netns,
                                 const struct addr *local, const struct addr *ue,
                                 const char *wav_path, struct err *err);
/* Accepts NULL. */
void media_close(struct media_session *session);

/* Appends the answer to an offer, first or later. Preconditions are answered only if the offer has
 * them and `preconditions` is set. False if the offer holds no audio that can be accepted. */
bool media_answer(struct media_session *session, struct span offer, bool preconditions,
                  struct text *answer, struct err *err);
/* Appends the first offer. */
void media_offer(struct media_session *session, bool has_preconditions, bool has_resources,
                 struct text *offer);
/* Decides the direction of later offers and answers. */
void media_hold(struct media_session *session, bool holds);
/* Appends a later offer, which says that the network has its resources. */
void media_offer_again(struct media_session *session, struct text *offer);
bool media_take_answer(struct media_session *session, struct span answer, struct err *err);

/* NULL until an offer has its answer. */
const struct payload_format *media_format(const struct media_session *session);
bool media_has_text(const struct media_session *session);
/* Whether the network's latest SDP has preconditions. */
bool media_has_preconditions(const struct media_session *session);
/* Where the UE's latest SDP wants its RTP; of version 0 if it names no address. */
struct addr media_remote(const struct media_session *session);
/* Whether the UE's latest SDP says that it still waits for its resources. */
bool media_awaits_resources(const struct media_session *session);

/* From now on there is RTCP, and a tone if the UE's SDP lets the rig send. */
void media_start(struct media_session *session);
void media_stop(struct media_session *session);
/* False if no text stream is agreed. The text waits while the stream is inactive. */
bool media_send_text(struct media_session *session, const char *text);
struct media_stats media_stats(const struct media_session *session);
