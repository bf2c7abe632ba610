#include "bench/config.h"
#include "base/file.h"
#include "bench/sqn.h"
#include "run/request.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define VETH "{attach: veth, interface: a, pcscf: 192.0.2.2/30, gateway: 192.0.2.1"
#define SHARED "bearers: {normal: " VETH ", pool: 198.51.100.0/24}, emergency: {attach: shared, "

static struct span span_of(const char *string)
{
    return (struct span){(const uint8_t *)string, strlen(string)};
}

static struct config *parse_bench(const char *settings, struct err *err)
{
    char *text = alloc_printf("format: 1\nbenches:\n  one: {%s}\n", settings);
    struct config *config =
        config_parse("c.yaml", span_of(text), (const char *const[]){"sdp.codec", NULL}, err);
    free(text);
    return config;
}

static struct config *valid_bench(const char *settings)
{
    struct err err = {0};
    struct config *config = parse_bench(settings, &err);
    cr_assert_not_null(config, "%s", err.text);
    return config;
}

Test(config, a_bench_that_names_nothing_is_the_default_one)
{
    struct config *config =
        config_parse("c.yaml", span_of("format: 1\nbenches:\n  a:\n"), NULL, NULL);
    const struct bench *bench = config->benches, usual = bench_default(4);
    cr_expect_eq(config_bench(config, "a", NULL), bench);
    cr_expect(bench->is_virtual && bench->driver.kind == DRIVER_REFERENCE);
    cr_expect_eq(bench->options, usual.options);
    cr_expect_str_eq(bench->subscriber.impi, usual.subscriber.impi);
    cr_expect_arr_eq(bench->subscriber.secret.opc, usual.subscriber.secret.opc, AKA_KEY_SIZE);
    config_release(config);
}

/* Test set 1 of TS 35.207. */
Test(config, keys_may_be_written_as_people_write_them)
{
    struct config *op = valid_bench("subscriber: {k: 465B5CE8 B199B49F AA5F0A2E E238A6BC, "
                                    "op: 0xcdc202d5123e20f62b6d676ac72cb318}");
    struct config *opc = valid_bench("subscriber: {k: 465b5ce8b199b49faa5f0a2ee238a6bc, "
                                     "opc: 'cd:63:cb:71:95:4a:9f:4e:48:a5:99:4e:37:a0:2b:af'}");
    const struct aka_secret *a = &op->benches->subscriber.secret,
                            *b = &opc->benches->subscriber.secret;
    cr_expect_arr_eq(a->k, b->k, AKA_KEY_SIZE);
    cr_expect_arr_eq(a->opc, b->opc, AKA_KEY_SIZE);
    config_release(op);
    config_release(opc);
}

Test(config, settings_reach_the_bench)
{
    struct config *config = valid_bench(
        "plmn: 001/001, subscriber: {imsi: 001001000000007}, options: [-gruu, +srvcc], mtu: 1280, "
        "algorithms: [null/aes-gcm], timers: {tolerance: 250ms}, waivers: {sdp.codec: "
        "known}, " SHARED "pool: 203.0.113.0/24}}");
    const struct bench *bench = config->benches;
    cr_expect(
        string_is(bench->subscriber.impi, "001001000000007@ims.mnc001.mcc001.3gppnetwork.org"));
    cr_expect_eq(bench->subscriber.imei[0], '\0');
    cr_expect_eq(bench->options,
                 (DEFAULT_OPTIONS ^ OPTION_BIT(OPTION_GRUU)) | OPTION_BIT(OPTION_SRVCC));
    cr_expect(bench->suite_count == 1 && bench->suites[0].cipher == CIPHER_AES_GCM);
    cr_expect(bench->timers.tolerance == 250 * MILLISECOND && bench->timers.start == 120 * SECOND);
    cr_expect_str_eq(bench->waivers[0].reason, "known");
    cr_expect(!bench->is_virtual && bench->driver.kind == DRIVER_PROMPT &&
              bench->wiring.mtu == 1280);
    cr_expect_str_eq(addr_ip(&bench->wiring.bearers[BEARER_EMERGENCY].pcscf.addr).text,
                     "192.0.2.2");
    config_release(config);
}

