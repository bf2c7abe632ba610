/* The taps on a virtual bench. Every test ends by reading its wire.pcapng, which must give the same
 * incidents. */
#include "capture/recorder.h"
#include "base/file.h"
#include "tests/unit/capture/builder.h"
#include "tests/unit/traffic.h"

#include <event2/event.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const char *const file_names[] = {"wire.pcapng", "clear.pcapng", "esp_sa"};

static struct {
    char folder[32];
    char *paths[COUNT(file_names)];
    struct event_base *loop;
    struct clock *clock;
    struct wiring_plan plan;
    struct wiring *wiring;
    struct recorder *recorder;
    struct sa_set sets[BEARER_COUNT];
    struct text live; /* as in a transcript */
} bench;

static void on_incident(void *context, const struct incident *incident)
{
    text_printf(context, "0 incident %d: %s\n", incident->kind, incident->text);
}

static void on_media(void *context, const struct observed_media *media)
{
    text_printf(context, "0 media %s to %u\n", bearer_names[media->bearer],
                media->destination.port);
}

static void set_up(void)
{
    string_copy(bench.folder, sizeof bench.folder, "/tmp/sosrig-recorder-XXXXXX");
    cr_assert(mkdtemp(bench.folder));
    for (size_t i = 0; i < COUNT(file_names); i++)
        bench.paths[i] = alloc_printf("%s/%s", bench.folder, file_names[i]);
    bench.plan = wiring_virtual_plan(4);
    bench.loop = event_base_new();
    bench.clock = clock_new(bench.loop, 1);
}

static void tear_down(void)
{
    recorder_free(bench.recorder);
    wiring_close(bench.wiring);
    clock_free(bench.clock);
    event_base_free(bench.loop);
    text_free(&bench.live);
    for (size_t i = 0; i < COUNT(file_names); i++) {
        unlink(bench.paths[i]);
        free(bench.paths[i]);
    }
    rmdir(bench.folder);
}

TestSuite(recorder, .init = set_up, .fini = tear_down);

/* The UE's source address picks the bearer. */
static void send_bytes_from(const struct netns *netns, const struct addr *from, struct span bytes)
{
    struct err err;
    struct ip_packet ip;
    const struct addr local = addr_with_port(from, 0);
    struct sockaddr_storage address;
    const int fd = netns_socket(netns, AF_INET, SOCK_RAW, IPPROTO_RAW, &err);
    MUST(fd >= 0);
    cr_assert(ip_parse(bytes, &ip));
    cr_assert_eq(bind(fd, (struct sockaddr *)&address, addr_to_socket(&local, &address)), 0);
    send_bytes(fd, &ip.destination, bytes);
    close(fd);
    run_for(bench.loop, 5);
    recorder_drain(bench.recorder);
}

static void send_from(const struct netns *netns, const struct addr *via, struct test_packet packet)
{
    struct text bytes = {0};
    test_build(&packet, &bytes);
    send_bytes_from(netns, via, text_span(&bytes));
    text_free(&bytes);
}

static void ue_sends(struct test_packet packet)
{
    send_from(wiring_ue_netns(bench.wiring), &packet.from, packet);
}

static void agree(enum bearer bearer)
{
    const struct bearer_plan *plan = &bench.plan.bearers[bearer];
    const struct addr ue = addr_with_port(&plan->ue, SIP_PORT);
    const struct addr network = addr_with_port(
        &bench.plan.bearers[plan->attachment == ATTACH_SHARED ? 0 : bearer].pcscf.addr, SIP_PORT);
    struct sa_set *set = &bench.sets[bearer];
    *set = test_set(addr_ip(&ue).text, addr_ip(&network).text,
                    (struct suite){INTEGRITY_SHA1, CIPHER_AES_CBC}, (uint8_t)(bearer + 1));
    ue_sends((struct test_packet){ue, network, .data = test_register(set, "a", "")});
    recorder_add_sas(bench.recorder, bearer, set);
    send_from(wiring_netns(bench.wiring, bearer), &network,
              (struct test_packet){network, ue, .data = test_challenge(set, "a", "")});
}

