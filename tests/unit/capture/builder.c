#include "tests/unit/capture/builder.h"

#include "sip/secagree.h"
#include "tests/unit/traffic.h"
#include "xfrm/esp.h"

#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

const struct aka_secret test_secret = {.algorithm = AKA_XOR, .k = {1, 2, 3, 4, 5, 6, 7, 8, 9}};

static struct text *scratch(void)
{
    static struct text ring[8];
    static size_t next;
    struct text *text = &ring[next++ % COUNT(ring)];
    text_clear(text);
    return text;
}

/* A set's ports tell its seed. */
static struct aka_challenge challenge_of(const struct sa_set *set)
{
    uint8_t rand[16];
    memset(rand, set->ue.port_c - 41000, sizeof rand);
    return aka_make_challenge(&test_secret, rand, 32, 0x8000);
}

struct sa_set test_set(const char *ue, const char *network, struct suite suite, uint8_t seed)
{
    struct sa_set set = {
        .ue = {address_of(ue, 0), (uint16_t)(41000 + seed), 42000, 1000U + seed, 2000U + seed},
        .network = {address_of(network, 0), (uint16_t)(43000 + seed), 44000, 3000U + seed,
                    4000U + seed},
        .suite = suite};
    const struct aka_keys keys = aka_derive_keys(&test_secret, challenge_of(&set).rand);
    memcpy(set.ck, keys.ck, sizeof set.ck);
    memcpy(set.ik, keys.ik, sizeof set.ik);
    return set;
}

static const char *compose(const char *start, const char *method, const char *user,
                           const char *more)
{
    struct text *text = scratch();
    text_printf(
        text,
        "%s\r\nVia: SIP/2.0/UDP ue.test;branch=z9hG4bK1\r\nFrom: <sip:%s@ims.test>;tag=1\r\n"
        "To: <sip:%s@ims.test>\r\nCall-ID: %s\r\nCSeq: 1 %.*s\r\n%s%s",
        start, user, user, user, (int)strcspn(method, " "), method, more,
        strstr(more, "\r\n\r\n") ? "" : "Content-Length: 0\r\n\r\n");
    return text->data;
}

const char *test_request(const char *start, const char *user, const char *more)
{
    struct text *line = scratch();
    text_printf(line, "%s SIP/2.0", start);
    return compose(line->data, start, user, more);
}

const char *test_register(const struct sa_set *set, const char *user, const char *more)
{
    struct text *headers = scratch();
    text_printf(headers, "%sSecurity-Client: ", more);
    secagree_write(headers, set->suite, &set->ue, NULL);
    text_puts(headers, "\r\n");
    return compose("REGISTER sip:ims.test SIP/2.0", "REGISTER", user, headers->data);
}

const char *test_challenge(const struct sa_set *set, const char *user, const char *more)
{
    const struct aka_challenge challenge = challenge_of(set);
    struct text *headers = scratch();
    text_printf(headers, "WWW-Authenticate: Digest nonce=\"%s\"%s\r\nSecurity-Server: ",
                aka_write_nonce(&challenge).text, more);
    secagree_write(headers, set->suite, &set->network, NULL);
    text_puts(headers, "\r\n");
    return compose("SIP/2.0 401 Unauthorized", "REGISTER", user, headers->data);
}

struct test_packet test_through(const struct sa_set *set, enum sa_index index, const char *data)
{
    const struct sa_selector sa = sa_selector_of(set, index);
    return (struct test_packet){sa.source, sa.destination, data, .sealed_by = set, .spi = sa.spi};
}

static void add_ip(struct text *out, const struct ip_packet *packet)
{
    uint8_t header[IP_HEADER_MAX];
    text_add(out, header, ip_write_header(packet, header));
    text_add(out, packet->payload.data, packet->payload.size);
}

static struct ip_packet build_segment(const struct test_packet *packet, struct span data,
                                      struct text *out)
{
    uint8_t header[20] = {[12] = 0x50, [13] = packet->flags};
    store_be16(header, packet->from.port);
    store_be16(header + 2, packet->to.port);
    store_be32(header + 4, packet->tcp ? packet->sequence : (uint32_t)(data.size + 8) << 16);
    store_be32(header + 8, packet->acknowledged);
    text_add(out, header, packet->tcp ? 20 : 8);
    text_add(out, data.data, data.size);
    const struct ip_packet ip = {.source = addr_with_port(&packet->from, 0),
                                 .destination = addr_with_port(&packet->to, 0),
                                 .protocol = packet->tcp ? IPPROTO_TCP : IPPROTO_UDP,
                                 .payload = text_span(out)};
    store_be16((uint8_t *)out->data + (packet->tcp ? 16 : 6), ip_payload_checksum(&ip));
    return ip;
}

