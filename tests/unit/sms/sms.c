#include "sms/sms.h"
#include "tests/unit/seeded.h"

#include <criterion/criterion.h>

static enum sms_status decode_hex(const char *hex, struct sms *sms, struct err *err)
{
    size_t digits = 0;
    for (const char *at = hex; *at; at++)
        digits += *at != ' ';
    /* Exactly as large as the body, so that a read past its end is caught. */
    uint8_t *body = alloc_resize(NULL, digits / 2, 1);
    cr_assert(parse_hex(hex, body, digits / 2), "%s", hex);
    const enum sms_status status = sms_decode((struct span){body, digits / 2}, sms, err);
    free(body);
    return status;
}

static void expect_encoding(const struct sms *sms, const char *hex)
{
    struct text body = {0};
    struct text shown = {0};
    cr_assert(sms_encode(sms, &body, NULL));
    text_hex(&shown, (const uint8_t *)body.data, body.size);
    cr_expect_str_eq(text_string(&shown), hex);
    text_free(&body);
    text_free(&shown);
}

Test(sms, writes_a_submission_and_a_report_octet_for_octet)
{
    expect_encoding(&(struct sms){.rp_type = RP_DATA_FROM_UE,
                                  .rp_reference = 7,
                                  .service_centre = "+12345",
                                  .tp_type = TP_SUBMIT,
                                  .tp_reference = 9,
                                  .party = "112",
                                  .text = "hellohello"},
                    "00070004912143f512"
                    "0109038111f200000ae8329bfd4697d9ec37");
    expect_encoding(
        &(struct sms){.rp_type = RP_ACK_FROM_UE, .rp_reference = 42, .tp_type = TP_DELIVER_REPORT},
        "022a41020000");
}

Test(sms, reads_the_optional_parts_that_it_never_writes)
{
    static const struct {
        const char *hex;
        enum tp_type type;
        const char *party, *text;
    } cases[] = {
        {"02 2a", TP_NONE, "", ""},
        {"06 01", TP_NONE, "", ""},
        {"02 2a 41 05 00 07 00 00 00", TP_DELIVER_REPORT, "", ""},
        {"04 2a 01 16 41 03 00 d3 00", TP_DELIVER_REPORT, "", ""},
        /* A relative validity period, then an absolute one. */
        {"00 01 00 02 81 21 0b 11 00 02 81 21 00 00 a7 02 e834", TP_SUBMIT, "12", "hi"},
        {"00 01 00 02 81 21 11 19 00 02 81 21 00 00 62101000000000 02 e834", TP_SUBMIT, "12", "hi"},
        /* A concatenation header, after which the text begins on a septet. */
        {"00 01 00 02 81 21 10 41 00 02 81 21 00 00 09 050003010201 d069", TP_SUBMIT, "12", "hi"},
        {"00 01 00 02 81 21 0a 01 00 02 81 21 00 04 02 0000", TP_SUBMIT, "12", ""},
        {"01 01 02 81 21 00 11 04 04 d0 e834 00 08 62101000000000 02 20ac", TP_DELIVER, "hi", "€"},
        {"01 01 02 81 21 00 14 06 05 02 81 21 62101000000000 62101000000000 00", TP_STATUS_REPORT,
         "12", ""},
        {"00 01 00 02 81 21 09 02 01 00 00 05 02 81 21 00", TP_COMMAND, "12", ""},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct sms sms;
        struct err err = {""};
        cr_assert_eq(decode_hex(cases[i].hex, &sms, &err), SMS_OK, "%s: %s", cases[i].hex,
                     err.text);
        cr_expect_eq(sms.tp_type, cases[i].type, "%s", cases[i].hex);
        cr_expect_str_eq(sms.party, cases[i].party);
        cr_expect_str_eq(sms.text, cases[i].text);
    }
}

