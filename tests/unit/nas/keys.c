#include "nas/keys.h"

#include "tests/unit/bytes.h"

static const uint8_t plmn_001_01[] = {0x00, 0xf1, 0x10}, plmn_901_70[] = {0x09, 0xf1, 0x07};

static struct aka_keys keys_of(const char *ck, const char *ik)
{
    struct aka_keys keys = {0};
    cr_assert(parse_hex(ck, keys.ck, sizeof keys.ck) && parse_hex(ik, keys.ik, sizeof keys.ik));
    return keys;
}

static struct master_key master_of(const char *hex)
{
    struct master_key key;
    cr_assert(parse_hex(hex, key.bytes, sizeof key.bytes));
    return key;
}

/* 3GPP publishes no vectors for the derivations. These values are those of srsRAN's tests. */
Test(nas_keys, eps_derivation)
{
    const struct aka_keys keys =
        keys_of("7bc15d69309cf3ec5d324404edd6f0f9", "c15d69309cf3ec5d324404edd6f0f97b");
    const struct master_key kasme = keys_kasme(&keys, from_hex("5d69309ce135").data, plmn_001_01);
    assert_hex(kasme.bytes, 32, "d5ef4d8f33266902295d42f322a2f2cf11fb2ccc124c09b4d88d361597037990");
    assert_hex(keys_for_nas(SYSTEM_EPS, &kasme, NAS_KEY_INTEGRITY, NAS_ALGORITHM_SNOW_3G).bytes, 16,
               "b79408e243dd367dc8c6392295b3b451");
}

Test(nas_keys, derivation_in_5gs)
{
    const struct aka_keys keys =
        keys_of("561e05efbdf2efeb2d558f041c53c445", "01e0f2f5535431312d57279814cfcd89");
    assert_hex(keys_kausf(&keys, from_hex("305eb06b7307").data, plmn_901_70).bytes, 32,
               "a2ceb20f7928bf154d4b548aee6d10a97601847fd72d2bc901982c086ea0f346");
    const struct master_key kausf =
        master_of("d9c8ff91b69e250e256e92466acf80a1d82b65f094b7c071199c0312e067ff3b");
    assert_hex(
        keys_kamf(&kausf, plmn_901_70, "901700000021309", (struct span){(uint8_t[2]){0}, 2}).bytes,
        32, "46237ef051d6a16a3927525fa65cc39544cdfd7990b946ad796530e6d787a0da");
    const struct master_key kamf =
        master_of("7d861852b42a86b596fe22c8f50b9b895a1e21716b61b8d122785e25bafc0d07");
    assert_hex(keys_for_nas(SYSTEM_5GS, &kamf, NAS_KEY_CIPHERING, NAS_NULL).bytes, 16,
               "fc7e99b98b8c04201f4f9d81433b6b38");
    assert_hex(keys_for_nas(SYSTEM_5GS, &kamf, NAS_KEY_INTEGRITY, NAS_AES).bytes, 16,
               "a53ee884b98d366b0289231ec4191ed3");
}

/* TS 33.401 C.1.1, as far as its bytes are whole, and C.2.2. */
Test(nas_keys, aes_agrees_with_the_specification)
{
    struct nas_key key;
    cr_assert(parse_hex("d3c5d592327fb11c4035c6680af8c6d1", key.bytes, sizeof key.bytes));
    struct bytes text = from_hex("981ba6824c1bfb1ab485472029b71d808ce33e2cc3c0b5fc1f3de8a6dc66b1");
    keys_cipher(&key, (struct nas_nonce){0x398a59b4, 0x15, true},
                (struct span){text.data, text.size}, text.data);
    assert_hex(text.data, text.size,
               "e9fed8a63d155304d71df20bf3e82214b20ed7dad2f233dc3c22d7bdeeed8e");
    text = from_hex("484583d5afe082ae");
    cr_assert_eq(keys_mac(&key, (struct nas_nonce){0x398a59b4, 0x1a, true},
                          (struct span){text.data, text.size}),
                 0xb93787e6);
}
