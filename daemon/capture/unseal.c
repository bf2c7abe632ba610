#include "capture/unseal.h"

#include "base/crypto.h"
#include "capture/layers.h"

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

enum unsealed unseal(struct esp_codec *codec, struct ip_packet *packet, uint8_t *out)
{
    size_t size = 0;
    uint8_t protocol = 0;
    struct ip_packet tunnelled;
    const enum esp_status status = esp_open(codec, packet->payload, out, &size, &protocol);
    if (status != ESP_OK)
        return status == ESP_BAD_PADDING ? UNSEAL_GARBLED : UNSEAL_REFUSED;
    if (!is_credible(*packet, protocol, (struct span){out, size}))
        return UNSEAL_GARBLED;
    if (adopt(packet, protocol, (struct span){out, size}))
        return UNSEALED;
    if ((protocol == IPPROTO_IPIP || protocol == IPPROTO_IPV6) &&
        ip_parse((struct span){out, size}, &tunnelled))
        return UNSEAL_TUNNEL;
    return protocol == IPPROTO_NONE ? UNSEAL_DUMMY : UNSEAL_GARBLED;
}

enum unsealed unseal_with_keys(struct suite suite, const struct sa_keys *keys,
                               struct ip_packet *packet, uint8_t *out)
{
    struct esp_codec *codec = esp_codec_new(suite, keys);
    const enum unsealed result = codec ? unseal(codec, packet, out) : UNSEAL_REFUSED;
    esp_codec_free(codec);
    return result;
}

/* With no integrity check to rely on, the padding must count 1, 2, 3 as RFC 4303 has it. */
static bool adopt_padded(struct ip_packet *packet, struct span body)
{
    const size_t padding = body.data[body.size - ESP_TRAILER_SIZE];
    if (padding + ESP_TRAILER_SIZE > body.size)
        return false;
    const size_t size = body.size - ESP_TRAILER_SIZE - padding;
    for (size_t i = 0; i < padding; i++)
        if (body.data[size + i] != i + 1)
            return false;
    return adopt(packet, body.data[body.size - 1], (struct span){body.data, size});
}

static bool find_body(struct span esp, size_t iv_size, size_t icv_size, struct span *body)
{
    const size_t around = ESP_HEADER_SIZE + iv_size + icv_size;
    if (esp.size < around + ESP_TRAILER_SIZE)
        return false;
    *body = (struct span){esp.data + ESP_HEADER_SIZE + iv_size, esp.size - around};
    return true;
}

bool unseal_null(struct ip_packet *packet)
{
    static const struct {
        size_t iv_size, icv_size;
    } layouts[] = {{0, 12}, {8, 16}, {0, 16}}; /* the HMACs of 96 bits, GMAC, HMAC-SHA-256 */
    for (size_t i = 0; i < COUNT(layouts); i++) {
        struct span body;
        struct ip_packet inner = *packet;
        if (!find_body(packet->payload, layouts[i].iv_size, layouts[i].icv_size, &body) ||
            !adopt_padded(&inner, body))
            continue;
        /* One cipher text in 10^5 would pass for TCP, were it not for the checksum. Offloading
         * cannot leave that unfinished under ESP, but address translation can falsify it. */
        struct segment segment;
        segment_parse(&inner, &segment);
        if (inner.protocol == IPPROTO_TCP && ip_payload_checksum(&inner) != 0 &&
            !looks_like_sip(segment.data))
            continue;
        *packet = inner;
        return true;
    }
    return false;
}

static bool decrypt_unchecked(const struct esp_sa_entry *entry, struct ip_packet *packet,
                              uint8_t *out)
{
    const EVP_CIPHER *cipher =
        crypto_cipher(entry->suite.cipher == CIPHER_AES_CBC ? CRYPTO_AES_CBC : CRYPTO_3DES_CBC);
    const size_t block = (size_t)EVP_CIPHER_get_block_size(cipher);
    struct span body;
    if (!find_body(packet->payload, block, entry->unchecked_icv_size, &body) || body.size % block)
        return false;
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    int size = 0;
    const bool done =
        context &&
        EVP_DecryptInit_ex2(context, cipher, entry->keys.cipher, body.data - block, NULL) &&
        EVP_CIPHER_CTX_set_padding(context, 0) &&
        EVP_DecryptUpdate(context, out, &size, body.data, (int)body.size);
    EVP_CIPHER_CTX_free(context);
    return done && adopt_padded(packet, (struct span){out, body.size});
}

bool unseal_with_entry(const struct esp_sa_entry *entry, struct ip_packet *packet, uint8_t *out)
{
    if (!entry->unchecked_icv_size)
        return unseal_with_keys(entry->suite, &entry->keys, packet, out) == UNSEALED;
    return entry->suite.cipher == CIPHER_NULL ? unseal_null(packet)
                                              : decrypt_unchecked(entry, packet, out);
}
