#include "packet/esp_decrypt.h"
#include "tests/unit/bytes.h"
#include "tests/unit/seeded.h"

#include <netinet/in.h>

enum { PAYLOAD_SIZE = 61, PACKET_ROOM = 128 };

static struct esp_codec *codec_with(enum cipher cipher)
{
    static const uint8_t ck[16] = {1}, ik[16] = {2};
    const struct suite suite = {INTEGRITY_SHA1, cipher};
    const struct sa_keys keys = sa_expand_keys(suite, ck, ik);
    return esp_codec_new(suite, &keys);
}

static enum decryption pass(struct esp_codec *sender, struct esp_codec *receiver, uint8_t protocol,
                            const uint8_t *payload)
{
    uint8_t sealed[PACKET_ROOM], opened[PACKET_ROOM];
    const size_t size =
        esp_seal(sender, 4002, 1, protocol, (struct span){payload, PAYLOAD_SIZE}, sealed);
    struct ip_packet packet = {.protocol = IPPROTO_ESP, .payload = {sealed, size}};
    cr_assert(addr_parse("192.0.2.10", &packet.source) &&
              addr_parse("192.0.2.1", &packet.destination));
    return esp_decrypt(receiver, &packet, opened);
}

Test(esp_decrypt, what_the_wrong_cipher_yields_hardly_ever_passes_for_tcp_or_a_dummy)
{
    struct esp_codec *null = codec_with(CIPHER_NULL), *aes = codec_with(CIPHER_AES_CBC);
    uint32_t seed = 1;
    int mistaken = 0;

    for (int round = 0; round < 10000; round++) {
        uint8_t payload[PAYLOAD_SIZE];
        for (size_t i = 0; i < sizeof payload; i++)
            payload[i] = (uint8_t)seeded_below(&seed, 256);
        mistaken += pass(null, aes, IPPROTO_UDP, payload) != DECRYPT_GARBLED;
    }
    /* One in 40,000 has sound padding by chance. */
    cr_expect_leq(mistaken, 2, "%d of 10,000", mistaken);

    esp_codec_free(null);
    esp_codec_free(aes);
}

Test(esp_decrypt, a_dummy_and_a_segment_with_a_false_checksum_are_known_by_their_padding)
{
    static const uint8_t segment[PAYLOAD_SIZE] = {[12] = 0x50};
    struct esp_codec *aes = codec_with(CIPHER_AES_CBC);
    cr_assert_eq(pass(aes, aes, IPPROTO_NONE, segment), DECRYPT_DUMMY);
    cr_assert_eq(pass(aes, aes, IPPROTO_TCP, segment), DECRYPTED);
    esp_codec_free(aes);
}