static void start(void)
{
    struct err err;
    MUST(bench.wiring = wiring_open(&bench.plan, &err));
    MUST(wiring_activate_emergency(bench.wiring, &err));
    MUST(bench.recorder =
             recorder_open(bench.clock, bench.wiring, &bench.plan, bench.folder,
                           &(struct recorder_handlers){.incident = on_incident, .media = on_media},
                           &bench.live, &err));
    agree(BEARER_NORMAL);
    agree(BEARER_EMERGENCY);
}

/* What the capture shows after the two agreements. */
static const char *finish(void)
{
    static const char agreements[] =
        "0 normal > REGISTER\n0 normal < 401\n0 emergency > REGISTER\n0 emergency < 401\n";
    struct err err;
    MUST(recorder_finish(bench.recorder, &err));
    const char *transcript =
        transcript_of(bench.paths[0], (struct capture_keys){&test_secret, NULL});
    cr_assert_eq(strncmp(transcript, agreements, strlen(agreements)), 0, "%s", transcript);
    return transcript + strlen(agreements);
}

static bool file_has(size_t index, const char *words)
{
    struct text content = {0};
    cr_assert(file_read(bench.paths[index], SIZE_MAX - 1, &content, NULL));
    const bool found = memmem(text_string(&content), content.size, words, strlen(words));
    text_free(&content);
    return found;
}

static struct test_packet protected_register(const struct sa_set *sealed_by)
{
    const struct sa_set *set = &bench.sets[BEARER_EMERGENCY];
    struct test_packet packet = test_through(set, SA_UC_TO_PS, test_register(set, "a", ""));
    packet.sealed_by = sealed_by;
    return packet;
}

static void expect_incident(struct test_packet packet, enum incident_kind kind, const char *words)
{
    const size_t before = bench.live.size;
    char start[32];
    snprintf(start, sizeof start, "0 incident %d: ", kind);
    ue_sends(packet);
    const char *line = text_string(&bench.live) + before;
    cr_assert(strstr(line, start) == line && strstr(line, words), "wanted '%s': %s", words, line);
}

static void expect_same_from_capture(void)
{
    const char *transcript = finish();
    cr_assert_str_eq(transcript, bench.live.data, "%s\nlive:\n%s", transcript, bench.live.data);
}

Test(recorder, a_failed_check_names_the_key_or_algorithm_that_would_have_matched)
{
    start();
    const struct sa_set *right = &bench.sets[BEARER_EMERGENCY];
    struct sa_set used = *right;
    const struct test_packet packet = protected_register(&used);
    used.suite.integrity = INTEGRITY_MD5;
    expect_incident(packet, INCIDENT_INTEGRITY, "matched with alg=hmac-md5-96, ealg=aes-cbc\n");
    used.suite = (struct suite){INTEGRITY_SHA1, CIPHER_NULL};
    expect_incident(packet, INCIDENT_INTEGRITY, "matched with alg=hmac-sha-1-96, ealg=null\n");
    used.suite = right->suite;
    memcpy(used.ck, right->ik, sizeof used.ck);
    expect_incident(packet, INCIDENT_INTEGRITY, "matched with IK in place of CK");
    memcpy(used.ik, right->ck, sizeof used.ik);
    expect_incident(packet, INCIDENT_INTEGRITY, "matched with CK and IK swapped");
    used = bench.sets[BEARER_NORMAL];
    expect_incident(packet, INCIDENT_INTEGRITY, "the keys of the other bearer's registration");
    used.ik[0] ^= 1;
    expect_incident(packet, INCIDENT_INTEGRITY, "check the UE's IK");
    expect_same_from_capture();
    cr_assert(file_has(0, "CK and IK swapped") && file_has(1, "CK and IK swapped"));
}

