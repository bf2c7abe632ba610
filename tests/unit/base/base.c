#include "base/clock.h"
#include "base/file.h"
#include "base/random.h"
#include "tests/unit/bytes.h"
#include "tests/unit/traffic.h"

#include <errno.h>
#include <event2/event.h>
#include <netinet/in.h>
#include <sys/stat.h>
#include <unistd.h>

Test(addr, literals_are_compared_in_binary)
{
    static const char *const refused[] = {"",        "pcscf.test", "[192.0.2.1]",
                                          "192.0.2", "[::1",       "1::2::3"};
    const struct addr a = address_of("[2001:DB8:0::0001]", 5060), b = address_of("2001:db8::1", 1);
    struct addr address;
    struct sockaddr_storage socket;
    cr_assert(addr_same_ip(&a, &b) && !addr_equal(&a, &b));
    cr_assert_str_eq(addr_hostport(&a).text, "[2001:db8::1]:5060");
    addr_to_socket(&a, &socket);
    address = addr_from_socket(&socket);
    cr_assert(addr_equal(&address, &a));
    for (size_t i = 0; i < COUNT(refused); i++)
        cr_assert_not(addr_parse(refused[i], &address), "%s", refused[i]);
}

Test(addr, prefixes_end_at_any_bit)
{
    static const struct {
        const char *prefix, *address;
        bool contains;
    } cases[] = {
        {"192.0.2.128/25", "192.0.2.255", true}, {"192.0.2.128/25", "192.0.2.127", false},
        {"0.0.0.0/0", "203.0.113.1", true},      {"0.0.0.0/0", "::1", false},
        {"2001:db8::1", "2001:db8::1", true},    {"2001:db8::/63", "2001:db8:0:2::", false}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        const struct prefix prefix = prefix_of(cases[i].prefix);
        const struct addr address = address_of(cases[i].address, 0);
        cr_assert_eq(prefix_contains(&prefix, &address), cases[i].contains, "case %zu", i);
    }
    cr_assert_not(prefix_parse("192.0.2.0/33", &(struct prefix){0}));
}

Test(text, untrusted_bytes_stay_text)
{
    static const char hostile[] = "a\x1b[2J\0\xc3\xa9\xc0\xaf\xe2\x80"
                                  "\xae\xe2\x80\xac\r\n";
    struct text text = {0};
    text_printable(&text, hostile, sizeof hostile - 1, true);
    cr_assert(string_is_nocase(text.data,
                               "a\\x1b[2J\\x00\xc3\xa9\\xc0\\xaf\\xe2\\x80\\xae\\xe2\\x80\\xac\n"),
              "%s", text.data);
    text_clear(&text);
    text_printable(&text, "a\r\r\n\tb\r", 7, true);
    text_printable(&text, "c\r\n\td", 5, false);
    cr_assert_str_eq(text.data, "a\\x0d\n\tb\\x0dc\\x0d\\x0a\\x09d");
    text_clear(&text);
    text_markup(&text, "<a href=\"x\" b='y'>&");
    cr_assert(!strpbrk(text.data, "<>\"'") && strstr(text.data, "&amp;"), "%s", text.data);
    text_free(&text);
}

Test(text, numbers_and_keys_are_whole_or_refused)
{
    static const char *const not_numbers[] = {"", "-1", "+1", "1 ", "0x1", "18446744073709551616"};
    uint64_t number = 0;
    uint8_t key[3];
    double real;
    char small[4];
    cr_assert(parse_number("0065535", 65535, &number) && number == 65535);
    cr_assert_not(parse_number("65536", 65535, &number));
    for (size_t i = 0; i < COUNT(not_numbers); i++)
        cr_assert_not(parse_number(not_numbers[i], UINT64_MAX, &number), "%s", not_numbers[i]);
    cr_assert(!parse_real("nan", &real) && !parse_real("1e999", &real) && !parse_real("1m", &real));
    cr_assert(parse_hex("0xAb cd:0F", key, sizeof key));
    assert_hex(key, sizeof key, "abcd0f");
    cr_assert(!parse_hex("abcd0", key, sizeof key) && !parse_hex("abcd0f0", key, sizeof key));
    cr_assert(!string_copy(small, sizeof small, "four") && string_is(small, "fou"));
}

Test(err, context_goes_in_front_and_long_text_is_cut)
{
    struct err err;
    errno = ENOENT;
    fail_errno(&err, "cannot open %s", "a");
    fail_within(&err, "line %d", 3);
    cr_assert_str_eq(err.text, "line 3: cannot open a: No such file or directory");
    fail_within(&err, "%600s", "wide");
    cr_assert_eq(strlen(err.text), sizeof err.text - 1);
}

