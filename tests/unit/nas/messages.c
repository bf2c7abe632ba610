#include "nas/ran.h"
#include "nas/security.h"
#include "tests/unit/bytes.h"

static struct nas_message decoded(enum system system, bool is_uplink, const char *hex)
{
    const struct bytes bytes = from_hex(hex);
    struct nas_message message;
    struct span contained;
    nas_decode(system, is_uplink, (struct span){bytes.data, bytes.size}, &message, &contained);
    return message;
}

Test(nas, unknown_elements_of_each_format_are_stepped_over)
{
    const struct nas_message request =
        decoded(SYSTEM_EPS, true, "0201d034c1660228287c00032801612804036f7574");
    cr_assert(!request.is_malformed && nas_is_for_emergency(&request));
    cr_assert_str_eq(request.apn, "out");
}

Test(nas, the_first_of_a_repeated_element_counts)
{
    cr_assert_str_eq(decoded(SYSTEM_EPS, true, "0201d0312802016128020162").apn, "a");
}

Test(nas, an_empty_apn_is_still_an_apn)
{
    cr_assert(decoded(SYSTEM_EPS, true, "0201d0342800").has_apn);
}

Test(nas, a_message_that_ends_early_keeps_what_came_before)
{
    const struct nas_message request = decoded(SYSTEM_EPS, true, "0201d034270780000c");
    cr_assert(request.is_malformed && nas_is_for_emergency(&request) && !request.asks_pcscf_ipv4);
}

Test(nas, options_with_a_long_length_do_not_hide_the_pcscf)
{
    const struct nas_message accept =
        decoded(SYSTEM_EPS, false, "5201c101050201610501c000020a270e8000230002000c000c04c0000201");
    cr_assert(!accept.is_malformed && accept.pcscf_count == 1);
    cr_assert_str_eq(addr_ip(&accept.pcscfs[0]).text, "192.0.2.1");
}

Test(nas, a_detach_request_has_a_layout_for_each_direction)
{
    cr_assert_eq(decoded(SYSTEM_EPS, false, "0745025307").cause, 7);
    cr_assert_eq(decoded(SYSTEM_EPS, true, "0745190bf600f110000201c0000001").identity.s_tmsi,
                 0x01c0000001);
}

Test(nas, a_short_message_in_a_transport_is_not_read_as_nas)
{
    const struct bytes pdu = from_hex("7e00670200042e0101d1");
    struct nas_message messages[NAS_MAX_DEPTH];
    cr_assert_eq(nas_security_open(&(struct nas_security){0},
                                   &(struct nas_circumstances){.system = SYSTEM_5GS}, true,
                                   (struct span){pdu.data, pdu.size}, messages),
                 1);
}

Test(ran, no_part_of_a_message_passes_for_the_whole)
{
    const struct bytes pdu = from_hex("000c4017000003000800020001001a000504c7200000"
                                      "0086400100");
    for (size_t size = 0; size <= pdu.size; size++) {
        uint8_t *copy = alloc_copy(pdu.data, size);
        struct ran_message message;
        struct ran_nas nas;
        const enum ran_reading reading =
            ran_decode(SYSTEM_EPS, (struct span){copy, size}, &message, &nas);
        cr_assert_eq(reading, size == pdu.size ? RAN_READ : RAN_UNREADABLE);
        cr_assert(size < pdu.size || (message.cause == RRC_CAUSE_EMERGENCY && nas.count == 1));
        free(copy);
    }
}
