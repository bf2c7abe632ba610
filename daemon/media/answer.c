#include "media/answer.h"

#include "media/sdp.h"

#include <stdio.h>
#include <string.h>

/* Both are indexed by sdp_mode_t, in which bit 0 is sending and bit 1 receiving. */
static const char *const mode_names[] = {"inactive", "sendonly", "recvonly", "sendrecv"};
static const char *const qos_directions[] = {"none", "send", "recv", "sendrecv"};

struct choice {
    const sdp_media_t *media;
    const sdp_rtpmap_t *map;
    struct payload_format format;
    int rank;
};

/* The UE's own segment of the path. */
struct qos {
    bool is_offered, is_mandatory;
    unsigned current, desired;
};

static unsigned mirrored(unsigned mode)
{
    return (mode & 1) << 1 | mode >> 1;
}

/* Within a rank the offer's order decides. G.711 only lets a call from a plain SIP client go on. */
static int rank_of(const struct payload_format *format, const struct agreement *earlier)
{
    if (earlier->is_made && format->codec == earlier->format.codec &&
        format->type == earlier->format.type)
        return 3;
    return format->codec == CODEC_PCMU || format->codec == CODEC_PCMA ? 1 : 2;
}

static struct choice choose(const sdp_session_t *offer, const struct agreement *earlier)
{
    struct choice best = {0};
    for (const sdp_media_t *media = offer->sdp_media; media; media = media->m_next) {
        if (media->m_type != sdp_media_audio || media->m_proto != sdp_proto_rtp || !media->m_port ||
            media->m_port > UINT16_MAX)
            continue;
        for (const sdp_rtpmap_t *map = media->m_rtpmaps; map; map = map->rm_next) {
            struct payload_format format;
            if (!format_parse(map->rm_encoding, map->rm_rate, map->rm_fmtp, &format) ||
                (map->rm_params && map->rm_params[0] && !string_is(map->rm_params, "1")))
                continue;
            format.type = map->rm_pt;
            if (rank_of(&format, earlier) > best.rank)
                best = (struct choice){media, map, format, rank_of(&format, earlier)};
        }
    }
    return best;
}

static unsigned qos_direction(const char *name)
{
    for (unsigned i = 0; i < COUNT(qos_directions); i++)
        if (string_is_nocase(name, qos_directions[i]))
            return i;
    return 0;
}

static struct qos read_qos(const sdp_media_t *media)
{
    struct qos qos = {0};
    for (const sdp_attribute_t *line = media->m_attributes; line; line = line->a_next) {
        char strength[16], direction[16];
        const char *value = line->a_value ? line->a_value : "";
        if (string_is_nocase(line->a_name, "curr") &&
            sscanf(value, " qos local %15s", direction) == 1) {
            qos.current = qos_direction(direction);
        } else if (string_is_nocase(line->a_name, "des") &&
                   sscanf(value, " qos %15s local %15s", strength, direction) == 2) {
            qos.is_offered = true;
            qos.is_mandatory |= string_is_nocase(strength, "mandatory");
            qos.desired |= qos_direction(direction);
        }
    }
    return qos;
}

static bool is_met(struct qos qos)
{
    return (qos.current & qos.desired) == qos.desired;
}

/* The network's resources are the other end of the UE's bearer: they are there when the UE's are.
 */
static void write_qos(struct qos qos, struct text *answer)
{
    const char *current = qos_directions[mirrored(qos.current)];
    const char *desired = qos_directions[mirrored(qos.desired)];
    text_printf(answer, "a=curr:qos local %s\r\na=curr:qos remote %s\r\n", current, current);
    text_printf(answer, "a=des:qos mandatory local %s\r\na=des:qos mandatory remote %s\r\n",
                desired, desired);
    if (!is_met(qos))
        text_printf(answer, "a=conf:qos remote %s\r\n", desired);
}

static bool find_bandwidth(const sdp_media_t *media, const char *name, unsigned long *value)
{
    const sdp_bandwidth_t *const levels[] = {media->m_bandwidths, media->m_session->sdp_bandwidths};
    for (size_t i = 0; i < COUNT(levels); i++)
        for (const sdp_bandwidth_t *line = levels[i]; line; line = line->b_next)
            if (string_is_nocase(line->b_modifier_name, name)) {
                *value = line->b_value;
                return true;
            }
    return false;
}