Test(config, only_what_the_user_gave_counts_as_declared)
{
    struct config *guessed = valid_bench("driver: {command: x}, options: [-gruu, +srvcc], "
                                         "subscriber: {opc: 000102030405060708090a0b0c0d0e0f}");
    struct config *given = valid_bench(
        "driver: {command: x}, options: [mtsi], location: {latitude: 1, longitude: 2}, "
        "timers: {guard: 0s}, subscriber: {aka: xor, k: 000102030405060708090a0b0c0d0e0f}");
    struct config *reference = valid_bench("options: [-gruu]");
    const struct bench *bench = guessed->benches;
    cr_expect_eq(bench->declared_options, OPTION_BIT(OPTION_GRUU) | OPTION_BIT(OPTION_SRVCC));
    cr_expect(!bench->has_declared_k && !bench->has_declared_position);
    cr_expect(bench->timers.guard == 2 * SECOND && given->benches->timers.guard == 0);
    for (int i = 0; i < 2; i++) {
        bench = i ? given->benches : reference->benches;
        cr_expect_eq(bench->declared_options, ALL_OPTIONS);
        cr_expect(bench->has_declared_k && bench->has_declared_position);
    }
    config_release(guessed);
    config_release(given);
    config_release(reference);
}

Test(config, mistakes_are_refused_with_line_and_cause_and_never_show_a_key)
{
    static const char *const mistakes[][2] = {
        {"subscirber: {}", "did you mean 'subscriber'"},
        {"subscriber: {k: 5ec2e75ec2e7, aka: xor}", "32 hexadecimal digits"},
        {"subscriber: {k 5ec2e75ec2e7}", "needs a colon"},
        {"subscriber: {k: 5ec2e75ec2e75ec2e75ec2e75ec2e700}", "op or opc"},
        {"subscriber: {imsi: 999700000000001}", "does not begin with the PLMN"},
        {"subscriber: {imsi: 1.01012E+12}", "digits"},
        {"subscriber: {isim: {impi: \"a@b\\r\\nX: y\"}}", "must look like"},
        {"options: [gruu, -mtsi]", "either"},
        {"options: [+gru]", "did you mean 'gruu'"},
        {"algorithms: [null/null]", "the choices: "},
        {"timers: {wait: 35}", "unit"},
        {"location: {latitude: 91, longitude: 0}", "from -90 to 90"},
        {"vehicle: {vin: ZZZ5R1GTEST00004O}", "without I, O and Q"},
        {"vehicle: {vin: ZZZ5R1GTEST0000421}", "17 digits"},
        {"vehicle: {type: L3ex}", "L3e"},
        {"waivers: {sdp.codecs: x}", "did you mean 'sdp.codec'"},
        {"numbers: {emergency: 112;reboot}", "digits"},
        {"ip: 6, mtu: 1000", "from 1280"},
        {"driver: {kind: at, device: /dev/null}", "needs bearers"},
        {"driver: program", "needs a command"},
        {"bearers: {normal: " VETH "}}", "both"},
        {"bearers: {normal: " VETH "}, emergency: " VETH "}}", "both bearers take a"},
        {"bearers: {normal: " VETH "}, emergency: {attach: vlan, interface: b}}",
         "needs the key 'vlan'"},
        {"bearers: {normal: " VETH "}, emergency: {attach: virtual}}", "or neither"},
        {SHARED "pool: 198.51.100.128/25}}", "overlap"},
        {SHARED "pool: '2001:db8::/48'}}", "is IPv6"},
    };
    for (size_t i = 0; i < COUNT(mistakes); i++) {
        struct err err = {0};
        cr_assert_null(parse_bench(mistakes[i][0], &err), "%s", mistakes[i][0]);
        cr_expect(strstr(err.text, "c.yaml:3: ") && strstr(err.text, mistakes[i][1]), "%s",
                  err.text);
        cr_expect_null(strstr(err.text, "5ec2e7"), "%s", err.text);
    }
}