Test(recorder, wrong_spis_and_ports_are_told_apart)
{
    start();
    const struct sa_set *set = &bench.sets[BEARER_EMERGENCY];
    struct test_packet packet = protected_register(set);
    packet.spi = 77;
    expect_incident(packet, INCIDENT_UNKNOWN_SPI, "SPI 77; Security-Server gave spi-s=4002");
    packet.spi = set->ue.spi_c;
    expect_incident(packet, INCIDENT_UNKNOWN_SPI, "the UE's own spi-c");
    packet.spi = set->network.spi_c;
    expect_incident(packet, INCIDENT_UNKNOWN_SPI, "SPIs swapped");
    packet = protected_register(set);
    packet.from.port = set->ue.port_s;
    expect_incident(packet, INCIDENT_WRONG_PORT, "from the UE's port-c=41002");
    packet = protected_register(NULL);
    expect_incident(packet, INCIDENT_CLEAR_TEXT, "a UDP datagram came in clear text");
    packet.to.port = 5070;
    expect_incident(packet, INCIDENT_WRONG_PORT, "wrong port, 5070");
    expect_incident((struct test_packet){packet.from,
                                         addr_with_port(&packet.to, set->network.port_s),
                                         .tcp = true, .flags = SEGMENT_SYN},
                    INCIDENT_CLEAR_TEXT, "a TCP SYN");
    expect_same_from_capture();
}

Test(recorder, the_wrong_bearer_and_a_translated_address_are_named)
{
    start();
    const struct sa_set *set = &bench.sets[BEARER_EMERGENCY];
    struct test_packet packet = protected_register(set);
    packet.from = addr_with_port(&bench.sets[BEARER_NORMAL].ue.ip, packet.from.port);
    expect_incident(packet, INCIDENT_WRONG_BEARER,
                    "ESP for the emergency bearer's P-CSCF, 198.51.100.1, was sent on the normal");
    packet.sealed_by = NULL;
    expect_incident(packet, INCIDENT_WRONG_BEARER, "SIP for the emergency bearer's P-CSCF");
    packet = protected_register(set);
    packet.from = address_of("198.51.100.77", packet.from.port);
    send_from(wiring_ue_netns(bench.wiring), &set->ue.ip, packet);
    cr_assert(strstr(text_string(&bench.live), "came from 198.51.100.77, but its SA is for"));
    expect_same_from_capture();
}

Test(recorder, on_a_shared_link_the_pool_tells_the_bearers_apart)
{
    bench.plan.bearers[BEARER_EMERGENCY] = (struct bearer_plan){
        ATTACH_SHARED, .pool = prefix_of("198.51.100.0/24"), .ue = address_of("198.51.100.10", 0)};
    start();
    struct test_packet packet = protected_register(&bench.sets[BEARER_EMERGENCY]);
    packet.from = addr_with_port(&bench.sets[BEARER_NORMAL].ue.ip, packet.from.port);
    expect_incident(packet, INCIDENT_WRONG_BEARER,
                    "of the emergency bearer's SAs was sent on the normal bearer");
    expect_same_from_capture();
}

Test(recorder, a_repeated_fault_or_esp_packet_counts_once)
{
    start();
    const struct sa_set *set = &bench.sets[BEARER_EMERGENCY];
    for (int i = 0; i < 3; i++)
        ue_sends(protected_register(NULL));
    cr_assert_eq(strchr(bench.live.data, '\n')[1], '\0', "%s", bench.live.data);
    struct text bytes = {0};
    const struct test_packet packet = protected_register(set);
    test_build(&packet, &bytes);
    for (int i = 0; i < 2; i++)
        send_bytes_from(wiring_ue_netns(bench.wiring), &set->ue.ip, text_span(&bytes));
    text_free(&bytes);
    const char *after = strchr(finish(), '\n') + 1;
    cr_assert_str_eq(after, "0 emergency > esp REGISTER\n", "%s", after);
}

Test(recorder, a_sequence_number_that_was_used_before_is_named)
{
    start();
    struct test_packet packet = protected_register(&bench.sets[BEARER_EMERGENCY]);
    packet.esp_sequence = 5;
    ue_sends(packet);
    expect_incident(packet, INCIDENT_INTEGRITY, "dropped as a replay: its sequence number, 5,");
    cr_assert(strstr(finish(), bench.live.data));
}

