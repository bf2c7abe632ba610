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
    memcpy(secret.k, from_hex(set->k).data, sizeof secret.k);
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
        assert_hex(secret.opc, sizeof secret.opc, set->opc);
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