void test_build(const struct test_packet *packet, struct text *out)
{
    static uint32_t counted;
    const uint32_t sequence = packet->esp_sequence ? packet->esp_sequence : ++counted;
    static uint8_t sealed[IP_PAYLOAD_MAX];
    const char *data = packet->data ? packet->data : "";
    const struct sa_set *set = packet->sealed_by;
    struct text segment = {0};
    struct ip_packet ip =
        build_segment(packet, (struct span){(const uint8_t *)data, strlen(data)}, &segment);
    if (set) {
        const struct sa_keys keys = sa_expand_keys(set->suite, set->ck, set->ik);
        struct esp_codec *codec = esp_codec_new(set->suite, &keys);
        for (enum sa_index i = 0; i < SA_COUNT; i++)
            if (sa_selector_of(set, i).spi == packet->spi)
                esp_codec_at(codec, i);
        ip.payload = (struct span){
            sealed, esp_seal(codec, packet->spi, sequence, ip.protocol, ip.payload, sealed)};
        ip.protocol = IPPROTO_ESP;
        esp_codec_free(codec);
    }
    add_ip(out, &ip);
    text_free(&segment);
}

/* With a PDU session container, as between a gNB and its UPF. */
static void add_in_gtp(struct text *out, struct span inner)
{
    uint8_t header[] = {0x34, 255, 0, 0, 0, 0, 0, 7, 0, 0, 0, 0x85, 1, 0x10, 5, 0};
    struct text tunnelled = {0};
    struct text datagram = {0};
    store_be16(header + 2, (uint16_t)(inner.size + 8));
    text_add(&tunnelled, header, sizeof header);
    text_add(&tunnelled, inner.data, inner.size);
    const struct test_packet outer = {address_of("203.0.113.1", 2152),
                                      address_of("203.0.113.2", 2152), .tcp = false};
    const struct ip_packet ip = build_segment(&outer, text_span(&tunnelled), &datagram);
    add_ip(out, &ip);
    text_free(&tunnelled);
    text_free(&datagram);
}

static void add_link_header(const struct builder *builder, bool is_ipv6, struct text *frame)
{
    static const uint8_t zeros[18];
    const uint8_t *type = is_ipv6 ? (const uint8_t[]){0x86, 0xdd} : (const uint8_t[]){8, 0};
    if (builder->link == LINK_ETHERNET || builder->link == LINK_COOKED) {
        text_add(frame, zeros, builder->link == LINK_ETHERNET ? 12 : 14);
        text_add(frame, "\x88\xa8\0\1\x81\0\0\2", builder->in_vlan ? 8 : 0);
        text_add(frame, type, 2);
    } else if (builder->link == LINK_COOKED_2) {
        text_add(frame, type, 2);
        text_add(frame, zeros, 18);
    } else if (builder->link == LINK_NULL) {
        text_add(frame, zeros, 4);
    }
}

static void add_frame(struct builder *builder, struct span ip)
{
    struct text frame = {0};
    add_link_header(builder, !builder->in_gtp && ip.data[0] >> 4 == 6, &frame);
    if (builder->in_gtp)
        add_in_gtp(&frame, ip);
    else
        text_add(&frame, ip.data, ip.size);
    if (!builder->file.size)
        text_add(&builder->file, (uint32_t[]){0xa1b2c3d4, 0x40002, 0, 0, 65535, builder->link}, 24);
    const size_t kept = builder->snap_length && builder->snap_length < frame.size
                            ? builder->snap_length
                            : frame.size;
    for (int copy = 0; copy <= builder->twice; copy++) {
        builder->now += 10;
        const uint32_t header[] = {(uint32_t)(builder->now / SECOND),
                                   (uint32_t)(builder->now % SECOND), (uint32_t)kept,
                                   (uint32_t)frame.size};
        text_add(&builder->file, header, sizeof header);
        text_add(&builder->file, frame.data, kept);
    }
    text_free(&frame);
}

