#include "ecall/control.h"
#include "ecall/msd.h"
#include "tests/unit/bytes.h"
#include "tests/unit/seeded.h"

static struct msd example(void)
{
    const struct bytes bytes =
        from_hex("0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010");
    struct msd msd;
    cr_assert(msd_decode((struct span){bytes.data, bytes.size}, &msd, NULL));
    return msd;
}

Test(msd, every_cut_is_refused_and_a_flipped_bit_changes_the_value)
{
    struct msd msd = example(), other;
    struct text bytes = {0};
    struct err err;
    cr_assert(msd_encode(&msd, &bytes, &err));
    for (size_t size = 0; size < bytes.size; size++) {
        cr_assert(!msd_decode((struct span){text_span(&bytes).data, size}, &other, &err));
        cr_assert(strstr(err.text, ", at bit "), "%s", err.text);
    }
    /* The last three bits are padding. */
    for (size_t bit = 0; bit < bytes.size * 8 - 3; bit++) {
        uint8_t *changed = alloc_copy(bytes.data, bytes.size);
        struct text again = {0};
        changed[bit / 8] ^= (uint8_t)(0x80 >> bit % 8);
        if (msd_decode((struct span){changed, bytes.size}, &other, &err)) {
            cr_assert(msd_encode(&other, &again, &err), "%s", err.text);
            cr_expect(other.extensions || again.size != bytes.size ||
                          memcmp(again.data, bytes.data, bytes.size) != 0,
                      "bit %zu", bit);
        }
        text_free(&again);
        free(changed);
    }
    text_free(&bytes);
}

Test(msd, positions_survive_to_a_milliarcsecond)
{
    uint32_t seed = 15722;
    for (int i = 0; i < 500; i++) {
        const struct position given = {(double)seeded_below(&seed, 180000001) / 1e6 - 90,
                                       (double)seeded_below(&seed, 360000001) / 1e6 - 180};
        struct msd msd = example();
        struct text bytes = {0};
        struct position read;
        msd_set_position(&msd, &given);
        cr_assert(msd_encode(&msd, &bytes, NULL) && msd_decode(text_span(&bytes), &msd, NULL));
        cr_assert(msd_check_ranges(&msd, NULL) && msd_position(&msd, &read));
        cr_assert_float_eq(read.latitude, given.latitude, 1.4e-7);
        cr_assert_float_eq(read.longitude, given.longitude, 1.4e-7);
        text_free(&bytes);
    }
}

Test(msd, ranges_end_where_the_standard_says)
{
    static const struct {
        int32_t latitude, longitude;
        uint8_t direction;
        bool is_legal, has_position;
    } cases[] = {{324000000, -648000000, 179, true, true}, {324000001, 1, 0, false, false},
                 {1, -648000001, 0, false, false},         {1, 1, 180, false, true},
                 {INT32_MAX, INT32_MAX, 255, true, false}, {0, 0, 0, true, false},
                 {INT32_MIN, 1, 0, false, false},          {0, 1, 254, false, true}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        const struct msd msd = {.latitude_mas = cases[i].latitude,
                                .longitude_mas = cases[i].longitude,
                                .direction = cases[i].direction};
        struct position position;
        cr_expect_eq(msd_check_ranges(&msd, NULL), cases[i].is_legal, "%zu", i);
        cr_expect_eq(msd_position(&msd, &position), cases[i].has_position, "%zu", i);
    }
}

Test(msd, what_the_bits_cannot_hold_is_not_encoded)
{
    struct msd cases[] = {example(), example(), example(), example(), example()};
    cases[0].version = 1;
    cases[1].vin[3] = 'O';
    cases[2].version = 2, cases[2].vehicle_type = 14;
    cases[3].recent[1].longitude = 512;
    cases[4].has_additional_data = true, cases[4].additional_data.size = 110;
    struct text bytes = {0};
    for (size_t i = 0; i < COUNT(cases); i++)
        cr_expect(!msd_encode(&cases[i], &bytes, NULL) && !bytes.size, "%zu", i);
}

#define BLOCK(inner)                                                                               \
    "<c:EmergencyCallData.Control xmlns:c='" CONTROL_NAMESPACE "'>" inner                          \
    "</c:EmergencyCallData.Control>"
#define RESULT(attributes) "<c:actionResult action='send-data' " attributes "/>"

Test(control, what_is_written_is_read)
{
    struct text xml = {0};
    struct control control;
    control_write_ack(&xml, "a\"<&@b", true);
    cr_assert(control_read(text_span(&xml), &control, NULL) && control.received == CONTROL_TRUE);
    cr_assert_str_eq(control.ref, "a\"<&@b");
    text_clear(&xml);
    control_write_request(&xml, MSD_DATATYPE);
    cr_assert(control_read(text_span(&xml), &control, NULL) && control.requests == 1);
    cr_assert(string_is(control.action, "send-data") && string_is(control.datatype, "eCall.MSD"));
    text_clear(&xml);
    control_write_refusal(&xml, "id", "unable");
    cr_assert(control_read(text_span(&xml), &control, NULL) && control.success == CONTROL_FALSE);
    text_clear(&xml);
    control_write_capabilities(&xml);
    cr_assert(control_read(text_span(&xml), &control, NULL));
    cr_assert(control.capabilities == 1 && !control.requests);
    text_free(&xml);
}

Test(control, a_wrong_block_is_named)
{
    static const char *const cases[][2] = {
        {"<EmergencyCallData.Control/>", "root"},
        {BLOCK(""), "no ack"},
        {BLOCK("<c:ack/>"), "ref"},
        {BLOCK("<c:nack ref='a'/>"), "nack"},
        {BLOCK("<c:ack ref='a' received='yes'/>"), "neither true nor false"},
        {BLOCK("<c:ack ref='a'>" RESULT("") "</c:ack>"), "success"},
        {BLOCK("<c:ack ref='a'>" RESULT("success='true'") RESULT("success='0'") "</c:ack>"),
         "no reason"},
        {BLOCK("<c:ack ref='a'>" RESULT("success='false' reason='busy'") "</c:ack>"), "busy"},
        {BLOCK("<c:capabilities/>"), "without a request"},
        {BLOCK("<c:ack ref='a'/><c:request/>"), "action"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct control control;
        struct err err;
        cr_assert(!control_read(span_of(cases[i][0]), &control, &err), "%zu", i);
        cr_expect(strstr(err.text, cases[i][1]), "%zu: %s", i, err.text);
    }
}
