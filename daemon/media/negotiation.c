#include "media/negotiation.h"

#include <stdio.h>

const char *const direction_names[4] = {"inactive", "sendonly", "recvonly", "sendrecv"};
const char *const qos_direction_names[4] = {"none", "send", "recv", "sendrecv"};

unsigned direction_mirrored(unsigned direction)
{
    return (direction & 1) << 1 | direction >> 1;
}

static unsigned qos_direction(const char *name)
{
    for (unsigned i = 0; i < COUNT(qos_direction_names); i++)
        if (string_is_nocase(name, qos_direction_names[i]))
            return i;
    return 0;
}

struct qos qos_read(const sdp_media_t *media)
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

bool qos_is_met(struct qos qos)
{
    return (qos.current & qos.desired) == qos.desired;
}

bool media_bandwidth(const sdp_media_t *media, const char *name, unsigned long *value)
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

/* The port after RTP's, unless a=rtcp (RFC 3605) names another or RFC 3556 turns RTCP off. */
static struct addr rtcp_address(const sdp_media_t *media, const struct addr *rtp)
{
    const sdp_attribute_t *line = sdp_attribute_find(media->m_attributes, "rtcp");
    struct addr rtcp = addr_with_port(rtp, (uint16_t)(rtp->port + 1));
    char port[8] = "", host[64] = "";
    unsigned long senders = 1, receivers = 1;
    uint64_t number;
    media_bandwidth(media, "RS", &senders);
    media_bandwidth(media, "RR", &receivers);
    if (line && line->a_value && sscanf(line->a_value, "%7s IN %*s %63s", port, host) == 2)
        addr_parse(host, &rtcp);
    if (parse_number(port, UINT16_MAX, &number))
        rtcp.port = (uint16_t)number;
    return senders || receivers ? rtcp : (struct addr){0};
}

static struct rtp_destination destination_of(const sdp_media_t *media)
{
    const sdp_connection_t *connection = sdp_media_connections(media);
    struct addr rtp;
    addr_parse(connection ? connection->c_address : NULL, &rtp);
    rtp.port = (uint16_t)media->m_port;
    return (struct rtp_destination){rtp, rtcp_address(media, &rtp), media->m_mode & sdp_recvonly};
}

/* TS 26.114 6.2.1a allows the feedback profile for speech too. */
static bool is_usable(const sdp_media_t *media, const char *kind)
{
    return string_is_nocase(media->m_type_name, kind) && media->m_port &&
           media->m_port <= UINT16_MAX &&
           (string_is_nocase(media->m_proto_name, "RTP/AVP") ||
            string_is_nocase(media->m_proto_name, "RTP/AVPF"));
}

/* Within a rank the offer's order decides. G.711 only lets a call from a plain SIP client go on. */
static int rank_of(const struct payload_format *format, const struct negotiation *earlier)
{
    if (earlier->is_made && format->codec == earlier->format.codec &&
        format->type == earlier->format.type)
        return 3;
    return format->codec == CODEC_PCMU || format->codec == CODEC_PCMA ? 1 : 2;
}

static void choose_audio(const sdp_media_t *media, const struct negotiation *earlier,
                         struct payload_format *best, struct chosen_media *chosen)
{
    for (const sdp_rtpmap_t *map = media->m_rtpmaps; map; map = map->rm_next) {
        struct payload_format format;
        if (!format_parse(map->rm_encoding, map->rm_rate, map->rm_fmtp, &format) ||
            (map->rm_params && map->rm_params[0] && !string_is(map->rm_params, "1")))
            continue;
        format.type = map->rm_pt;
        if (chosen->audio && rank_of(&format, earlier) <= rank_of(best, earlier))
            continue;
        *best = format;
        chosen->audio = media;
        chosen->map = map;
    }
}

static bool find_text_type(const sdp_media_t *media, const char *name, uint8_t *type)
{
    for (const sdp_rtpmap_t *map = media->m_rtpmaps; map; map = map->rm_next)
        if (string_is_nocase(map->rm_encoding, name) && map->rm_rate == RTT_RATE) {
            *type = map->rm_pt;
            return true;
        }
    return false;
}

bool negotiation_choose(const sdp_session_t *description, struct negotiation *negotiation,
                        struct chosen_media *chosen, struct err *err)
{
    struct negotiation fresh = {.is_made = true};
    *chosen = (struct chosen_media){0};
    if (!description)
        return fail(err, "there is no valid SDP");
    for (const sdp_media_t *media = description->sdp_media; media; media = media->m_next) {
        if (is_usable(media, "audio"))
            choose_audio(media, negotiation, &fresh.format, chosen);
        if (!chosen->text && is_usable(media, "text") &&
            find_text_type(media, "t140", &fresh.text_format.t140))
            chosen->text = media;
    }
    if (!chosen->audio)
        return fail(err, "the SDP has no RTP/AVP or RTP/AVPF audio with AMR, AMR-WB, EVS or G.711");
    fresh.audio = destination_of(chosen->audio);
    fresh.qos = qos_read(chosen->audio);
    if (chosen->text) {
        fresh.has_text = true;
        fresh.text_format.has_red = find_text_type(chosen->text, "red", &fresh.text_format.red);
        fresh.text = destination_of(chosen->text);
    }
    *negotiation = fresh;
    return true;
}

bool negotiation_read(struct span description, struct negotiation *negotiation, struct err *err)
{
    struct chosen_media chosen;
    if (!description.size)
        return fail(err, "there is no SDP");
    sdp_parser_t *parser = sdp_read(description, sdp_f_insane);
    const bool is_read = negotiation_choose(sdp_session(parser), negotiation, &chosen, err);
    sdp_parser_free(parser);
    return is_read;
}
