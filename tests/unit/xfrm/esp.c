#include "xfrm/esp.h"
#include "tests/unit/bytes.h"
#include "xfrm/replay.h"

#define CK "b40ba9a3c58b2a05bbf0d987b21bf8cb"
#define IK "f769bcd751044604127672711c6d3441"

static const struct expansion {
    struct suite suite;
    const char *integrity, *cipher;
} expansions[] = {
    {{INTEGRITY_MD5, CIPHER_NULL}, IK, ""},
    {{INTEGRITY_MD5, CIPHER_AES_CBC}, IK, CK},
    {{INTEGRITY_MD5, CIPHER_3DES}, IK, CK "b40ba9a3c58b2a05"},
    {{INTEGRITY_SHA1, CIPHER_NULL}, IK "00000000", ""},
    {{INTEGRITY_SHA1, CIPHER_AES_CBC}, IK "00000000", CK},
    {{INTEGRITY_SHA1, CIPHER_3DES}, IK "00000000", CK "b40ba9a3c58b2a05"},
    {{INTEGRITY_AES_GMAC, CIPHER_NULL}, IK "dbc2b1c2", ""},
    {{INTEGRITY_NULL, CIPHER_AES_GCM}, "", CK "89273db6"},
};

static struct sa_keys keys_for(struct suite suite)
{
    return sa_expand_keys(suite, from_hex(CK).data, from_hex(IK).data);
}

Test(sa, keys_are_expanded_as_in_annex_i)
{
    for (const struct expansion *row = expansions; row < expansions + COUNT(expansions); row++) {
        const struct sa_keys keys = keys_for(row->suite);
        assert_hex(keys.integrity, keys.integrity_size, row->integrity);
        assert_hex(keys.cipher, keys.cipher_size, row->cipher);
    }
    cr_assert_null(esp_codec_new((struct suite){INTEGRITY_NULL, CIPHER_NULL}, NULL));
}

/* Worked out from the description of annex I; 3GPP publishes no vectors for it. */
Test(sa, the_newer_algorithms_have_a_derived_key_or_a_salt_for_each_sa)
{
    static const char *const salts[SA_COUNT][2] = {[SA_UC_TO_PS] = {"99ca2318", "7040f6a2"},
                                                   [SA_PC_TO_US] = {"99ca2319", "7040f6a3"},
                                                   [SA_US_TO_PC] = {"99ca231a", "7040f6a0"},
                                                   [SA_PS_TO_UC] = {"99ca231b", "7040f6a1"}};
    const struct bytes ck = from_hex("000102030405060708090a0b0c0d0e0f");
    const struct bytes ik = from_hex("101112131415161718191a1b1c1d1e1f");
    const struct suite gcm = {INTEGRITY_NULL, CIPHER_AES_GCM_US};
    const struct suite gmac = {INTEGRITY_AES_GMAC_US, CIPHER_NULL};
    struct sa_keys keys =
        sa_expand_keys((struct suite){INTEGRITY_SHA256, CIPHER_NULL}, ck.data, ik.data);
    assert_hex(keys.integrity, keys.integrity_size,
               "613ace97911f126b47be31fa5e53f704f0c4d1f9f4f9e642cc6e33ea8bae5155");
    for (enum sa_index i = 0; i < SA_COUNT; i++) {
        keys = sa_keys_at(gcm, sa_expand_keys(gcm, ck.data, ik.data), i);
        assert_hex(keys.cipher + 16, 4, salts[i][0]);
        keys = sa_keys_at(gmac, sa_expand_keys(gmac, ck.data, ik.data), i);
        assert_hex(keys.integrity + 16, 4, salts[i][1]);
    }
}

Test(sa, a_packet_carries_the_spi_that_its_receiver_gave_for_the_port)
{
    static const uint32_t expected[SA_COUNT][3] = {[SA_UC_TO_PS] = {1, 4, 40},
                                                   [SA_PS_TO_UC] = {4, 1, 10},
                                                   [SA_PC_TO_US] = {3, 2, 20},
                                                   [SA_US_TO_PC] = {2, 3, 30}};
    const struct sa_set set = {.ue = {.port_c = 1, .port_s = 2, .spi_c = 10, .spi_s = 20},
                               .network = {.port_c = 3, .port_s = 4, .spi_c = 30, .spi_s = 40}};
    for (enum sa_index i = 0; i < SA_COUNT; i++) {
        const struct sa_selector sa = sa_selector_of(&set, i);
        const uint32_t actual[] = {sa.source.port, sa.destination.port, sa.spi};
        cr_assert_arr_eq(actual, expected[i], sizeof actual);
    }
}

static void round_trip(struct esp_codec *codec, size_t size, unsigned *seed)
{
    uint8_t clear[3000], sealed[sizeof clear + ESP_OVERHEAD], opened[sizeof sealed];
    uint8_t next_header = 0;
    size_t opened_size = 0;
    for (size_t i = 0; i < size; i++)
        clear[i] = (uint8_t)rand_r(seed);
    const struct span packet = {sealed,
                                esp_seal(codec, 300, 1, 17, (struct span){clear, size}, sealed)};
    cr_assert(packet.size > size && packet.size <= size + ESP_OVERHEAD && packet.size % 4 == 0);
    cr_assert_eq(esp_open(codec, packet, opened, &opened_size, &next_header), ESP_OK);
    cr_assert(opened_size == size && next_header == 17 && memcmp(opened, clear, size) == 0);

    const struct span cut = {sealed, (size_t)rand_r(seed) % (packet.size | 1) / 2};
    cr_assert_neq(esp_open(codec, cut, opened, &opened_size, &next_header), ESP_OK);
    sealed[(size_t)rand_r(seed) % packet.size] ^= (uint8_t)(1U << rand_r(seed) % 8);
    cr_assert_eq(esp_open(codec, packet, opened, &opened_size, &next_header), ESP_BAD_ICV);
}

Test(esp, what_is_sealed_opens_again_unless_it_is_cut_or_changed)
{
    unsigned seed = 1;
    for (const struct expansion *row = expansions; row < expansions + COUNT(expansions); row++) {
        const struct sa_keys keys = keys_for(row->suite);
        struct esp_codec *codec = esp_codec_new(row->suite, &keys);
        for (size_t i = 0; i < 100; i++)
            round_trip(codec, i < 40 ? i : (size_t)rand_r(&seed) % 3000, &seed);
        esp_codec_free(codec);
    }
}

Test(esp, the_replay_window_agrees_with_a_list_of_all_that_was_seen)
{
    static bool seen[200000] = {true};
    struct replay_window window = {0};
    unsigned seed = 1;
    uint32_t highest = 0;
    for (int i = 0; i < 2000; i++) {
        const uint32_t reach = highest + (uint32_t)rand_r(&seed) % (i % 50 ? 80 : 200);
        const uint32_t sequence = reach > 70 ? reach - 70 : 0;
        const bool is_fresh = !seen[sequence] && sequence + 64 > highest;
        cr_assert_eq(replay_accept(&window, sequence), is_fresh, "%u after %u", sequence, highest);
        seen[sequence] = true;
        highest = sequence > highest ? sequence : highest;
    }
}