static unsigned long session_bandwidth(const struct choice *choice)
{
    const unsigned long needed = codec_facts[choice->format.codec].bandwidth;
    unsigned long offered = 0;
    find_bandwidth(choice->media, "AS", &offered);
    return offered && (offered < needed || choice->format.codec == CODEC_EVS) ? offered : needed;
}

static void write_bandwidths(const struct choice *choice, struct text *answer)
{
    static const char *const rtcp_shares[] = {"RS", "RR"};
    unsigned long offered;
    text_printf(answer, "b=AS:%lu\r\n", session_bandwidth(choice));
    for (size_t i = 0; i < COUNT(rtcp_shares); i++)
        if (find_bandwidth(choice->media, rtcp_shares[i], &offered))
            text_printf(answer, "b=%s:%lu\r\n", rtcp_shares[i], offered);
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
    text_printf(answer, "m=audio %u RTP/AVP %u", port, choice->format.type);
    if (events)
        text_printf(answer, " %d", events->rm_pt);
    text_puts(answer, "\r\n");
    write_bandwidths(choice, answer);
    write_format(choice, answer);
    if (events)
        text_printf(answer, "a=rtpmap:%d telephone-event/%lu\r\na=fmtp:%d 0-15\r\n", events->rm_pt,
                    events->rm_rate, events->rm_pt);
    text_printf(answer, "a=ptime:%d\r\na=maxptime:240\r\na=%s\r\n", FRAME_MS,
                mode_names[mirrored(choice->media->m_mode)]);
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

/* The port after RTP's, unless a=rtcp (RFC 3605) names another or RFC 3556 turns RTCP off. */
static struct addr rtcp_address(const sdp_media_t *media, const struct addr *rtp)
{
    const sdp_attribute_t *line = sdp_attribute_find(media->m_attributes, "rtcp");
    struct addr rtcp = addr_with_port(rtp, (uint16_t)(rtp->port + 1));
    char port[8] = "", host[64] = "";
    unsigned long senders = 1, receivers = 1;
    uint64_t number;
    find_bandwidth(media, "RS", &senders);
    find_bandwidth(media, "RR", &receivers);
    if (line && line->a_value && sscanf(line->a_value, "%7s IN %*s %63s", port, host) == 2)
        addr_parse(host, &rtcp);
    if (parse_number(port, UINT16_MAX, &number))
        rtcp.port = (uint16_t)number;
    return senders || receivers ? rtcp : (struct addr){0};
}

static struct agreement agreement_on(const struct choice *choice, struct qos qos)
{
    const sdp_connection_t *connection = sdp_media_connections(choice->media);
    struct addr rtp;
    addr_parse(connection ? connection->c_address : NULL, &rtp);
    rtp.port = (uint16_t)choice->media->m_port;
    return (struct agreement){.is_made = true,
                              .format = choice->format,
                              .rtp = rtp,
                              .rtcp = rtcp_address(choice->media, &rtp),
                              .may_send = choice->media->m_mode & sdp_recvonly,
                              .awaits_resources = qos.is_mandatory && !is_met(qos)};
}

static bool answer_session(const sdp_session_t *offer, const struct addr *local, bool preconditions,
                           struct agreement *agreement, struct text *answer, struct err *err)
{
    const struct choice choice = choose(offer, agreement);
    if (!choice.media)
        return fail(err, "the offer has no RTP/AVP audio with AMR, AMR-WB, EVS or G.711");
    const struct qos qos = read_qos(choice.media);
    text_printf(answer, "s=-\r\nc=IN IP%u %s\r\nb=AS:%lu\r\nt=0 0\r\n", local->version,
                addr_ip(local).text, session_bandwidth(&choice));
    for (const sdp_media_t *media = offer->sdp_media; media; media = media->m_next) {
        if (media != choice.media) {
            write_refusal(media, answer);
            continue;
        }
        write_audio(&choice, local->port, answer);
        if (preconditions && qos.is_offered)
            write_qos(qos, answer);
    }
    *agreement = agreement_on(&choice, qos);
    return true;
}

bool answer_offer(struct span offer, const struct addr *local, bool preconditions,
                  struct agreement *agreement, struct text *answer, struct err *err)
{
    if (!offer.size)
        return fail(err, "there is no SDP offer");
    /* Whether each compulsory line is there is for the rules to say. */
    sdp_parser_t *parser = sdp_read(offer, sdp_f_insane);
    const sdp_session_t *session = sdp_session(parser);
    const bool answered =
        session ? answer_session(session, local, preconditions, agreement, answer, err)
                : fail(err, "the offer is not valid SDP");
    sdp_parser_free(parser);
    return answered;
}
