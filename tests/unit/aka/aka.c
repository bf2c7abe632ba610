#include "aka/aka.h"
#include "aka/digest.h"
#include "aka/functions.h"
#include "aka/subscriber.h"
#include "tests/unit/bytes.h"

#include <string.h>

/* Test sets 1 to 3 of TS 35.207. */
static const struct milenage_set {
    const char *k, *rand, *sqn_amf, *op, *opc, *f1, *f1_star, *f2, *f3, *f4, *f5, *f5_star;
} sets[] = {
    {"465b5ce8b199b49faa5f0a2ee238a6bc", "23553cbe9637a89d218ae64dae47bf35", "ff9bb4d0b607b9b9",
     "cdc202d5123e20f62b6d676ac72cb318", "cd63cb71954a9f4e48a5994e37a02baf", "4a9ffac354dfafb3",
     "01cfaf9ec4e871e9", "a54211d5e3ba50bf", "b40ba9a3c58b2a05bbf0d987b21bf8cb",
     "f769bcd751044604127672711c6d3441", "aa689c648370", "451e8beca43b"},
    {"0396eb317b6d1c36f19c1c84cd6ffd16", "c00d603103dcee52c4478119494202e8", "fd8eef40df7daf17",
     "ff53bade17df5d4e793073ce9d7579fa", "53c15671c60a4b731c55b4a441c0bde2", "5df5b31807e258b0",
     "a8c016e51ef4a343", "d3a628ed988620f0", "58c433ff7a7082acd424220f2b67c556",
     "21a8c1f929702adb3e738488b9f5c5da", "c47783995f72", "30f1197061c1"},
    {"fec86ba6eb707ed08905757b1bb44b8f", "9f7c8d021accf4db213ccff0c7f71a6a", "9d0277595ffc725c",
     "dbc59adcb6f9a0ef735477b7fadf8374", "1006020f0a478bf6b699f15c062e42b3", "9cabc3e99baf7281",
     "95814ba2b3044324", "8011c48c0c214ed2", "5dbdbb2954e8f3cde665b046179a5098",
     "59a92d3b476a0443487055cf88b2307b", "33484dc2136b", "deacdd848cc6"},
};

static struct aka_secret secret_of(const struct milenage_set *set, enum aka_algorithm algorithm)
{
    struct aka_secret secret = {.algorithm = algorithm};
    memcpy(secret.k, from_hex(set->k).data, AKA_KEY_SIZE);
    aka_derive_opc(secret.k, from_hex(set->op).data, secret.opc);
    return secret;
}

Test(aka, milenage_gives_the_published_values)
{
    for (const struct milenage_set *set = sets; set < sets + COUNT(sets); set++) {
        const struct aka_secret secret = secret_of(set, AKA_MILENAGE);
        const struct bytes rand = from_hex(set->rand);
        struct aka_input input = {.secret = &secret, .rand = rand.data};
        memcpy(input.sqn_amf, from_hex(set->sqn_amf).data, sizeof input.sqn_amf);
        const struct aka_output output = aka_milenage(&input);
        assert_hex(secret.opc, AKA_KEY_SIZE, set->opc);
        assert_hex(output.mac_a, AKA_MAC_SIZE, set->f1);
        assert_hex(output.mac_s, AKA_MAC_SIZE, set->f1_star);
        assert_hex(output.keys.res, output.keys.res_size, set->f2);
        assert_hex(output.keys.ck, AKA_KEY_SIZE, set->f3);
        assert_hex(output.keys.ik, AKA_KEY_SIZE, set->f4);
        assert_hex(output.ak, AKA_SQN_SIZE, set->f5);
        assert_hex(output.ak_resync, AKA_SQN_SIZE, set->f5_star);
    }
}

Test(aka, a_card_takes_its_challenge_and_none_with_a_changed_bit)
{
    for (enum aka_algorithm algorithm = 0; algorithm < AKA_ALGORITHM_COUNT; algorithm++) {
        const struct aka_secret secret = secret_of(sets, algorithm);
        const struct aka_challenge sent =
            aka_make_challenge(&secret, from_hex(sets->rand).data, 0xff9bb4d0b607, 0xb9b9);
        struct aka_challenge read;
        uint64_t sqn = 0;
        cr_assert(aka_read_nonce(aka_write_nonce(&sent).text, &read));
        cr_assert(aka_verify_challenge(&secret, &read, &sqn) && sqn == 0xff9bb4d0b607);
        for (size_t bit = 0; bit < sizeof read.autn * 8; bit++) {
            read = sent;
            read.autn[bit / 8] ^= (uint8_t)(1U << bit % 8);
            cr_assert_not(aka_verify_challenge(&secret, &read, &sqn), "bit %zu", bit);
        }
    }
}