Test(sms, names_the_layer_and_the_field_at_fault)
{
    static const struct {
        const char *hex;
        enum sms_status status;
        const char *cause;
    } cases[] = {
        {"07 01", SMS_BAD_RP, "RP-Message-Type"},
        {"02", SMS_BAD_RP, "RP-Message-Reference"},
        {"02 2a 02 00 00", SMS_BAD_RP, "0x41"},
        {"02 2a 41 03 00 00", SMS_BAD_RP, "RP-User-Data"},
        {"02 2a 41 02 00 00 00", SMS_BAD_RP, "more octets"},
        {"00 01 02 81 21 00 01 01", SMS_BAD_RP, "RP-Originator-Address"},
        {"00 01 00 00 01 01", SMS_BAD_RP, "RP-Destination-Address"},
        {"04 2a 00", SMS_BAD_RP, "RP-Cause"},
        {"02 2a 41 01 00", SMS_BAD_TP, "TP-Parameter-Indicator"},
        {"02 2a 41 02 00 04", SMS_BAD_TP, "TP-User-Data-Length"},
        {"02 2a 41 03 00 00 00", SMS_BAD_TP, "more octets"},
        {"02 2a 41 02 01 00", SMS_BAD_TP, "cannot carry SMS-SUBMIT"},
        {"02 2a 41 02 03 00", SMS_BAD_TP, "reserved"},
        {"00 01 00 02 81 21 0a 01 00 02 81 21 00 00 05 e834", SMS_BAD_TP, "TP-User-Data"},
        {"00 01 00 02 81 21 08 01 00 02 81 2f 00 00 00", SMS_BAD_TP, "filler"},
        {"00 01 00 02 81 21 0a 41 00 02 81 21 00 04 02 0500", SMS_BAD_TP, "header"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct sms sms;
        struct err err = {""};
        cr_expect_eq(decode_hex(cases[i].hex, &sms, &err), cases[i].status, "%s", cases[i].hex);
        cr_expect(strstr(err.text, cases[i].cause), "%s: %s", cases[i].hex, err.text);
    }
}

Test(sms, refuses_what_cannot_be_encoded)
{
    struct sms sms = {
        .rp_type = RP_DATA_FROM_UE, .service_centre = "1", .tp_type = TP_SUBMIT, .party = "1"};
    struct text body = {0};
    memset(sms.text, 'a', 161);
    cr_expect_not(sms_encode(&sms, &body, NULL));
    string_copy(sms.text, sizeof sms.text, "\xc3");
    cr_expect_not(sms_encode(&sms, &body, NULL));
    string_copy(sms.text, sizeof sms.text, "fine");
    string_copy(sms.party, sizeof sms.party, "11-2");
    cr_expect_not(sms_encode(&sms, &body, NULL));
    cr_expect_eq(body.size, 0);
}

static void choose_number(uint32_t *seed, char *number)
{
    if (seeded_below(seed, 2))
        *number++ = '+';
    for (size_t count = 1 + seeded_below(seed, 20); count; count--)
        *number++ = "0123456789*#"[seeded_below(seed, 12)];
}

static struct sms choose_message(uint32_t *seed)
{
    /* The first four take one septet, the next two take two, and the rest need UCS-2. */
    static const char *const characters[] = {"@", "a", "Δ", "\n", "€", "[", "я", "🆘"};
    static const struct {
        size_t characters, longest;
    } kinds[] = {{4, 160}, {6, 80}, {8, 35}};
    const bool submit = seeded_below(seed, 2);
    struct sms sms = {.rp_type = submit ? RP_DATA_FROM_UE : RP_DATA_TO_UE,
                      .tp_type = submit ? TP_SUBMIT : TP_DELIVER};
    sms.rp_reference = (uint8_t)seeded_below(seed, 256);
    sms.tp_reference = submit ? (uint8_t)seeded_below(seed, 256) : 0;
    choose_number(seed, sms.service_centre);
    choose_number(seed, sms.party);
    const size_t kind = seeded_below(seed, COUNT(kinds));
    char *end = sms.text;
    for (size_t count = seeded_below(seed, kinds[kind].longest + 1); count; count--)
        end = stpcpy(end, characters[seeded_below(seed, kinds[kind].characters)]);
    return sms;
}

Test(sms, any_message_survives_a_round_trip_and_no_part_of_it_decodes)
{
    uint32_t seed = 24011;
    for (int round = 0; round < 1000; round++) {
        const struct sms sent = choose_message(&seed);
        struct sms got;
        struct text body = {0};
        cr_assert(sms_encode(&sent, &body, NULL), "round %d", round);
        cr_assert_eq(sms_decode(text_span(&body), &got, NULL), SMS_OK, "round %d", round);
        cr_assert(got.rp_type == sent.rp_type && got.rp_reference == sent.rp_reference &&
                      got.tp_type == sent.tp_type && got.tp_reference == sent.tp_reference &&
                      string_is(got.service_centre, sent.service_centre) &&
                      string_is(got.party, sent.party) && string_is(got.text, sent.text),
                  "round %d", round);
        body.size = seeded_below(&seed, body.size);
        cr_assert_neq(sms_decode(text_span(&body), &got, NULL), SMS_OK, "round %d", round);
        text_free(&body);
    }
}

Test(sms, reports_survive_a_round_trip)
{
    for (enum rp_type type = RP_ACK_FROM_UE; type <= RP_ERROR_TO_UE; type++) {
        const struct sms sent = {.rp_type = type,
                                 .rp_reference = 200,
                                 .rp_cause = type >= RP_ERROR_FROM_UE ? 22 : 0,
                                 .tp_type = type % 2 ? TP_SUBMIT_REPORT : TP_DELIVER_REPORT};
        struct sms got;
        struct text body = {0};
        cr_assert(sms_encode(&sent, &body, NULL));
        cr_assert_eq(sms_decode(text_span(&body), &got, NULL), SMS_OK);
        cr_expect(got.rp_type == type && got.rp_reference == 200 && got.rp_cause == sent.rp_cause &&
                  got.tp_type == sent.tp_type);
        text_free(&body);
    }
}
