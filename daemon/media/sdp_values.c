#include "media/sdp_values.h"

#include "base/addr.h"
#include "base/text.h"

#include <ctype.h>
#include <string.h>

enum { FIRST_DYNAMIC_TYPE = 96, NTP_DIGITS = 10, MAX_PACKET_MS = 65535 };

static bool is_token(const char *word)
{
    for (const char *at = word; at && *at; at++)
        if (!isalnum((unsigned char)*at) && !strchr("!#$%&'*+-.^_`{|}~", *at))
            return false;
    return word && *word;
}

static bool is_number(const char *word, uint64_t min, uint64_t max)
{
    uint64_t number = 0;
    return parse_number(word, max, &number) && number >= min;
}

/* `choices` has a space before and behind each. */
static bool is_among(const char *word, const char *choices)
{
    char *spaced = alloc_printf(" %s ", word ? word : "");
    const bool found = strcasestr(choices, spaced);
    free(spaced);
    return found;
}

/* NULL at the end. */
static char *next_word(char **rest, struct sdp_level *level)
{
    char *word;
    while ((word = strsep(rest, " ")) && !*word)
        level->doubt = "a space too many";
    return word;
}

static bool is_host_name(const char *word)
{
    for (const char *at = word; *at; at++)
        if (!isalnum((unsigned char)*at) && *at != '-' && *at != '.')
            return false;
    return word[strspn(word, "0123456789.")];
}

static const char *check_address(char *rest, struct sdp_level *level)
{
    const char *network = next_word(&rest, level), *type = next_word(&rest, level);
    const char *host = next_word(&rest, level);
    struct addr address;
    if (!host || next_word(&rest, level) || !string_is(network, "IN") ||
        !(string_is(type, "IP4") || string_is(type, "IP6")))
        return "it does not end with IN, IP4 or IP6, and an address";
    /* The grammar's extn-addr admits them, and SIPp writes them. */
    if (*host == '[')
        level->doubt = "an IPv6 address in brackets";
    if (!addr_parse(host, &address))
        return is_host_name(host) ? NULL : "neither a unicast address nor a domain name";
    return address.version == type[2] - '0' ? NULL : "the address is of the other IP version";
}

static const char *check_origin(char *rest, struct sdp_level *level)
{
    next_word(&rest, level);
    for (int i = 0; i < 2; i++) {
        const char *number = next_word(&rest, level);
        if (!number || number[strspn(number, "0123456789")])
            return "a user name, a numeric session id and a numeric version are due";
        if (!is_number(number, 0, INT64_MAX))
            return "the session id or version does not fit 63 bits (RFC 3264 5)";
    }
    return check_address(rest, level);
}

static const char *check_bandwidth(char *value, struct sdp_level *level)
{
    static const char *const types[] = {"AS", "CT", "RS", "RR", "TIAS"};
    const char *type = strsep(&value, ":");
    const int index = name_index(types, COUNT(types), type);
    if (index >= 0 && level->bandwidths >> index & 1)
        level->doubt = "it is said twice";
    level->bandwidths |= index < 0 ? 0 : 1U << index;
    return is_token(type) && is_number(value, 0, UINT32_MAX) ? NULL : "TYPE:NUMBER is due";
}

static const char *check_timing(char *rest, struct sdp_level *level)
{
    for (int i = 0; i < 2; i++) {
        const char *time = next_word(&rest, level);
        if (!is_number(time, 0, UINT64_MAX) || (!string_is(time, "0") && strlen(time) < NTP_DIGITS))
            return "a start and a stop are due, each 0 or an NTP time";
    }
    return next_word(&rest, level) ? "more than a start and a stop" : NULL;
}

