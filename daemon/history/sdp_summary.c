#include "history/sdp_summary.h"

#include "sip/body.h"

#include <string.h>

struct span sdp_line_value(struct span lines, const char *start)
{
    const size_t length = strlen(start);
    for (size_t at = 0, end = 0; at < lines.size; at = end + 1) {
        for (end = at; end < lines.size && lines.data[end] != '\r' && lines.data[end] != '\n';)
            end++;
        if (end - at >= length && memcmp(lines.data + at, start, length) == 0)
            return (struct span){lines.data + at + length, end - at - length};
    }
    return (struct span){0};
}

/* Takes the lines up to the next m= line from `rest`. */
static struct span take_section(struct span *rest)
{
    const uint8_t *next = memmem(rest->data, rest->size, "\nm=", 3);
    const struct span section = {rest->data, next ? (size_t)(next + 1 - rest->data) : rest->size};
    *rest = (struct span){rest->data + section.size, rest->size - section.size};
    return section;
}

static uint16_t leading_number(struct span value)
{
    uint32_t port = 0;
    for (size_t i = 0; i < value.size && i < 6 && value.data[i] >= '0' && value.data[i] <= '9'; i++)
        port = port * 10 + (value.data[i] - (uint32_t)'0');
    return port <= UINT16_MAX ? (uint16_t)port : 0;
}

static uint16_t stream_port(struct span stream)
{
    const uint8_t *space = memchr(stream.data, ' ', stream.size);
    return space ? leading_number(
                       (struct span){space + 1, stream.size - (size_t)(space + 1 - stream.data)})
                 : 0;
}

static enum direction direction_in(struct span section, enum direction inherited)
{
    static const char *const lines[] = {"a=inactive", "a=sendonly", "a=recvonly", "a=sendrecv"};
    for (enum direction direction = 0; direction <= DIRECTION_SENDRECV; direction++)
        if (sdp_line_value(section, lines[direction]).data)
            return direction;
    return inherited;
}

static void read_audio(struct sdp_summary *summary, struct span session, struct span stream)
{
    const struct span addressed = sdp_line_value(stream, "c=").data ? stream : session;
    summary->audio = stream;
    summary->audio_port = stream_port(stream);
    summary->rtcp_port = leading_number(sdp_line_value(stream, "a=rtcp:"));
    summary->direction = sdp_line_value(addressed, "c=IN IP4 0.0.0.0").data
                             ? DIRECTION_INACTIVE
                             : direction_in(stream, direction_in(session, DIRECTION_SENDRECV));
}

struct sdp_summary sdp_summarise(const struct message *message)
{
    struct span rest =
        message->body.size ? body_find(message, "application/sdp") : (struct span){0};
    if (!rest.size)
        return (struct sdp_summary){0};
    struct sdp_summary summary = {.message = message, .text = rest};
    summary.awaits_resources = sdp_line_value(rest, "a=curr:qos local none").data;
    const struct span session = take_section(&rest);
    summary.origin = sdp_line_value(session, "o=");
    for (; rest.size; summary.stream_count++) {
        const struct span stream = take_section(&rest);
        const uint16_t port = stream_port(stream);
        if (summary.stream_count < SUMMARY_STREAMS)
            summary.ports[summary.stream_count] = port;
        if (port && !summary.audio_port && sdp_line_value(stream, "m=audio ").data)
            read_audio(&summary, session, stream);
        if (port && !summary.text_port && sdp_line_value(stream, "m=text ").data) {
            summary.text_port = port;
            summary.real_time_text = stream;
        }
    }
    return summary;
}

void sdp_summary_keep(struct sdp_summary *slot, const struct sdp_summary *summary)
{
    const struct message *before = slot->message;
    *slot = *summary;
    if (slot->message)
        message_hold(slot->message);
    message_release(before);
}

bool sdp_summary_has_port(const struct sdp_summary *summary, uint16_t port)
{
    for (size_t i = 0; i < SUMMARY_STREAMS; i++)
        if (summary->ports[i] && (port == summary->ports[i] || port == summary->ports[i] + 1))
            return true;
    return port && port == summary->rtcp_port;
}

bool sdp_summary_has_format(const struct sdp_summary *summary, uint8_t type)
{
    const struct span line = sdp_line_value(summary->audio, "m=audio ");
    for (size_t i = 1; i < line.size; i++)
        if (line.data[i - 1] == ' ' && line.data[i] >= '0' && line.data[i] <= '9' &&
            leading_number((struct span){line.data + i, line.size - i}) == type)
            return true;
    return false;
}