static uint64_t take(struct sqn_store *store)
{
    uint64_t sqn = 0;
    cr_assert(sqn_take(store, &sqn, NULL));
    return sqn;
}

Test(sqn, no_number_is_handed_out_twice_and_the_card_has_the_last_word)
{
    char folder[] = "/tmp/sosrig-sqn-XXXXXX";
    cr_assert_not_null(mkdtemp(folder));
    struct sqn_store *one = sqn_open(folder, "00101", NULL),
                     *other = sqn_open(folder, "00101", NULL);
    const uint64_t first = take(one), second = take(other);
    cr_expect(first < second && second < take(one));
    sqn_resynchronise(one, 1 << 20);
    const uint64_t after_card = take(one);
    cr_expect_eq(after_card, aka_next_sqn(1 << 20));
    cr_expect_gt(take(other), after_card);
    sqn_resynchronise(one, 64);
    cr_expect_eq(take(one), aka_next_sqn(64));
    sqn_close(one);
    sqn_close(other);

    struct err err;
    char *path = alloc_printf("%s/sqn-00101", folder);
    cr_assert(file_replace(path, span_of("format: 2\nlast: 1\n"), 0600, NULL));
    cr_expect_null(sqn_open(folder, "00101", &err));
    cr_expect_not_null(strstr(err.text, "newer"), "%s", err.text);
    cr_expect(unlink(path) == 0 && rmdir(folder) == 0);
    free(path);
}

Test(request, only_what_the_protocol_names_is_accepted)
{
    static const char *const mistakes[][2] = {
        {"", "not JSON"},
        {"[]", "\"protocol\": 1"},
        {"{\"protocol\":2,\"op\":\"list\"}", "\"protocol\": 1"},
        {"{\"protocol\":1,\"op\":\"lsit\"}", "did you mean 'list'"},
        {"{\"protocol\":1,\"op\":\"list\",\"op\":\"runs\"}", "duplicate"},
        {"{\"protocol\":1,\"op\":\"run\"}", "name a case"},
        {"{\"protocol\":1,\"op\":\"run\",\"all\":true,\"ue_command\":\"x\"}", "does not take"},
        {"{\"protocol\":1,\"op\":\"run\",\"all\":true,\"jobs\":257}", "from 1 to 256"},
        {"{\"protocol\":1,\"op\":\"run\",\"all\":true,\"isolated\":\"no\"}", "true or false"},
        {"{\"protocol\":1,\"op\":\"run\",\"cases\":[{\"name\":\"x\"}]}", "name and text"},
        {"{\"protocol\":1,\"op\":\"export\",\"run\":\"../1\"}", "whole number"},
        {"{\"protocol\":1,\"op\":\"act\",\"run\":1,\"action\":\"dial 1;x\"}", "number of digits"},
        {"{\"protocol\":1,\"op\":\"act\",\"run\":1,\"action\":\"hang-up\\ndial 1\"}", "one line"},
    };
    struct request request;
    struct err err;
    for (size_t i = 0; i < COUNT(mistakes); i++) {
        cr_expect_not(request_parse(span_of(mistakes[i][0]), &request, &err), "%s", mistakes[i][0]);
        cr_expect_not_null(strstr(err.text, mistakes[i][1]), "%s", err.text);
        request_free(&request);
    }
    cr_assert(request_parse(span_of("{\"protocol\":1,\"op\":\"run\",\"cases\":[\"a\"],\"ip\":6}"),
                            &request, &err));
    cr_expect(request.operation == OP_RUN && request.ip == 6 && request.jobs == 1 &&
              !request.isolated);
    request_free(&request);
}
