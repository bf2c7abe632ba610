#include "media/answer.h"

#include <string.h>

/* In kbit/s: 30 characters a second with redundancy, over IPv6. */
enum { TEXT_BANDWIDTH = 4 };

struct choice {
    const sdp_media_t *media;
    const sdp_rtpmap_t *map;
    struct payload_format format;
};

/* This side's resources are the other end of the peer's bearer: both are there at once. */
static void write_qos(struct qos qos, struct text *answer)
{
    const char *current = qos_direction_names[direction_mirrored(qos.current)];
    const char *desired = qos_direction_names[direction_mirrored(qos.desired)];
    text_printf(answer, "a=curr:qos local %s\r\na=curr:qos remote %s\r\n", current, current);
    text_printf(answer, "a=des:qos mandatory local %s\r\na=des:qos mandatory remote %s\r\n",
                desired, desired);
    if (!qos_is_met(qos))
        text_printf(answer, "a=conf:qos remote %s\r\n", desired);
}

static unsigned long session_bandwidth(const struct choice *choice)
{
    const unsigned long needed = codec_facts[choice->format.codec].bandwidth;
    unsigned long offered = 0;
    media_bandwidth(choice->media, "AS", &offered);
    return offered && (offered < needed || choice->format.codec == CODEC_EVS) ? offered : needed;
}

static void write_bandwidths(const sdp_media_t *media, unsigned long total, struct text *answer)
{
    static const char *const rtcp_shares[] = {"RS", "RR"};
    unsigned long offered;
    text_printf(answer, "b=AS:%lu\r\n", total);
    for (size_t i = 0; i < COUNT(rtcp_shares); i++)
        if (media_bandwidth(media, rtcp_shares[i], &offered))
            text_printf(answer, "b=%s:%lu\r\n", rtcp_shares[i], offered);
}

static const char *profile_of(const sdp_media_t *media)
{
    return string_is_nocase(media->m_proto_name, "RTP/AVPF") ? "RTP/AVPF" : "RTP/AVP";
}

static void write_direction(const sdp_media_t *media, const struct answerer *answerer,
                            struct text *answer)
{
    const unsigned wanted = answerer->is_holding ? sdp_sendonly : sdp_sendrecv;
    const struct qos qos = qos_read(media);
    text_printf(answer, "a=%s\r\n", direction_names[direction_mirrored(media->m_mode) & wanted]);
    if (answerer->preconditions && qos.is_offered)
        write_qos(qos, answer);
}

static const sdp_rtpmap_t *find_events(const struct choice *choice)
{
    const sdp_rtpmap_t *map = choice->media->m_rtpmaps;
    while (map && !(string_is_nocase(map->rm_encoding, "telephone-event") &&
                    map->rm_rate == choice->map->rm_rate))
        map = map->rm_next;
    return map;
}

static void write_format(const struct choice *choice, struct text *answer)
{
    const struct codec_facts *codec = &codec_facts[choice->format.codec];
    struct text fmtp = {0};
    text_printf(answer, "a=rtpmap:%u %s/%u%s\r\n", choice->format.type, codec->name, codec->rate,
                string_is(choice->map->rm_params, "1") ? "/1" : "");
    format_answer(&choice->format, choice->map->rm_fmtp, &fmtp);
    if (fmtp.size)
        text_printf(answer, "a=fmtp:%u %s\r\n", choice->format.type, fmtp.data);
    text_free(&fmtp);
}

static void write_audio(const struct choice *choice, uint16_t port, struct text *answer)
{
    const sdp_rtpmap_t *events = find_events(choice);
    text_printf(answer, "m=audio %u %s %u", port, profile_of(choice->media), choice->format.type);
    if (events)
        text_printf(answer, " %d", events->rm_pt);
    text_puts(answer, "\r\n");
    write_bandwidths(choice->media, session_bandwidth(choice), answer);
    write_format(choice, answer);
    if (events)
        text_printf(answer, "a=rtpmap:%d telephone-event/%lu\r\na=fmtp:%d 0-15\r\n", events->rm_pt,
                    events->rm_rate, events->rm_pt);
    text_printf(answer, "a=ptime:%d\r\na=maxptime:240\r\n", FRAME_MS);
}

static void write_text(const sdp_media_t *media, const struct rtt_format *format, uint16_t port,
                       struct text *answer)
{
    text_printf(answer, "m=text %u %s", port, profile_of(media));
    if (format->has_red)
        text_printf(answer, " %u", format->red);
    text_printf(answer, " %u\r\n", format->t140);
    write_bandwidths(media, TEXT_BANDWIDTH, answer);
    text_printf(answer, "a=rtpmap:%u t140/%d\r\n", format->t140, RTT_RATE);
    if (format->has_red)
        text_printf(answer, "a=rtpmap:%u red/%d\r\na=fmtp:%u %u/%u/%u\r\n", format->red, RTT_RATE,
                    format->red, format->t140, format->t140, format->t140);
}

static void write_token(const char *token, struct text *answer)
{
    text_printable(answer, token ? token : "-", token ? strlen(token) : 1, false);
}

/* An answer has one m= line for each of the offer's. */
static void write_refusal(const sdp_media_t *media, struct text *answer)
{
    text_puts(answer, "m=");
    write_token(media->m_type_name, answer);
    text_puts(answer, " 0 ");
    write_token(media->m_proto_name, answer);
    text_puts(answer, " ");
    if (media->m_format)
        write_token(media->m_format->l_text, answer);
    else
        text_printf(answer, "%d", media->m_rtpmaps ? media->m_rtpmaps->rm_pt : 0);
    text_puts(answer, "\r\n");
}

static void write_answer(const sdp_session_t *offer, const struct chosen_media *chosen,
                         const struct answerer *answerer, const struct negotiation *negotiation,
                         struct text *answer)
{
    const struct choice choice = {chosen->audio, chosen->map, negotiation->format};
    const sdp_media_t *text = answerer->text_port ? chosen->text : NULL;
    text_printf(answer, "s=-\r\nc=IN IP%u %s\r\nb=AS:%lu\r\nt=0 0\r\n", answerer->audio.version,
                addr_ip(&answerer->audio).text,
                session_bandwidth(&choice) + (text ? TEXT_BANDWIDTH : 0));
    for (const sdp_media_t *media = offer->sdp_media; media; media = media->m_next) {
        if (media != choice.media && media != text) {
            write_refusal(media, answer);
            continue;
        }
        if (media == text)
            write_text(media, &negotiation->text_format, answerer->text_port, answer);
        else
            write_audio(&choice, answerer->audio.port, answer);
        write_direction(media, answerer, answer);
    }
}

bool answer_offer(struct span offer, const struct answerer *answerer,
                  struct negotiation *negotiation, struct text *answer, struct err *err)
{
    struct chosen_media chosen;
    if (!offer.size)
        return fail(err, "there is no SDP offer");
    /* Whether each compulsory line is there is for the rules to say. */
    sdp_parser_t *parser = sdp_read(offer, sdp_f_insane);
    const bool is_answered = negotiation_choose(sdp_session(parser), negotiation, &chosen, err);
    if (is_answered)
        write_answer(sdp_session(parser), &chosen, answerer, negotiation, answer);
    sdp_parser_free(parser);
    return is_answered;
}