Test(aka, auts_gives_the_cards_sqn_only_if_it_is_whole)
{
    for (enum aka_algorithm algorithm = 0; algorithm < AKA_ALGORITHM_COUNT; algorithm++) {
        const struct aka_secret secret = secret_of(sets, algorithm);
        const struct bytes rand = from_hex(sets->rand);
        struct aka_text auts = aka_make_auts(&secret, rand.data, 123456);
        uint64_t sqn = 0;
        cr_assert(aka_read_auts(&secret, rand.data, auts.text, &sqn) && sqn == 123456);
        auts.text[12] = auts.text[12] == 'A' ? 'B' : 'A';
        cr_assert_not(aka_read_auts(&secret, rand.data, auts.text, &sqn));
        cr_assert_not(aka_read_auts(&secret, rand.data, "", &sqn));
        cr_assert_not(aka_read_auts(&secret, rand.data, "not base64!", &sqn));
    }
}

Test(aka, the_next_sqn_keeps_its_index_and_stays_in_48_bits)
{
    cr_assert_eq(aka_next_sqn(0x25), 0x45);
    cr_assert_leq(aka_next_sqn(AKA_SQN_MAX), AKA_SQN_MAX);
}

Test(digest, the_example_of_rfc_2617_holds)
{
    const struct digest_input input = {"Mufasa",
                                       "testrealm@host.com",
                                       "GET",
                                       "/dir/index.html",
                                       "dcd98b7102dd2f0e8b11d0f600bfb0c093",
                                       "auth",
                                       "00000001",
                                       "0a4f113b",
                                       .password = span_of("Circle Of Life")};
    cr_assert_str_eq(digest_response(&input).hex, "6629fae49393a05397450978507c4ef1");
}

/* The expected values are from Python's hashlib. */
Test(digest, every_form_hashes_a_res_past_its_zero_byte)
{
    const struct bytes res = from_hex("a54200d5e3ba50bf");
    struct digest_input input = {"u",        "r", "REGISTER",           "sip:r",        "n", "auth",
                                 "00000001", "c", {res.data, res.size}, span_of("body")};
    cr_assert_str_eq(digest_response(&input).hex, "71be75dc0f4218f5f66ee375343a45be");
    input.qop = "auth-int";
    cr_assert_str_eq(digest_response(&input).hex, "7554dc132549425a6bfa0fd53fa6db8e");
    input.qop = NULL;
    cr_assert_str_eq(digest_response(&input).hex, "9ff008c6a0d5df02152f4754123ded9f");
}

Test(subscriber, identities_come_from_the_imsi_with_a_three_digit_mnc)
{
    struct subscriber subscriber = subscriber_default();
    string_copy(subscriber.imsi, sizeof subscriber.imsi, "001010123456789");
    subscriber_complete(&subscriber);
    cr_assert_str_eq(subscriber.impi, "001010123456789@ims.mnc001.mcc001.3gppnetwork.org");
    cr_assert_str_eq(subscriber.temporary_impu,
                     "sip:001010123456789@ims.mnc001.mcc001.3gppnetwork.org");
}

