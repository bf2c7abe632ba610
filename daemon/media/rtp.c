#include "media/rtp.h"

#include "base/ip.h"

#include <math.h>
#include <string.h>

enum { VERSION_2 = 0x80, VERSION_MASK = 0xc0, HAS_PADDING = 0x20, HAS_EXTENSION = 0x10 };
enum { RTCP_SR = 200, RTCP_RR = 201, RTCP_SDES = 202, RTCP_LAST = 207, SDES_CNAME = 1 };
enum { RTCP_HEADER_SIZE = 8, SENDER_INFO_SIZE = 20, REPORT_BLOCK_SIZE = 24, CNAME_MAX = 64 };
/* RFC 3550 A.1: a greater jump means that the sender has started again. */
enum { MAX_DROPOUT = 3000, MAX_MISORDER = 100 };

static const uint32_t seconds_from_1900_to_1970 = 2208988800U;

bool rtp_parse(struct span bytes, struct rtp_packet *packet)
{
    const uint8_t *at = bytes.data;
    if (bytes.size < RTP_HEADER_SIZE || (at[0] & VERSION_MASK) != VERSION_2 ||
        (at[1] >= RTCP_SR && at[1] <= RTCP_LAST))
        return false;
    size_t header = RTP_HEADER_SIZE + 4 * (at[0] & 0x0fU);
    if (at[0] & HAS_EXTENSION)
        header += 4 + (header + 4 <= bytes.size ? 4 * (size_t)load_be16(at + header + 2) : 0);
    const size_t padding = at[0] & HAS_PADDING ? at[bytes.size - 1] : 0;
    if (header + padding > bytes.size)
        return false;
    *packet = (struct rtp_packet){.marker = at[1] >> 7,
                                  .type = at[1] & 0x7f,
                                  .sequence = load_be16(at + 2),
                                  .timestamp = load_be32(at + 4),
                                  .source = load_be32(at + 8),
                                  .payload = {at + header, bytes.size - header - padding}};
    return true;
}

void rtp_write_header(const struct rtp_packet *packet, uint8_t out[RTP_HEADER_SIZE])
{
    out[0] = VERSION_2;
    out[1] = (uint8_t)(packet->marker << 7 | packet->type);
    store_be16(out + 2, packet->sequence);
    store_be32(out + 4, packet->timestamp);
    store_be32(out + 8, packet->source);
}

static uint32_t expected(const struct rtp_reception *reception)
{
    return reception->count ? reception->highest - reception->first + 1 : 0;
}

int64_t rtp_lost(const struct rtp_reception *reception)
{
    return reception->lost_earlier + expected(reception) - reception->count;
}

void rtp_count(struct rtp_reception *reception, const struct rtp_packet *packet)
{
    const uint16_t ahead = (uint16_t)(packet->sequence - reception->highest);
    const bool is_late = ahead > UINT16_MAX - MAX_MISORDER;
    if (!reception->count || packet->source != reception->source ||
        (ahead >= MAX_DROPOUT && !is_late))
        *reception = (struct rtp_reception){.packets = reception->packets,
                                            .lost_earlier = rtp_lost(reception),
                                            .source = packet->source,
                                            .first = packet->sequence,
                                            .highest = packet->sequence,
                                            .jitter = reception->jitter};
    else if (!is_late)
        reception->highest += ahead;
    reception->count++;
    reception->packets++;
}

void rtp_time(struct rtp_reception *reception, uint32_t timestamp, uint32_t arrival)
{
    const uint32_t transit = arrival - timestamp;
    if (reception->has_transit)
        reception->jitter +=
            (fabs((double)(int32_t)(transit - reception->transit)) - reception->jitter) / 16;
    reception->transit = transit;
    reception->has_transit = true;
}

bool rtcp_read(struct rtp_reception *reception, struct span bytes, usec_t now)
{
    const uint8_t *at = bytes.data;
    if (bytes.size < RTCP_HEADER_SIZE || (at[0] & VERSION_MASK) != VERSION_2 || at[1] < RTCP_SR ||
        at[1] > RTCP_LAST)
        return false;
    if (at[1] == RTCP_SR && bytes.size >= RTCP_HEADER_SIZE + SENDER_INFO_SIZE) {
        reception->last_report = load_be32(at + RTCP_HEADER_SIZE + 2);
        reception->last_report_at = now;
    }
    return true;
}

static size_t write_rtcp_header(uint8_t *at, uint8_t type, uint8_t count, uint32_t source,
                                size_t size)
{
    at[0] = VERSION_2 | count;
    at[1] = type;
    store_be16(at + 2, (uint16_t)(size / 4 - 1));
    store_be32(at + 4, source);
    return size;
}

static size_t write_sender_info(uint8_t *at, const struct rtp_sending *sending, usec_t now)
{
    store_be32(at, (uint32_t)(now / SECOND) + seconds_from_1900_to_1970);
    store_be32(at + 4, (uint32_t)((now % SECOND << 32) / SECOND));
    store_be32(at + 8, sending->timestamp);
    store_be32(at + 12, (uint32_t)sending->packets);
    store_be32(at + 16, (uint32_t)sending->octets);
    return SENDER_INFO_SIZE;
}

static size_t write_report_block(uint8_t *at, struct rtp_reception *reception, usec_t now)
{
    const int64_t due = expected(reception) - reception->reported_expected;
    const int64_t missed = due - (reception->count - reception->reported_count);
    reception->reported_expected = expected(reception);
    reception->reported_count = reception->count;
    store_be32(at, reception->source);
    store_be32(at + 4, expected(reception) - reception->count);
    at[4] = (uint8_t)(missed > 0 ? missed * 256 / due : 0);
    store_be32(at + 8, reception->highest);
    store_be32(at + 12, (uint32_t)reception->jitter);
    store_be32(at + 16, reception->last_report);
    if (reception->last_report)
        store_be32(at + 20, (uint32_t)((now - reception->last_report_at) * 65536 / SECOND));
    return REPORT_BLOCK_SIZE;
}

/* The list of items ends with at least one zero byte. */
static size_t write_cname(uint8_t *at, uint32_t source, const char *cname)
{
    const size_t length = strnlen(cname, CNAME_MAX);
    at[RTCP_HEADER_SIZE] = SDES_CNAME;
    at[RTCP_HEADER_SIZE + 1] = (uint8_t)length;
    memcpy(at + RTCP_HEADER_SIZE + 2, cname, length);
    return write_rtcp_header(at, RTCP_SDES, 1, source, (RTCP_HEADER_SIZE + 2 + length + 4) / 4 * 4);
}

size_t rtcp_write(const struct rtp_sending *sending, struct rtp_reception *reception,
                  const char *cname, usec_t now, uint8_t out[RTCP_MAX_SIZE])
{
    const bool has_news = reception->count != reception->reported_count;
    size_t size = RTCP_HEADER_SIZE;
    memset(out, 0, RTCP_MAX_SIZE);
    if (sending->is_active)
        size += write_sender_info(out + size, sending, now);
    if (has_news)
        size += write_report_block(out + size, reception, now);
    write_rtcp_header(out, sending->is_active ? RTCP_SR : RTCP_RR, has_news, sending->source, size);
    return size + write_cname(out + size, sending->source, cname);
}
