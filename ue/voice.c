#include "ue/voice.h"

#include "media/answer.h"
#include "media/audio_stream.h"
#include "media/offer.h"
#include "media/text_stream.h"

#include <string.h>

enum { FIRST_PORT = 7000, LAST_PORT = 9000 };

struct voice {
    struct device *device;
    struct addr address; /* of the audio */
    struct audio_stream *audio;
    struct text_stream *text; /* may be NULL */
    size_t typed_back;        /* bytes of the text that came */
    struct negotiation negotiation;
    struct text description; /* the latest of this side, after its o= line */
    unsigned version;
    bool holds;
    struct timer fault;
};

/* With a slip of the finger that is erased at once. */
static void type_back(void *context, const char *text)
{
    struct voice *voice = context;
    const char *end = strrchr(text, '\n');
    if (!end || (size_t)(end - text) < voice->typed_back || commits(voice->device, MISDEED_NO_TEXT))
        return;
    char *line = alloc_copy(text + voice->typed_back, (size_t)(end - text) + 1 - voice->typed_back);
    voice->typed_back += strlen(line);
    log_line(voice->device->clock, "text: %s", line);
    text_stream_type(voice->text, commits(voice->device, MISDEED_GARBLED_TEXT) ? "\xc3(" : "x\b");
    text_stream_type(voice->text, line);
    free(line);
}

struct voice *voice_open(struct device *device, const struct addr *local, bool with_text,
                         struct err *err)
{
    const bool astray = commits(device, MISDEED_RTP_ON_NORMAL_BEARER);
    const struct rtp_port_setup ports = {.clock = device->clock,
                                         .local =
                                             astray ? device->settings.ue[BEARER_NORMAL] : *local,
                                         .first_port = FIRST_PORT,
                                         .last_port = LAST_PORT};
    struct voice *voice = NEW(struct voice);
    voice->device = device;
    voice->audio =
        audio_open(&ports, commits(device, MISDEED_RTP_SILENCE) ? 0 : UE_TONE_HZ, NULL, err);
    if (voice->audio && with_text)
        voice->text = text_stream_open(&ports, type_back, voice, err);
    if (!voice->audio || (with_text && !voice->text)) {
        audio_close(voice->audio);
        free(voice);
        return NULL;
    }
    voice->address = addr_with_port(local, audio_port(voice->audio));
    return voice;
}

static void close_now(void *context)
{
    struct voice *voice = context;
    timer_stop(&voice->fault);
    const struct audio_stats stats = audio_stats(voice->audio);
    log_line(voice->device->clock, "audio: %ju RTP and %ju RTCP packets came%s",
             (uintmax_t)stats.rtp.received, (uintmax_t)stats.rtp.rtcp_received,
             stats.first_heard_at == NEVER ? "" : ", with speech");
    audio_close(voice->audio);
    text_stream_close(voice->text);
    text_free(&voice->description);
    free(voice);
}

void voice_close(struct voice *voice)
{
    if (voice && commits(voice->device, MISDEED_RTP_AFTER_BYE))
        timer_start(&voice->fault, voice->device->clock, 3 * SECOND, close_now, voice);
    else if (voice)
        close_now(voice);
}

/* Takes `body`. */
static void describe(struct voice *voice, struct text *body, struct text *sdp)
{
    voice->version += !string_is(body->data, voice->description.data);
    text_printf(sdp, "v=0\r\no=%s %u IN IP%u %s\r\n%s", voice->device->settings.style->origin,
                voice->version, voice->address.version, addr_ip(&voice->address).text,
                text_string(body));
    text_free(&voice->description);
    voice->description = *body;
}

static void write_status(struct text *out, const struct voice *voice,
                         const struct audio_offer *offer)
{
    const bool inactive = !offer->local_ready && has_habit(voice->device, HABIT_START_INACTIVE);
    if (offer->has_preconditions)
        text_printf(out,
                    "a=curr:qos local %s\r\na=curr:qos remote %s\r\n"
                    "a=des:qos mandatory local sendrecv\r\na=des:qos %s remote sendrecv\r\n",
                    offer->local_ready ? "sendrecv" : "none",
                    offer->remote_ready ? "sendrecv" : "none",
                    offer->remote_mandatory ? "mandatory" : "optional");
    text_printf(out, "a=%s\r\n", inactive ? "inactive" : "sendrecv");
}

void voice_offer(struct voice *voice, const struct audio_offer *offer, struct text *sdp)
{
    const struct style *style = voice->device->settings.style;
    struct text body = {0};
    text_printf(&body, "s=-\r\nc=IN IP%u %s\r\nt=0 0\r\n", voice->address.version,
                addr_ip(&voice->address).text);
    text_printf(&body, "m=audio %u RTP/AVP %s\r\n%sa=ptime:20\r\na=maxptime:240\r\n",
                voice->address.port, style->formats, style->audio);
    write_status(&body, voice, offer);
    if (voice->text) {
        text_printf(&body,
                    "m=text %u RTP/AVP 112 111\r\nb=AS:4\r\nb=RS:0\r\nb=RR:500\r\n"
                    "a=rtpmap:111 t140/1000\r\na=rtpmap:112 red/1000\r\na=fmtp:112 111/111/111\r\n",
                    text_stream_port(voice->text));
        write_status(&body, voice, offer);
    }
    describe(voice, &body, sdp);
}

void voice_offer_again(struct voice *voice, bool holds, struct text *sdp)
{
    struct text body = {0};
    voice->holds = holds;
    offer_again(text_string(&voice->description), &voice->negotiation, holds, &body);
    describe(voice, &body, sdp);
}

static void follow_negotiation(struct voice *voice)
{
    const struct device *device = voice->device;
    struct negotiation used = voice->negotiation;
    used.format.is_octet_aligned ^= commits(device, MISDEED_RTP_WRONG_PACKING);
    if (commits(device, MISDEED_RTP_WRONG_CODEC))
        used.format.codec = CODEC_PCMA;
    used.audio.may_send &= !commits(device, MISDEED_NO_RTP);
    audio_aim(voice->audio, &used.format, &used.audio);
    if (voice->text)
        text_stream_aim(voice->text, &used.text_format, &used.text);
}

bool voice_answer(struct voice *voice, struct span offer, struct text *sdp)
{
    const struct answerer answerer = {
        voice->address, voice->text ? text_stream_port(voice->text) : 0, true, voice->holds};
    struct text body = {0};
    if (!answer_offer(offer, &answerer, &voice->negotiation, &body, NULL))
        return false;
    describe(voice, &body, sdp);
    follow_negotiation(voice);
    return true;
}

bool voice_take_answer(struct voice *voice, struct span answer)
{
    if (!negotiation_read(answer, &voice->negotiation, NULL))
        return false;
    follow_negotiation(voice);
    return true;
}

bool voice_peer_is_ready(const struct voice *voice)
{
    return !voice->negotiation.qos.is_mandatory || qos_is_met(voice->negotiation.qos);
}

static void fall_silent(void *context)
{
    audio_play(((struct voice *)context)->audio, false);
}

void voice_start(struct voice *voice)
{
    if (commits(voice->device, MISDEED_RTP_STOPS))
        timer_start(&voice->fault, voice->device->clock, SECOND, fall_silent, voice);
    audio_play(voice->audio, true);
    if (voice->text)
        text_stream_play(voice->text, true);
}
