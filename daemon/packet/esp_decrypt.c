#include "packet/esp_decrypt.h"

#include "packet/segment.h"
#include "sip/detect.h"

#include <netinet/in.h>

static bool adopt(struct ip_packet *packet, uint8_t protocol, struct span payload)
{
    struct ip_packet inner = *packet;
    struct segment segment;
    inner.protocol = protocol;
    inner.payload = payload;
    if (!segment_parse(&inner, &segment) ||
        (protocol == IPPROTO_UDP && segment.data.size + UDP_HEADER_SIZE != payload.size))
        return false;
    *packet = inner;
    return true;
}

/* 1, 2, 3 and then their count (RFC 4303 2.4). The pad length byte ends the walk at the latest. */
static bool is_default_padding(const uint8_t *padding, uint8_t protocol)
{
    size_t count = 0;
    while (padding[count] == count + 1)
        count++;
    return padding[count] == count && padding[count + 1] == protocol;
}

/* What the wrong cipher or CK yields would pass for TCP or a dummy once in 150 packets. Address
 * translation can falsify the checksum, so sound padding will do too. */
static bool is_credible(struct ip_packet inner, uint8_t protocol, struct span payload)
{
    inner.protocol = protocol;
    inner.payload = payload;
    return (protocol != IPPROTO_TCP && protocol != IPPROTO_NONE) ||
           is_default_padding(payload.data + payload.size, protocol) ||
           ip_payload_checksum(&inner) == 0;
}

enum decryption esp_decrypt(struct esp_codec *codec, struct ip_packet *packet, uint8_t *out)
{
    size_t size = 0;
    uint8_t protocol = 0;
    struct ip_packet tunnelled;
    const enum esp_status status = esp_open(codec, packet->payload, out, &size, &protocol);
    if (status != ESP_OK)
        return status == ESP_BAD_PADDING ? DECRYPT_GARBLED : DECRYPT_REFUSED;
    if (!is_credible(*packet, protocol, (struct span){out, size}))
        return DECRYPT_GARBLED;
    if (adopt(packet, protocol, (struct span){out, size}))
        return DECRYPTED;
    if ((protocol == IPPROTO_IPIP || protocol == IPPROTO_IPV6) &&
        ip_parse((struct span){out, size}, &tunnelled))
        return DECRYPT_TUNNEL;
    return protocol == IPPROTO_NONE ? DECRYPT_DUMMY : DECRYPT_GARBLED;
}

enum decryption esp_decrypt_with_keys(struct suite suite, const struct sa_keys *keys,
                                      struct ip_packet *packet, uint8_t *out)
{
    struct esp_codec *codec = esp_codec_new(suite, keys);
    const enum decryption result = codec ? esp_decrypt(codec, packet, out) : DECRYPT_REFUSED;
    esp_codec_free(codec);
    return result;
}

/* The sizes must agree exactly, as those of a wrong guess hardly ever do. */
static bool adopt_tunnelled(struct ip_packet *packet, uint8_t protocol, struct span payload,
                            bool is_authentic)
{
    struct ip_packet inner;
    if (!ip_parse(payload, &inner) || inner.is_truncated ||
        inner.source.version != (protocol == IPPROTO_IPIP ? 4 : 6) ||
        (!is_authentic && inner.payload.data + inner.payload.size != payload.data + payload.size))
        return false;
    packet->protocol = protocol;
    packet->payload = payload;
    return true;
}

bool esp_take_plaintext(struct ip_packet *packet, struct span body, bool is_authentic)
{
    if (body.size < ESP_TRAILER_SIZE)
        return false;
    const size_t padding = body.data[body.size - ESP_TRAILER_SIZE];
    const uint8_t protocol = body.data[body.size - 1];
    if (padding + ESP_TRAILER_SIZE > body.size)
        return false;
    const struct span payload = {body.data, body.size - ESP_TRAILER_SIZE - padding};
    bool is_default = true;
    for (size_t i = 0; i < padding; i++)
        is_default = is_default && body.data[payload.size + i] == i + 1;
    if (!is_default && !is_authentic)
        return false;
    if (protocol == IPPROTO_IPIP || protocol == IPPROTO_IPV6)
        return adopt_tunnelled(packet, protocol, payload, is_authentic);
    if (is_authentic && is_default && protocol != IPPROTO_UDP && protocol != IPPROTO_TCP &&
        (padding || protocol == IPPROTO_GRE || protocol == IPPROTO_SCTP)) {
        packet->protocol = protocol;
        packet->payload = payload;
        return true;
    }
    return is_credible(*packet, protocol, payload) && adopt(packet, protocol, payload);
}

bool esp_decode_null(struct ip_packet *packet)
{
    static const struct {
        size_t iv_size, icv_size;
    } layouts[] = {{0, 12}, {8, 16}, {0, 16}, {0, 24}, {0, 32}}; /* 96 bits, GMAC, and SHA-2 */
    for (size_t i = 0; i < COUNT(layouts); i++) {
        const size_t before = ESP_HEADER_SIZE + layouts[i].iv_size;
        const struct span esp = packet->payload;
        struct ip_packet inner = *packet;
        if (esp.size < before + layouts[i].icv_size ||
            !esp_take_plaintext(
                &inner, (struct span){esp.data + before, esp.size - before - layouts[i].icv_size},
                false))
            continue;
        /* One cipher text in 10^5 would pass for TCP, were it not for the checksum. Offloading
         * cannot leave that unfinished under ESP, but address translation can falsify it. */
        struct segment segment;
        segment_parse(&inner, &segment);
        if (inner.protocol == IPPROTO_TCP && ip_payload_checksum(&inner) != 0 &&
            !detect_start_line(segment.data))
            continue;
        *packet = inner;
        return true;
    }
    return false;
}
