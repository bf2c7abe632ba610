/* Shows what AKA and the ESP codec compute, for comparison with other programs. Bytes are in hex.
 *
 *   crypto-probe vector milenage|xor K OPC RAND SQN    AUTN, RES, CK, IK and the AUTS for that SQN
 *   crypto-probe seal|open ALG EALG CK IK BYTES        the packet from the SPI on, or its payload
 */
#include "aka/aka.h"
#include "base/text.h"
#include "xfrm/esp.h"

#include <stdio.h>
#include <string.h>

enum { SPI = 0x1234, SEQUENCE = 7, UDP = 17, AMF = 0x8000 };

static void print_hex(const char *name, const uint8_t *bytes, size_t size)
{
    struct text hex = {0};
    text_hex(&hex, bytes, size);
    printf("%s: %s\n", name, text_string(&hex));
    text_free(&hex);
}

static bool print_vector(char **words)
{
    const int algorithm = name_index(aka_algorithm_names, AKA_ALGORITHM_COUNT, words[0]);
    struct aka_secret secret = {.algorithm = (enum aka_algorithm)algorithm};
    uint8_t rand[16];
    uint64_t sqn;
    if (algorithm < 0 || !parse_hex(words[1], secret.k, AKA_KEY_SIZE) ||
        !parse_hex(words[2], secret.opc, AKA_KEY_SIZE) || !parse_hex(words[3], rand, sizeof rand) ||
        !parse_number(words[4], AKA_SQN_MAX, &sqn))
        return false;
    const struct aka_challenge challenge = aka_make_challenge(&secret, rand, sqn, AMF);
    const struct aka_keys keys = aka_derive_keys(&secret, rand);
    print_hex("AUTN", challenge.autn, sizeof challenge.autn);
    print_hex("RES", keys.res, keys.res_size);
    print_hex("CK", keys.ck, sizeof keys.ck);
    print_hex("IK", keys.ik, sizeof keys.ik);
    printf("IMS nonce: %s\n", aka_write_nonce(&challenge).text);
    printf("AUTS: %s\n", aka_make_auts(&secret, rand, sqn).text);
    return true;
}

static bool print_transformed(bool seal, char **words)
{
    const int integrity = name_index(integrity_names, INTEGRITY_COUNT, words[0]);
    const int cipher = name_index(cipher_names, CIPHER_COUNT, words[1]);
    const struct suite suite = {(enum integrity)integrity, (enum cipher)cipher};
    uint8_t ck[16], ik[16], in[2048], out[sizeof in + ESP_OVERHEAD], next_header = UDP;
    const struct span bytes = {in, strlen(words[4]) / 2};
    if (!suite_is_valid(suite) || !parse_hex(words[2], ck, sizeof ck) ||
        !parse_hex(words[3], ik, sizeof ik) || bytes.size > sizeof in ||
        !parse_hex(words[4], in, bytes.size))
        return false;
    const struct sa_keys keys = sa_expand_keys(suite, ck, ik);
    struct esp_codec *codec = esp_codec_new(suite, &keys);
    size_t size = seal ? esp_seal(codec, SPI, SEQUENCE, UDP, bytes, out) : 0;
    const bool done = seal || esp_open(codec, bytes, out, &size, &next_header) == ESP_OK;
    print_hex("bytes", out, size);
    esp_codec_free(codec);
    return done && next_header == UDP;
}

int main(int argc, char **argv)
{
    if (argc != 7)
        return 2;
    if (string_is(argv[1], "vector"))
        return !print_vector(argv + 2);
    return !print_transformed(string_is(argv[1], "seal"), argv + 2);
}