Test(recorder, notes_keep_their_order_and_comments_never_come_back)
{
    start();
    const struct sa_set *set = &bench.sets[BEARER_EMERGENCY];
    const char *text =
        test_request("INVITE urn:service:sos", "secret-caller", "l: 17\r\n\r\nv=0\r\nm=audio 700 ");
    const struct message *invite =
        message_parse((struct span){(const uint8_t *)text, strlen(text)});
    recorder_note(bench.recorder, "dial");
    recorder_comment(bench.recorder, invite, "an early finding");
    ue_sends(test_through(set, SA_UC_TO_PS, text));
    recorder_note(bench.recorder, "talk");
    ue_sends((struct test_packet){addr_with_port(&set->ue.ip, 700),
                                  addr_with_port(&set->network.ip, 800),
                                  .data = "\x80media media"});
    recorder_comment(bench.recorder, invite, "a late finding");
    message_release(invite);
    const char *transcript = finish();
    cr_assert_str_eq(
        transcript, "note: dial\n0 emergency > esp INVITE\nnote: talk\n0 media emergency to 800\n");
    cr_assert_str_eq(bench.live.data, "0 media emergency to 800\n");
    cr_assert(file_has(0, "an early finding") && file_has(0, "a late finding"));
    cr_assert(!file_has(0, "secret-caller") && file_has(1, "secret-caller"));
    cr_assert_str_eq(transcript_of(bench.paths[1], (struct capture_keys){0}),
                     "0 normal > REGISTER\n0 normal < 401\n0 emergency > REGISTER\n"
                     "0 emergency < 401\n0 emergency > INVITE\n0 media emergency to 800\n");
}

Test(recorder, a_message_has_the_time_at_which_it_came_however_late_the_loop_is)
{
    start();
    const struct sa_set *set = &bench.sets[BEARER_NORMAL];
    const char *text = test_request("OPTIONS sip:ims.test", "a", "");
    const struct message *message =
        message_parse((struct span){(const uint8_t *)text, strlen(text)});
    const struct addr pcscf = addr_with_port(&set->network.ip, SIP_PORT);
    const int fd = bound_socket(wiring_ue_netns(bench.wiring), SOCK_DGRAM, &set->ue.ip);
    const usec_t before = clock_now(bench.clock);
    send_word(fd, &pcscf, text);
    usleep(500 * MILLISECOND);
    const usec_t handled = clock_now(bench.clock);
    usec_t at = -1;
    recorder_drain(bench.recorder);
    recorder_find_arrival(bench.recorder, message, &at);
    cr_assert(at >= before - MILLISECOND && at < handled - 100 * MILLISECOND);
    message_release(message);
    close(fd);
}

Test(recorder, a_full_disk_fails_the_finish)
{
    struct err err;
    cr_assert_eq(symlink("/dev/full", bench.paths[0]), 0);
    start();
    cr_assert_not(recorder_finish(bench.recorder, &err));
    cr_assert(strstr(err.text, "wire.pcapng: No space left on device"), "%s", err.text);
}

Test(recorder, packets_that_the_tap_missed_are_counted_and_stored)
{
    start();
    const struct sa_set *set = &bench.sets[BEARER_NORMAL];
    const int fd = bound_socket(wiring_ue_netns(bench.wiring), SOCK_DGRAM, &set->ue.ip);
    const struct addr discard = addr_with_port(&set->network.ip, 9);
    for (int i = 0; i < 10000; i++)
        send_word(fd, &discard, "flood");
    close(fd);
    finish();
    struct capture_summary summary;
    cr_assert(capture_read(bench.paths[0], &(struct capture_keys){0}, &(struct capture_handlers){0},
                           NULL, &summary, NULL));
    cr_assert_gt(recorder_dropped(bench.recorder), 0);
    cr_assert_eq(summary.dropped, recorder_dropped(bench.recorder));
    cr_assert_geq(summary.packets + summary.dropped, 10000);
}
