/* Targets for what a UE puts into its headers, packets and bodies. */
#include "location/pidf.h"
#include "packet/esp_decrypt.h"
#include "sip/register.h"
#include "sip/secagree.h"
#include "sms/sms.h"
#include "tests/fuzz/targets.h"

#include <math.h>
#include <netinet/in.h>
#include <string.h>

static const struct message *with_headers(const char *start, struct span headers)
{
    struct text bytes = {0};
    text_puts(&bytes, start);
    text_add(&bytes, headers.data, headers.size);
    text_puts(&bytes, "\r\n\r\n");
    const struct message *message = message_parse(text_span(&bytes));
    text_free(&bytes);
    return message;
}

/* What was agreed, written out and read again, is the same. */
static void require_round_trip(const struct sa_set *set)
{
    struct text header = {0};
    struct offers offers;
    text_puts(&header, "Security-Client: ");
    secagree_write(&header, set->suite, &set->ue, NULL);
    const struct message *again = with_headers("SIP/2.0 200 OK\r\n", text_span(&header));
    secagree_read(again, "Security-Client", &offers);
    const struct offer *offer = secagree_find(&offers, set->suite);
    REQUIRE(offer && offer->side.spi_c == set->ue.spi_c && offer->side.port_s == set->ue.port_s);
    message_release(again);
    text_free(&header);
}

/* The input is header lines. */
void fuzz_secagree(struct span input)
{
    const struct message *message = with_headers("REGISTER sip:ims.test SIP/2.0\r\n", input);
    struct sa_set set = {0};
    struct aka_challenge challenge;
    uint64_t sqn = 0;
    if (!message)
        return;
    if (secagree_result(message, message, &set))
        require_round_trip(&set);
    REQUIRE(secagree_same(message, "Security-Server", message, "Security-Verify") ==
            secagree_same(message, "Security-Verify", message, "Security-Server"));
    const char *nonce = register_auth_param(message->home, message, "nonce");
    const char *auts = register_auth_param(message->home, message, "auts");
    if (nonce && aka_read_nonce(nonce, &challenge) && auts)
        aka_read_auts(&(struct aka_secret){.algorithm = AKA_XOR}, challenge.rand, auts, &sqn);
    register_digest(message, &(struct aka_keys){.res_size = 8});
    message_release(message);
}

static void open_every_way(struct suite suite, const struct sa_keys *keys, struct span bytes)
{
    const struct ip_packet packet = {
        .source.version = 4, .destination.version = 4, .protocol = IPPROTO_ESP, .payload = bytes};
    struct ip_packet copies[] = {packet, packet};
    uint8_t *out = alloc_zeroed(bytes.size);
    esp_decrypt_with_keys(suite, keys, &copies[0], out);
    esp_decode_null(&copies[1]);
    free(out);
}

/* A byte that picks the suite, one for the next header, and then a packet or a payload. A peer
 * holds the keys, so what it seals is opened too, under the right cipher and a wrong one. */
void fuzz_esp(struct span input)
{
    static const uint8_t key[16] = {1};
    if (input.size < 3)
        return;
    const struct suite suite = {input.data[0] % INTEGRITY_COUNT, input.data[0] / 4 % CIPHER_COUNT};
    const struct suite other = {suite.integrity, input.data[0] / 16 % CIPHER_COUNT};
    const struct sa_keys keys = sa_expand_keys(suite, key, key);
    const struct sa_keys other_keys = sa_expand_keys(other, key, key);
    const struct span bytes = {input.data + 2, input.size - 2};
    struct esp_codec *codec = esp_codec_new(suite, &keys);
    if (!codec)
        return;
    uint8_t *sealed = alloc_zeroed(bytes.size + ESP_OVERHEAD);
    const struct span packet = {sealed, esp_seal(codec, 256, 1, input.data[1], bytes, sealed)};
    uint8_t *opened = alloc_zeroed(packet.size);
    size_t size = 0;
    uint8_t next_header = 0;
    REQUIRE(esp_open(codec, packet, opened, &size, &next_header) == ESP_OK);
    REQUIRE(size == bytes.size && next_header == input.data[1] &&
            memcmp(opened, bytes.data, size) == 0);
    open_every_way(suite, &keys, bytes);
    open_every_way(other, &other_keys, packet);
    sealed[input.data[2] % packet.size] ^= 1;
    REQUIRE(esp_open(codec, packet, opened, &size, &next_header) == ESP_BAD_ICV);
    esp_codec_free(codec);
    free(sealed);
    free(opened);
}

void fuzz_sms(struct span input)
{
    struct sms sms;
    struct sms again;
    struct err err;
    struct text body = {0};
    if (sms_decode(input, &sms, &err) == SMS_OK && sms_encode(&sms, &body, &err)) {
        REQUIRE(sms_decode(text_span(&body), &again, &err) == SMS_OK);
        REQUIRE(again.rp_type == sms.rp_type && again.rp_reference == sms.rp_reference);
    }
    text_free(&body);
}

void fuzz_pidf(struct span input)
{
    struct pidf pidf = {0};
    pidf_add(input, &pidf);
    REQUIRE(pidf.shape_count <= PIDF_MAX_SHAPES);
    for (const struct shape *at = pidf.shapes; at < pidf.shapes + pidf.shape_count; at++) {
        const struct position middle = shape_middle(at);
        REQUIRE(pidf.doubt.text[0] ||
                (position_is_on_globe(&middle) && isfinite(shape_reach_m(at)) &&
                 isfinite(shape_distance_m(at, &middle))));
    }
}