static const char *check_media(char *rest, struct sdp_level *level)
{
    const char *media = next_word(&rest, level);
    char *count = next_word(&rest, level), *protocols = next_word(&rest, level);
    const char *port = strsep(&count, "/"), *format = next_word(&rest, level);
    if (!is_token(media) || !format)
        return "a media type, a port, a protocol and at least one format are due";
    if (!is_number(port, 0, UINT16_MAX) || (count && !is_number(count, 1, UINT16_MAX)))
        return "a port lies from 0 to 65535";
    level->is_disabled = is_number(port, 0, 0);
    for (const char *protocol; (protocol = strsep(&protocols, "/"));) {
        if (!is_token(protocol))
            return "the protocol is malformed";
        if (level->is_rtp && !is_among(protocol, " AVP AVPF SAVP SAVPF "))
            level->doubt = "no profile of RTP that IMS uses";
        level->is_rtp |= string_is(protocol, "RTP");
    }
    for (uint64_t type = 0; format; format = next_word(&rest, level)) {
        if (!is_token(format) || (level->is_rtp && !parse_number(format, PAYLOAD_TYPES - 1, &type)))
            return level->is_rtp ? "a payload type lies from 0 to 127" : "a format is malformed";
        if (level->is_rtp && level->listed[type])
            level->doubt = "a payload type is listed twice";
        level->listed[type] = level->is_rtp;
    }
    return NULL;
}

static const char *check_rtpmap(char *rest, struct sdp_level *level)
{
    uint64_t type = 0, rate = 0;
    const char *number = next_word(&rest, level);
    char *channels = next_word(&rest, level);
    const char *name = strsep(&channels, "/"), *clock = strsep(&channels, "/");
    if (!parse_number(number, PAYLOAD_TYPES - 1, &type) || !is_token(name) ||
        !parse_number(clock, UINT32_MAX, &rate) || !rate ||
        (channels && !is_number(channels, 1, UINT8_MAX)) || next_word(&rest, level))
        return "a payload type and NAME/RATE or NAME/RATE/CHANNELS are due";
    if (!level->listed[type])
        return "the m= line does not list this payload type";
    if (level->encodings[type])
        return "a second rtpmap for one payload type";
    level->encodings[type] = name;
    if (is_among(name, " AMR AMR-WB EVS ") &&
        rate != (string_is_nocase(name, "AMR") ? 8000 : 16000))
        return "AMR has the clock rate 8000, and AMR-WB and EVS have 16000";
    return NULL;
}

static const char *check_fmtp(char *rest, struct sdp_level *level)
{
    uint64_t type = 0;
    const char *format = next_word(&rest, level);
    if (!is_token(format) || !rest || !*rest)
        return "a format and its parameters are due";
    if (!level->is_rtp && level->is_stream)
        return NULL;
    if (!parse_number(format, PAYLOAD_TYPES - 1, &type) || !level->listed[type])
        level->doubt = "the m= line does not list this format";
    else if (level->parameters[type])
        return "a second fmtp for one format";
    else
        level->parameters[type] = rest;
    return NULL;
}

static const char *check_packet_time(const char *value, double *time, struct sdp_level *level)
{
    if (*time > 0)
        level->doubt = "it is said twice";
    if (!value || !parse_real(value, time) || *time <= 0 || !isdigit((unsigned char)*value))
        return "a positive number of milliseconds is due";
    if (*time > MAX_PACKET_MS)
        level->doubt = "no packet lasts so long";
    if (level->maxptime > 0 && level->ptime > level->maxptime)
        level->doubt = "ptime is above maxptime";
    return NULL;
}

static const char *check_rtcp(char *rest, struct sdp_level *level)
{
    if (level->has_rtcp || !level->is_stream)
        return "a stream has at most one rtcp attribute, and the session none";
    level->has_rtcp = true;
    if (!is_number(next_word(&rest, level), 0, UINT16_MAX))
        return "a port lies from 0 to 65535";
    return rest ? check_address(rest, level) : NULL;
}

static const char *check_precondition(char *rest, bool has_strength, struct sdp_level *level)
{
    const bool is_right =
        is_token(next_word(&rest, level)) &&
        (!has_strength ||
         is_among(next_word(&rest, level), " mandatory optional none failure unknown ")) &&
        is_among(next_word(&rest, level), " e2e local remote ") &&
        is_among(next_word(&rest, level), " none send recv sendrecv ") && !next_word(&rest, level);
    return is_right ? NULL : "no precondition of RFC 3312 4";
}