/* Test sets 1, 2, 4 and 5 of TS 35.233. NULL stands for a value of a length that IMS lacks. */
Test(aka, tuak_gives_the_published_values)
{
    static const struct milenage_set tuak[] = {
        {"abababababababababababababababab", "42424242424242424242424242424242", "111111111111ffff",
         "5555555555555555555555555555555555555555555555555555555555555555",
         "bd04d9530e87513c5d837ac2ad954623a8e2330c115305a73eb45d1f40cccbff", "f9a54e6aeaa8618d",
         "e94b4dc6c7297df3", "657acd64", "d71a1e5c6caffe986a26f783e5c78be1",
         "be849fa2564f869aecee6f62d4337e72", "719f1e9b9054", "e7af6b3d0e38"},
        {"fffefdfcfbfaf9f8f7f6f5f4f3f2f1f0efeeedecebeae9e8e7e6e5e4e3e2e1e0",
         "0123456789abcdef0123456789abcdef", "0123456789ababcd",
         "808182838485868788898a8b8c8d8e8f909192939495969798999a9b9c9d9e9f",
         "305425427e18c503c8a4b294ea72c95d0c36c6c6b29d0c65de5974d5977f8524", NULL, NULL,
         "e9d749dc4eea0035", "a4cb6f6529ab17f8337f27baa8234d47", "2274155ccf4199d5e2abcbf621907f90",
         "480a9345cc1e", "f84eb338848c"},
        {"b8da837a50652d6ac7c97da14f6acc61", "6887e55425a966bd86c9661a5fa72be8", "0dea2ee2c5afdf1e",
         "0952be13556c32ebc58195d9dd930493e12a9003669988ffde5fa1f0fe35cc01",
         "2bc16eb657a68e1f446f08f57c0efb1d493527a2e652ce281eb6ca0e4487760a", NULL, NULL,
         "4041ce438e3e38e8aa96562eed83ac43", "3e3bc01bea0cd914c4c2c83ce2d92757",
         "666a8e6f577b1aa77b7fd53cebb8a3d6", "1f880d005119", "45e617d77fe5"},
        {"1574ca56881d05c189c82880f789c9cd4244955f4426aa2b69c29f15770e5aa5",
         "c570aac68cde651fb1e3088322498bef", "c89bb71f3a41297d",
         "e59f6eb10ea406813f4991b0b9e02f181edf4c7e17b480f66d34da35ee88c95e",
         "3c6052e41532a28a47aa3cbb89f223e8f3aaa976aecd48bc3e7d6165a55eff62", "d7340dad02b4cb01",
         "c6021e2e66accb15", NULL, NULL, NULL, NULL, "ca9655264986"},
    };
    for (const struct milenage_set *set = tuak; set < tuak + COUNT(tuak); set++) {
        struct aka_secret secret = {.algorithm = AKA_TUAK,
                                    .has_long_k = strlen(set->k) == 64,
                                    .res_size = (uint8_t)(set->f2 ? strlen(set->f2) / 2 : 0)};
        const struct bytes rand = from_hex(set->rand);
        struct aka_input input = {.secret = &secret, .rand = rand.data};
        memcpy(secret.k, from_hex(set->k).data, aka_k_size(&secret));
        memcpy(input.sqn_amf, from_hex(set->sqn_amf).data, sizeof input.sqn_amf);
        aka_derive_topc(&secret, from_hex(set->op).data);
        const struct aka_output out = aka_tuak(&input);
        assert_hex(secret.opc, sizeof secret.opc, set->opc);
        assert_hex(out.ak_resync, AKA_SQN_SIZE, set->f5_star);
        if (set->f1) {
            assert_hex(out.mac_a, AKA_MAC_SIZE, set->f1);
            assert_hex(out.mac_s, AKA_MAC_SIZE, set->f1_star);
        }
        if (!set->f2)
            continue;
        assert_hex(out.keys.res, out.keys.res_size, set->f2);
        assert_hex(out.keys.ck, AKA_KEY_SIZE, set->f3);
        assert_hex(out.keys.ik, AKA_KEY_SIZE, set->f4);
        assert_hex(out.ak, AKA_SQN_SIZE, set->f5);
    }
}

/* The values with which Project Clearwater tests its S-CSCF. */
Test(aka, akav2_gives_the_response_that_another_registrar_expects)
{
    struct aka_keys keys = {.res_size = 8};
    memcpy(keys.res, from_hex("2f46a9d4aa4fae35").data, keys.res_size);
    memcpy(keys.ck, from_hex("f36f63b242d502ba520f9504bed2366b").data, sizeof keys.ck);
    memcpy(keys.ik, from_hex("42a43ceb1964f201564469fc2a27c305").data, sizeof keys.ik);
    keys = digest_keys(aka_version_named("akav2-md5"), keys);
    const struct digest digest =
        digest_response(&(struct digest_input){.username = "6505550001@homedomain",
                                               .realm = "homedomain",
                                               .method = "REGISTER",
                                               .uri = "sip:homedomain",
                                               .nonce = "87654321876543218765432187654321",
                                               .qop = "auth",
                                               .nc = "00000001",
                                               .cnonce = "897a977118d3092e88d574e833f7e3a3",
                                               .password = {keys.res, keys.res_size}});
    cr_assert_str_eq(digest.hex, "d1cae23f19f19ec19357749c4e16e811");
    /* These two were worked out with Python's hmac. */
    assert_hex(keys.ik, sizeof keys.ik, "72967e643df3db127e4514e1cc973e77");
    assert_hex(keys.ck, sizeof keys.ck, "ee0ae9f5a69baafec416f34e8a0a0b7f");
}