struct alarm {
    struct timer timer;
    struct clock *clock;
    usec_t fired_at;
    struct timer *cancels;
};

static void on_alarm(void *context)
{
    struct alarm *alarm = context;
    alarm->fired_at = clock_now(alarm->clock);
    if (alarm->cancels)
        timer_stop(alarm->cancels);
}

Test(clock, timers_fire_at_their_own_time_and_in_the_order_of_starting)
{
    struct clock *clock = clock_new_manual();
    struct alarm late = {.clock = clock}, second = late,
                 first = {.clock = clock, .cancels = &second.timer};
    timer_start(&late.timer, clock, SECOND, on_alarm, &late);
    timer_start(&first.timer, clock, 2 * SECOND, on_alarm, &first);
    timer_start(&second.timer, clock, 2 * SECOND, on_alarm, &second);
    timer_start(&late.timer, clock, 9 * SECOND, on_alarm, &late);
    clock_advance(clock, 5 * SECOND);
    cr_assert(first.fired_at == 2 * SECOND && !second.fired_at && !late.fired_at);
    clock_free(clock);
    cr_assert_not(timer_running(&late.timer));
}

Test(clock, a_fast_clock_fires_an_hour_early_but_never_before_its_time)
{
    struct event_base *loop = event_base_new();
    struct alarm alarm = {.clock = clock_new(loop, 100000)};
    timer_start(&alarm.timer, alarm.clock, 3600 * SECOND, on_alarm, &alarm);
    event_base_dispatch(loop);
    cr_assert_geq(alarm.fired_at, 3600 * SECOND);
    clock_free(alarm.clock);
    event_base_free(loop);
}

Test(file, a_replaced_file_is_whole_and_a_large_one_is_refused)
{
    char folder[] = "/tmp/sosrig-file-XXXXXX";
    struct err err;
    struct text content = {0};
    struct stat status;
    cr_assert(mkdtemp(folder) && chdir(folder) == 0);
    MUST(folder_make("a/b", &err) && file_replace("a/b/f", span_of("the first"), 0644, &err) &&
         file_replace("a/b/f", span_of("second"), 0600, &err) &&
         file_read("a/b/f", 6, &content, &err));
    cr_assert_str_eq(content.data, "second");
    cr_assert(stat("a/b/f", &status) == 0 && (status.st_mode & 0777) == 0600);
    text_clear(&content);
    cr_assert(!file_read("a/b/f", 5, &content, &err) && strstr(err.text, "a/b/f"));
    cr_assert_not(folder_make("a/b/f/g", &err));
    cr_assert(unlink("a/b/f") == 0 && rmdir("a/b") == 0 && rmdir("a") == 0 && rmdir(folder) == 0);
    text_free(&content);
}

Test(ip, a_written_header_is_the_one_on_the_wire)
{
    uint8_t header[IP_HEADER_MAX];
    struct ip_packet packet = {address_of("192.0.2.1", 0), address_of("192.0.2.2", 0), 0xb8,
                               .protocol = IPPROTO_UDP, .payload.size = 8};
    assert_hex(header, ip_write_header(&packet, header),
               "45b8001c000000004011f615c0000201c0000202");
    packet.payload.size = IP_PAYLOAD_MAX;
    cr_assert_eq(ip_write_header(&packet, header), 0);
}

Test(ip, an_ipv6_fragment_is_found_behind_options_and_no_cut_reads_too_far)
{
    const struct bytes bytes = from_hex("6000000000140040"
                                        "20010db8000000000000000000000001"
                                        "20010db8000000000000000000000002"
                                        "2c00010400000000"
                                        "1100000100000007"
                                        "13c41770");
    struct ip_packet packet;
    struct addr source, destination;
    cr_assert(ip_parse((struct span){bytes.data, bytes.size}, &packet));
    cr_assert(packet.has_extensions && packet.fragment.more && packet.fragment.id == 7);
    cr_assert(ip_endpoints(&packet, &source, &destination));
    cr_assert(source.port == 5060 && destination.port == 6000);
    for (size_t size = 1; size < bytes.size; size++) {
        uint8_t *cut = memcpy(alloc_zeroed(size), bytes.data, size);
        cr_assert(!ip_parse((struct span){cut, size}, &packet) || packet.is_truncated);
        free(cut);
    }
}

Test(random, a_range_includes_both_its_ends_and_no_more)
{
    unsigned seen = 0;
    for (int i = 0; i < 200; i++)
        seen |= 1U << random_between(3, 5);
    cr_assert_eq(seen, 070);
    cr_assert_str_neq(random_token().text, random_token().text);
}