static void add_fragment(struct builder *builder, struct ip_packet ip, size_t offset, uint16_t id)
{
    const bool more = offset + builder->fragment_size < ip.payload.size;
    uint8_t extension[8] = {ip.protocol};
    struct text payload = {0};
    struct text piece = {0};
    if (ip.source.version == 6) {
        store_be16(extension + 2, (uint16_t)(offset | more));
        store_be32(extension + 4, id);
        text_add(&payload, extension, sizeof extension);
        ip.protocol = IPPROTO_FRAGMENT;
    }
    text_add(&payload, ip.payload.data + offset,
             more ? builder->fragment_size : ip.payload.size - offset);
    ip.payload = text_span(&payload);
    add_ip(&piece, &ip);
    if (ip.source.version == 4)
        store_be32((uint8_t *)piece.data + 4,
                   (uint32_t)id << 16 | (uint32_t)more << 13 | (uint32_t)offset / 8);
    add_frame(builder, text_span(&piece));
    text_free(&payload);
    text_free(&piece);
}

void builder_add(struct builder *builder, struct test_packet packet)
{
    static uint16_t id;
    struct text whole = {0};
    struct ip_packet ip;
    test_build(&packet, &whole);
    cr_assert(ip_parse(text_span(&whole), &ip));
    builder->now += 500 * MILLISECOND;
    id++;
    if (!builder->fragment_size)
        add_frame(builder, text_span(&whole));
    else /* the last fragment first */
        for (size_t i = (ip.payload.size - 1) / builder->fragment_size + 1; i--;)
            add_fragment(builder, ip, i * builder->fragment_size, id);
    text_free(&whole);
}

void builder_agreement(struct builder *builder, const struct sa_set *set, const char *user,
                       const char *more)
{
    const struct addr ue = addr_with_port(&set->ue.ip, SIP_PORT);
    const struct addr network = addr_with_port(&set->network.ip, SIP_PORT);
    builder_add(builder, (struct test_packet){ue, network, .data = test_register(set, user, more)});
    builder_add(builder, (struct test_packet){network, ue, .data = test_challenge(set, user, "")});
}

static void on_message(void *context, unsigned device, const struct observed_message *seen)
{
    text_printf(context, "%u %s%s %s%s%s ", device, bearer_names[seen->bearer],
                seen->unseen & ASPECT_BIT(ASPECT_BEARER) ? "?" : "", seen->from_ue ? ">" : "<",
                seen->in_esp ? " esp" : "", seen->flow.transport == TRANSPORT_TCP ? " tcp" : "");
    if (message_status(seen->message))
        text_printf(context, "%d\n", message_status(seen->message));
    else
        text_printf(context, "%s\n", message_method(seen->message));
}

static void on_incident(void *context, unsigned device, const struct incident *incident)
{
    text_printf(context, "%u incident %d: %s\n", device, incident->kind, incident->text);
}

static void on_media(void *context, unsigned device, const struct observed_media *media)
{
    text_printf(context, "%u media %s to %u\n", device, bearer_names[media->bearer],
                media->destination.port);
}

static void on_gap(void *context, unsigned device, usec_t at, const char *why)
{
    (void)at;
    text_printf(context, "%u gap: %s\n", device, why);
}

static void on_note(void *context, usec_t at, const char *note)
{
    (void)at;
    text_printf(context, "note: %s\n", note);
}

const char *transcript_of(const char *path, struct capture_keys keys)
{
    static const struct capture_handlers handlers = {.message = on_message,
                                                     .incident = on_incident,
                                                     .media = on_media,
                                                     .gap = on_gap,
                                                     .note = on_note};
    static struct text transcript;
    struct capture_summary summary;
    struct err err;
    text_clear(&transcript);
    if (!capture_read(path, &keys, &handlers, &transcript, &summary, &err))
        text_printf(&transcript, "refused: %s\n", err.text);
    if (summary.damage.text[0])
        text_printf(&transcript, "damage: %s\n", summary.damage.text);
    return text_string(&transcript);
}

const char *memory_file(struct span content)
{
    const int fd = memfd_create("capture", 0);
    cr_assert_eq(write(fd, content.data, content.size), (ssize_t)content.size);
    struct text *path = scratch();
    text_printf(path, "/proc/self/fd/%d", fd);
    return path->data;
}

const char *builder_read(struct builder *builder, struct capture_keys keys)
{
    const char *path = memory_file(text_span(&builder->file));
    text_free(&builder->file);
    return transcript_of(path, keys);
}