static const char *check_direction(const char *name, const char *value, struct sdp_level *level)
{
    const char *earlier = level->direction;
    level->direction = name;
    if (value)
        return "a direction has no value";
    if (string_is(earlier, name))
        level->doubt = "it is said twice";
    else if (earlier)
        return "a second direction, which contradicts the first";
    return NULL;
}

static const char *check_attribute(char *value, struct sdp_level *level)
{
    const char *name = strsep(&value, ":");
    if (!is_token(name) || (value && !*value))
        return "NAME or NAME:VALUE is due";
    if (is_among(name, " sendrecv sendonly recvonly inactive "))
        return check_direction(name, value, level);
    if (string_is(name, "rtpmap"))
        return check_rtpmap(value, level);
    if (string_is(name, "fmtp"))
        return check_fmtp(value, level);
    if (string_is(name, "ptime") || string_is(name, "maxptime"))
        return check_packet_time(value, *name == 'p' ? &level->ptime : &level->maxptime, level);
    if (string_is(name, "rtcp"))
        return check_rtcp(value, level);
    if (is_among(name, " curr des conf "))
        return check_precondition(value, string_is_nocase(name, "des"), level);
    return NULL;
}

const char *sdp_check_value(char type, char *value, struct sdp_level *level)
{
    if (!*value)
        return "the value is empty";
    for (char *end = value + strlen(value); !strchr("si", type) && end > value && end[-1] == ' ';) {
        if (type != 'a' || !strchr(value, ':'))
            level->doubt = "a space too many";
        *--end = '\0';
    }
    switch (type) {
    case 'v':
        return string_is(value, "0") ? NULL : "the version is 0";
    case 'o':
        return check_origin(value, level);
    case 'c':
        return check_address(value, level);
    case 'b':
        return check_bandwidth(value, level);
    case 't':
        return check_timing(value, level);
    case 'm':
        return check_media(value, level);
    case 'a':
        return check_attribute(value, level);
    default:
        return NULL;
    }
}

static bool is_amr_parameter_right(const char *name, char *value, uint64_t highest_mode)
{
    if (is_among(name, " octet-align crc robust-sorting mode-change-neighbor "))
        return is_number(value, 0, 1);
    if (is_among(name, " mode-change-period mode-change-capability "))
        return is_number(value, 1, 2);
    if (string_is_nocase(name, "max-red"))
        return is_number(value, 0, UINT16_MAX);
    if (!string_is_nocase(name, "mode-set"))
        return true;
    const char *mode = NULL;
    while (value && (mode = strsep(&value, ",")))
        if (!is_number(mode + strspn(mode, " "), 0, highest_mode))
            return false;
    return mode;
}

const char *sdp_check_payload(struct sdp_level *level, unsigned type)
{
    const char *name = level->encodings[type];
    if (level->listed[type] && !name && type >= FIRST_DYNAMIC_TYPE && !level->is_disabled)
        return "a dynamic type without its rtpmap";
    uint64_t carried = 0;
    for (const char *word;
         string_is_nocase(name, "red") && (word = strsep(&level->parameters[type], "/"));)
        if (!parse_number(word, PAYLOAD_TYPES - 1, &carried) || !level->listed[carried] ||
            carried == type)
            return "its fmtp names no other payload type of the stream (RFC 2198 5)";
    char *rest = is_among(name, " AMR AMR-WB ") ? level->parameters[type] : NULL;
    for (char *value; (value = strsep(&rest, ";"));) {
        value += strspn(value, " ");
        for (char *end = value + strlen(value); end > value && end[-1] == ' ';)
            *--end = '\0';
        const char *key = strsep(&value, "=");
        if (!is_amr_parameter_right(key, value, string_is_nocase(name, "AMR") ? 7 : 8))
            return "a parameter in its fmtp lies outside the range of RFC 4867 8.1";
    }
    return NULL;
}
