#include "media/session.h"

#include "media/answer.h"
#include "media/offer.h"
#include "media/text_stream.h"

#include <string.h>

enum { SESSION_ID = 1111111111 };

struct media_session {
    struct rtp_port_setup ports;
    struct audio_stream *audio;
    struct text_stream *text; /* NULL until an offer has text */
    struct negotiation negotiation;
    struct text description; /* the latest of this side, after its o= line */
    uint64_t version;
    bool is_holding, is_started;
};

struct media_session *media_open(struct clock *clock, const struct netns *netns,
                                 const struct addr *local, const struct addr *ue,
                                 const char *wav_path, struct err *err)
{
    const struct rtp_port_setup ports = {clock,           netns, *local, MEDIA_FIRST_PORT,
                                         MEDIA_LAST_PORT, *ue};
    struct audio_stream *audio = audio_open(&ports, PSAP_TONE_HZ, wav_path, err);
    if (!audio)
        return NULL;
    struct media_session *session = NEW(struct media_session);
    *session = (struct media_session){.ports = ports, .audio = audio, .version = SESSION_ID - 1};
    session->ports.local.port = audio_port(audio);
    return session;
}

void media_close(struct media_session *session)
{
    if (!session)
        return;
    audio_close(session->audio);
    text_stream_close(session->text);
    text_free(&session->description);
    free(session);
}

/* Takes `body`. RFC 3264 8: the version goes up if, and only if, anything else has changed. */
static void describe(struct media_session *session, struct text *body, struct text *out)
{
    const struct addr *local = &session->ports.local;
    session->version += !string_is(body->data, session->description.data);
    text_printf(out, "v=0\r\no=- %d %ju IN IP%u %s\r\n%s", SESSION_ID, (uintmax_t)session->version,
                local->version, addr_ip(local).text, text_string(body));
    text_free(&session->description);
    session->description = *body;
}

static void follow_negotiation(struct media_session *session)
{
    const struct negotiation *negotiation = &session->negotiation;
    audio_aim(session->audio, &negotiation->format, &negotiation->audio);
    if (!session->text)
        return;
    text_stream_aim(session->text, &negotiation->text_format, &negotiation->text);
    text_stream_play(session->text, session->is_started);
}

bool media_answer(struct media_session *session, struct span offer, bool preconditions,
                  struct text *answer, struct err *err)
{
    static const char text_line[] = "m=text";
    if (!session->text && offer.size &&
        memmem(offer.data, offer.size, text_line, sizeof text_line - 1))
        session->text = text_stream_open(&session->ports, NULL, NULL, NULL);
    const struct answerer answerer = {session->ports.local,
                                      session->text ? text_stream_port(session->text) : 0,
                                      preconditions, session->is_holding};
    struct text body = {0};
    if (!answer_offer(offer, &answerer, &session->negotiation, &body, err))
        return false;
    describe(session, &body, answer);
    follow_negotiation(session);
    return true;
}

void media_offer(struct media_session *session, bool has_preconditions, bool has_resources,
                 struct text *offer)
{
    struct text body = {0};
    offer_write(&(struct offerer){session->ports.local, has_preconditions, has_resources}, &body);
    describe(session, &body, offer);
}

void media_hold(struct media_session *session, bool holds)
{
    session->is_holding = holds;
}

void media_offer_again(struct media_session *session, struct text *offer)
{
    struct text body = {0};
    offer_again(text_string(&session->description), &session->negotiation, session->is_holding,
                &body);
    describe(session, &body, offer);
}

bool media_take_answer(struct media_session *session, struct span answer, struct err *err)
{
    if (!negotiation_read(answer, &session->negotiation, err))
        return false;
    follow_negotiation(session);
    return true;
}

const struct payload_format *media_format(const struct media_session *session)
{
    return session->negotiation.is_made ? &session->negotiation.format : NULL;
}

bool media_has_text(const struct media_session *session)
{
    return session->text && session->negotiation.has_text;
}

bool media_has_preconditions(const struct media_session *session)
{
    return strstr(text_string(&session->description), "a=des:qos");
}

struct addr media_remote(const struct media_session *session)
{
    return session->negotiation.audio.rtp;
}

bool media_awaits_resources(const struct media_session *session)
{
    return session->negotiation.qos.is_mandatory && !qos_is_met(session->negotiation.qos);
}

static void play(struct media_session *session, bool plays)
{
    session->is_started = plays;
    audio_play(session->audio, plays);
    if (session->text)
        text_stream_play(session->text, plays);
}

void media_start(struct media_session *session)
{
    play(session, true);
}

void media_stop(struct media_session *session)
{
    play(session, false);
}

bool media_send_text(struct media_session *session, const char *text)
{
    if (!media_has_text(session))
        return false;
    text_stream_type(session->text, text);
    return true;
}

struct media_stats media_stats(const struct media_session *session)
{
    const struct text_stream *text = session->text;
    return (struct media_stats){audio_stats(session->audio),
                                text ? text_stream_received(text) : NULL,
                                text ? text_stream_typed(text) : NULL};
}
