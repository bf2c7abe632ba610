/* What the capture reader makes of files from other networks. */
#include "packet/esp_sa.h"
#include "tests/unit/capture/builder.h"
#include "tests/unit/traffic.h"

#include <stdio.h>
#include <string.h>

#define AGREEMENT "0 normal? > REGISTER\n0 normal? < 401\n"
#define REGISTRATION AGREEMENT "0 normal? > esp REGISTER\n0 normal? < esp NOTIFY\n"
#define NO_KEY "0 gap: ESP that no known key opens\n"
#define EXPECT_READ(builder, keys, wanted)                                                         \
    do {                                                                                           \
        const char *got = builder_read(builder, keys);                                             \
        cr_assert_str_eq(got, wanted, "got:\n%s", got);                                            \
    } while (0)

static const struct suite aes = {INTEGRITY_SHA1, CIPHER_AES_CBC};
static const struct capture_keys with_k = {.secret = &test_secret};
static const struct capture_keys no_keys;

static struct sa_set ipv4_set(struct suite suite)
{
    return test_set("192.0.2.10", "192.0.2.1", suite, 1);
}

static void builder_protected(struct builder *builder, const struct sa_set *set)
{
    builder_add(builder, test_through(set, SA_UC_TO_PS, test_register(set, "a", "")));
    builder_add(builder, test_through(set, SA_PC_TO_US, test_request("NOTIFY sip:a@ue", "a", "")));
}

static void builder_registration(struct builder *builder, const struct sa_set *set)
{
    builder_agreement(builder, set, "a", "");
    builder_protected(builder, set);
}

Test(capture, every_wrapping_gives_the_same_messages)
{
    static const enum link_type links[] = {LINK_ETHERNET, LINK_COOKED, LINK_COOKED_2, LINK_RAW,
                                           LINK_NULL};
    const struct sa_set sets[] = {ipv4_set(aes), test_set("2001:db8::a", "2001:db8::1", aes, 1)};
    for (unsigned i = 0; i < COUNT(links) * 32; i++) {
        struct builder builder = {.link = links[i / 32],
                                  .in_vlan = i & 1,
                                  .in_gtp = i & 2,
                                  .twice = i & 4,
                                  .fragment_size = i & 8 ? 96 : 0};
        builder_registration(&builder, &sets[i / 16 % 2]);
        EXPECT_READ(&builder, with_k, REGISTRATION);
    }
}

Test(capture, each_suite_opens_with_k_or_esp_sa_and_null_encryption_with_nothing)
{
    for (unsigned i = 0; i < INTEGRITY_COUNT * CIPHER_COUNT; i++) {
        const struct suite suite = {i / CIPHER_COUNT, i % CIPHER_COUNT};
        if (!suite_is_valid(suite))
            continue;
        const struct sa_set set = ipv4_set(suite);
        struct builder builder = {.link = LINK_RAW};
        struct text table = {0};
        esp_sa_write(&table, &set);
        builder_registration(&builder, &set);
        EXPECT_READ(&builder, with_k, REGISTRATION);
        builder_registration(&builder, &set);
        EXPECT_READ(&builder, (struct capture_keys){.esp_sa = memory_file(text_span(&table))},
                    REGISTRATION);
        builder_registration(&builder, &set);
        EXPECT_READ(&builder, no_keys,
                    suite.cipher == CIPHER_NULL ? REGISTRATION : AGREEMENT NO_KEY NO_KEY);
        text_free(&table);
    }
}

/* The network stays on the old SAs until the UE uses the new ones (TS 33.203 7.4.2a). */
Test(capture, an_spi_that_the_ue_offers_again_does_not_hide_the_old_sas)
{
    const struct sa_set old = ipv4_set(aes);
    struct sa_set fresh = test_set("192.0.2.10", "192.0.2.1", aes, 2);
    struct builder builder = {.link = LINK_RAW};
    fresh.ue.spi_c = old.ue.spi_c;
    fresh.ue.spi_s = old.ue.spi_s;
    builder_registration(&builder, &old);
    builder_agreement(&builder, &fresh, "a", "");
    builder_protected(&builder, &old);
    builder_protected(&builder, &fresh);
    EXPECT_READ(&builder, with_k,
                REGISTRATION REGISTRATION "0 normal? > esp REGISTER\n0 normal? < esp NOTIFY\n");
}

Test(capture, where_the_network_repeats_its_spi_only_the_old_ports_may_have_the_old_keys)
{
    const struct sa_set old = ipv4_set(aes);
    struct sa_set fresh = test_set("192.0.2.10", "192.0.2.1", aes, 2);
    struct builder builder = {.link = LINK_RAW};
    fresh.network.spi_s = old.network.spi_s;
    builder_registration(&builder, &old);
    builder_agreement(&builder, &fresh, "a", "");
    builder_protected(&builder, &old);
    EXPECT_READ(&builder, with_k, REGISTRATION REGISTRATION);

    builder_registration(&builder, &old);
    builder_agreement(&builder, &fresh, "a", "");
    struct test_packet stale = test_through(&fresh, SA_UC_TO_PS, test_register(&fresh, "a", ""));
    stale.sealed_by = &old;
    builder_add(&builder, stale);
    const char *got = builder_read(&builder, with_k);
    cr_assert(strstr(got, "the keys of another challenge on this bearer"), "got:\n%s", got);
}

Test(capture, a_wrong_key_of_ours_never_blames_the_ue)
{
    const struct sa_set set = ipv4_set(aes);
    struct sa_set mistaken = set;
    struct builder builder = {.link = LINK_RAW};
    struct text table = {0};
    builder_registration(&builder, &set);
    EXPECT_READ(&builder, (struct capture_keys){.secret = &(struct aka_secret){0}},
                AGREEMENT NO_KEY NO_KEY);
    for (size_t i = 0; i < 2; i++) {
        mistaken = set;
        (i ? mistaken.ik : mistaken.ck)[0] ^= 1;
        text_clear(&table);
        esp_sa_write(&table, &mistaken);
        builder_registration(&builder, &set);
        EXPECT_READ(&builder, (struct capture_keys){.esp_sa = memory_file(text_span(&table))},
                    AGREEMENT NO_KEY NO_KEY);
    }
    text_free(&table);
}

Test(capture, an_esp_sa_with_wildcards_and_only_ck_will_do)
{
    const struct sa_set set = ipv4_set(aes);
    struct builder builder = {.link = LINK_RAW};
    struct text table = {0};
    text_puts(&table, "# by hand\r\n\"IPv4\",\"*\",\"192.0.2.*\",\"*\",\"AES-CBC [RFC3602]\",\"0x");
    text_hex(&table, set.ck, sizeof set.ck);
    text_puts(&table, "\",\"ANY 96 bit authentication [no checking]\",\"\",\"32-bit\",\"0\"\r\n");
    builder_protected(&builder, &set);
    EXPECT_READ(&builder, (struct capture_keys){.esp_sa = memory_file(text_span(&table))},
                "0 normal? > esp REGISTER\n0 normal? < esp NOTIFY\n");
    text_puts(&table,
              "\"IPv4\",\"*\",\"*\",\"1\",\"NULL\",\"\",\"HMAC-MD5-96 [RFC2403]\",\"0x12\"");
    const char *refusal =
        builder_read(&builder, (struct capture_keys){NULL, memory_file(text_span(&table))});
    cr_assert(strstr(refusal, ":3: the authentication key is not 16 bytes"), "%s", refusal);
    text_free(&table);
}

Test(capture, a_clear_copy_beside_its_esp_is_no_fault_but_clear_text_alone_is)
{
    const struct sa_set set = ipv4_set(aes);
    struct builder builder = {.link = LINK_RAW};
    builder_agreement(&builder, &set, "a", "");
    struct test_packet request = test_through(&set, SA_UC_TO_PS, test_register(&set, "a", ""));
    struct test_packet clear = request;
    clear.sealed_by = NULL;
    builder_add(&builder, clear);
    EXPECT_READ(&builder, with_k,
                AGREEMENT "0 incident 0: a UDP datagram came in clear text, without ESP, from port "
                          "41001 to the protected port 44000\n");
    for (int clear_first = 0; clear_first <= 1; clear_first++) {
        builder_agreement(&builder, &set, "a", "");
        clear.data = request.data = test_register(&set, "a", "");
        builder_add(&builder, clear_first ? clear : request);
        builder.now -= 499 * MILLISECOND;
        builder_add(&builder, clear_first ? request : clear);
        EXPECT_READ(&builder, with_k, AGREEMENT "0 normal? > esp REGISTER\n");
    }
}

Test(capture, the_core_gives_keys_and_is_left_out)
{
    const struct sa_set set = ipv4_set(aes);
    const struct addr ue = address_of("192.0.2.10", 5060);
    const struct addr pcscf = address_of("192.0.2.1", 5060);
    const struct addr scscf = address_of("192.0.2.2", 6060);
    const struct addr server = address_of("192.0.2.3", 5060);
    struct builder builder = {.link = LINK_ETHERNET};
    struct text keys = {0};
    text_puts(&keys, ",ck=\"");
    text_hex(&keys, set.ck, sizeof set.ck);
    text_puts(&keys, "\",ik=\"");
    text_hex(&keys, set.ik, sizeof set.ik);
    text_puts(&keys, "\"");
    builder_add(&builder, (struct test_packet){ue, pcscf, .data = test_register(&set, "a", "")});
    builder_add(&builder,
                (struct test_packet){pcscf, scscf,
                                     .data = test_register(&set, "a", "Via: SIP/2.0/UDP p\r\n")});
    builder_add(&builder,
                (struct test_packet){scscf, pcscf, .data = test_challenge(&set, "a", keys.data)});
    builder_add(&builder, (struct test_packet){pcscf, ue, .data = test_challenge(&set, "a", "")});
    builder_protected(&builder, &set);
    builder_add(&builder, (struct test_packet){scscf, server,
                                               .data = test_request("REGISTER sip:as", "a", "")});
    EXPECT_READ(&builder, no_keys, REGISTRATION);
    text_free(&keys);
}

Test(capture, addresses_are_grouped_by_device_and_their_bearers_guessed)
{
    static const struct {
        const char *address, *start, *user, *more;
    } requests[] = {
        {"192.0.2.10", "REGISTER sip:ims.test", "a", "m: <sip:u>;+sip.instance=\"<urn:a>\"\r\n"},
        {"192.0.2.11", "REGISTER sip:ims.test", "b", ""},
        {"192.0.2.20", "REGISTER sip:ims.test", "b", "Contact: <sip:u;sos>\r\n"},
        {"192.0.2.21", "INVITE urn:service:sos", "anonymous",
         "m: <sip:u>;+sip.instance=\"<urn:a>\"\r\n"},
        {"192.0.2.10", "INVITE urn:service:sos", "a", ""},
        {"192.0.2.22", "INVITE urn:service:sos", "anonymous", ""},
    };
    struct builder builder = {.link = LINK_RAW};
    for (size_t i = 0; i < COUNT(requests); i++)
        builder_add(&builder,
                    (struct test_packet){address_of(requests[i].address, 5060),
                                         address_of("192.0.2.1", 5060),
                                         .data = test_request(requests[i].start, requests[i].user,
                                                              requests[i].more)});
    EXPECT_READ(&builder, no_keys,
                "0 normal? > REGISTER\n1 normal? > REGISTER\n1 emergency? > REGISTER\n"
                "0 emergency? > INVITE\n0 normal? > INVITE\n2 emergency? > INVITE\n");
}

Test(capture, on_one_address_the_ports_give_the_direction)
{
    const struct sa_set set = test_set("127.0.0.1", "127.0.0.1", aes, 1);
    const struct addr ue = address_of("127.0.0.1", 5070);
    const struct addr pcscf = address_of("127.0.0.1", 5060);
    struct builder builder = {.link = LINK_NULL};
    builder_add(&builder, (struct test_packet){ue, pcscf, .data = test_register(&set, "a", "")});
    builder_add(&builder, (struct test_packet){pcscf, ue, .data = test_challenge(&set, "a", "")});
    builder_protected(&builder, &set);
    EXPECT_READ(&builder, with_k, REGISTRATION);
}

Test(capture, retransmissions_come_again_and_keep_alives_and_media_do_not)
{
    const struct addr ue = address_of("192.0.2.10", 5060);
    const struct addr pcscf = address_of("192.0.2.1", 5060);
    const char *invite =
        test_request("INVITE urn:service:sos", "a", "l: 24\r\n\r\nv=0\r\nm=audio 7000 RTP/AVP");
    struct builder builder = {.link = LINK_RAW, .twice = true};
    for (int i = 0; i < 2; i++) {
        builder_add(&builder, (struct test_packet){ue, pcscf, .data = invite});
        builder_add(&builder, (struct test_packet){ue, pcscf, .data = "\r\n\r\n"});
        for (uint16_t port = 7000; port <= 7002; port++)
            builder_add(&builder, (struct test_packet){addr_with_port(&ue, port),
                                                       address_of("192.0.2.9", port + 1000),
                                                       .data = "\x80media media"});
    }
    builder_add(&builder, (struct test_packet){ue, pcscf, .data = "hello"});
    EXPECT_READ(&builder, no_keys,
                "0 emergency? > INVITE\n0 media emergency to 8000\n0 media emergency to 8001\n"
                "0 emergency? > INVITE\n0 media emergency to 8000\n0 media emergency to 8001\n"
                "0 incident 6: no SIP request or status line\n");
}

/* Sequence numbers wrap within the first message. */
static const uint32_t first_byte = UINT32_MAX - 50;

static void builder_tcp(struct builder *builder, const char *stream, size_t from, size_t to)
{
    char *data = alloc_copy(stream + from, to - from);
    builder_add(builder,
                (struct test_packet){address_of("192.0.2.10", 40000), address_of("192.0.2.1", 5060),
                                     data, true, first_byte + (uint32_t)from - !to,
                                     .flags = to ? SEGMENT_ACK : SEGMENT_SYN});
    free(data);
}

static char *three_requests(void)
{
    return alloc_printf("%s\r\n\r\n%s%s", test_request("REGISTER sip:ims.test", "a", ""),
                        test_request("MESSAGE sip:b", "a", "l: 4\r\n\r\n\r\n\r\n"),
                        test_request("BYE sip:b", "a", ""));
}

Test(capture, any_order_overlap_and_repetition_of_segments_gives_the_same_messages)
{
    char *stream = three_requests();
    const size_t size = strlen(stream);
    for (unsigned seed = 1; seed <= 200; seed++) {
        unsigned state = seed;
        struct builder builder = {.link = LINK_RAW};
        builder_tcp(&builder, stream, 0, 0);
        for (int i = 0; i < 12; i++) {
            const size_t from = (size_t)rand_r(&state) % size;
            builder_tcp(&builder, stream, from, from + 1 + (size_t)rand_r(&state) % (size - from));
        }
        for (size_t from = 0, to; from < size; from = to) {
            to = from + 1 + (size_t)rand_r(&state) % 60;
            builder_tcp(&builder, stream, from, to < size ? to : size);
        }
        EXPECT_READ(&builder, no_keys,
                    "0 normal? > tcp REGISTER\n0 normal? > tcp MESSAGE\n0 normal? > tcp BYE\n");
    }
    free(stream);
}

Test(capture, a_hole_in_a_stream_is_told_and_reading_goes_on)
{
    char *stream = three_requests();
    const size_t size = strlen(stream);
    struct builder builder = {.link = LINK_RAW};
    builder_tcp(&builder, stream, 0, (size_t)(strstr(stream, "MESSAGE") - stream) + 20);
    builder_tcp(&builder, stream, (size_t)(strstr(stream, "BYE") - stream), size);
    builder_add(&builder,
                (struct test_packet){address_of("192.0.2.1", 5060), address_of("192.0.2.10", 40000),
                                     .tcp = true, .acknowledged = first_byte + (uint32_t)size,
                                     .flags = SEGMENT_ACK});
    EXPECT_READ(&builder, no_keys,
                "0 normal? > tcp REGISTER\n"
                "0 gap: a TCP stream of which the capture lacks a part\n0 normal? > tcp BYE\n");
    free(stream);
}

static void builder_register_on_udp(struct builder *builder)
{
    builder_add(builder,
                (struct test_packet){address_of("192.0.2.10", 5060), address_of("192.0.2.1", 5060),
                                     .data = test_request("REGISTER sip:ims.test", "a", "")});
}

Test(capture, a_capture_that_begins_inside_a_message_does_not_blame_its_sender)
{
    char *stream = alloc_printf("%s%s", test_request("MESSAGE sip:b", "a", "l: 4\r\n\r\nbody"),
                                test_request("BYE sip:b", "a", ""));
    const size_t second = (size_t)(strstr(stream, "BYE") - stream);
    for (size_t from = strlen("MESSAGE"); from < second; from++) {
        struct builder builder = {.link = LINK_RAW};
        builder_register_on_udp(&builder);
        builder_tcp(&builder, stream, from, second);
        builder_tcp(&builder, stream, second, strlen(stream));
        const char *got = builder_read(&builder, no_keys);
        cr_assert(!strstr(got, "incident") && strstr(got, "tcp BYE"), "from %zu:\n%s", from, got);
    }
    free(stream);
}

Test(capture, a_broken_request_line_is_told_although_the_syn_was_not_captured)
{
    struct builder builder = {.link = LINK_RAW};
    builder_register_on_udp(&builder);
    const char *invite = test_request("INVITE <urn:service: sos>", "a", "");
    builder_tcp(&builder, invite, 0, strlen(invite));
    const char *got = builder_read(&builder, no_keys);
    cr_assert(strstr(got, "start line or Content-Length cannot be parsed"), "got:\n%s", got);
}

Test(capture, what_is_missing_from_a_file_is_told)
{
    const struct sa_set set = ipv4_set(aes);
    struct builder builder = {.link = LINK_RAW, .snap_length = 96};
    builder_agreement(&builder, &set, "a", "");
    EXPECT_READ(&builder, with_k, "0 gap: SIP or ESP that the capture cut short\n");

    builder = (struct builder){.link = LINK_RAW};
    builder_protected(&builder, &set);
    EXPECT_READ(&builder, with_k, NO_KEY);

    builder_agreement(&builder, &set, "a", "");
    builder.fragment_size = 96;
    builder_add(&builder, test_through(&set, SA_UC_TO_PS, test_register(&set, "a", "")));
    builder.file.size -= 16 + 20 + 96;
    EXPECT_READ(&builder, with_k,
                AGREEMENT "0 gap: an IP packet of which the capture lacks a fragment\n");
}

Test(capture, a_file_cut_short_gives_what_it_has_and_says_where_it_ended)
{
    const struct sa_set set = ipv4_set(aes);
    struct builder builder = {.link = LINK_RAW};
    builder_agreement(&builder, &set, "a", "");
    const size_t cut = builder.file.size + 30;
    builder_protected(&builder, &set);
    builder.file.size = cut;
    char *wanted = alloc_printf(AGREEMENT "damage: after packet 2: the file is cut short at byte "
                                          "%zu, inside a record\n",
                                cut);
    EXPECT_READ(&builder, with_k, wanted);
    free(wanted);
}

/* Big-endian, in ticks of 1/1024 s from an offset, with a block of a type that is unknown here. */
Test(capture, pcapng_of_the_other_byte_order_and_another_resolution_is_read)
{
    static const uint32_t words[] = {
        0x0a0d0d0a, 28,      0x1a2b3c4d, 0x10000, 0,    0,   28, 1,     40, LINK_RAW << 16,
        0,          0x90001, 0x8a000000, 0xe0008, 0,    100, 40, 0xbad, 12, 12,
        6,          32,      0,          0,       1536, 0,   0,  32};
    uint8_t bytes[sizeof words];
    struct capture_summary summary;
    struct err err;
    for (size_t i = 0; i < COUNT(words); i++)
        store_be32(bytes + 4 * i, words[i]);
    MUST(capture_read(memory_file((struct span){bytes, sizeof bytes}), &no_keys,
                      &(struct capture_handlers){0}, NULL, &summary, &err));
    cr_assert_str_empty(summary.damage.text);
    cr_assert(summary.packets == 1 && summary.first == 101500 * MILLISECOND);
    bytes[sizeof bytes - 1]++;
    cr_assert_str_eq(transcript_of(memory_file((struct span){bytes, sizeof bytes}), no_keys),
                     "damage: after packet 0: the block at byte 80 is damaged: its two lengths "
                     "differ\n");
}

Test(capture, what_is_no_capture_is_refused_with_the_cause)
{
    static const struct {
        const char *content, *cause;
    } files[] = {
        {"", "too short"}, {"INVITE sip:", "not a pcap"}, {"\x1f\x8b..", "gzip data is damaged"}};
    for (size_t i = 0; i < COUNT(files); i++) {
        struct builder builder = {0};
        text_puts(&builder.file, files[i].content);
        cr_assert(strstr(builder_read(&builder, no_keys), files[i].cause), "%s", files[i].cause);
    }
    const struct sa_set set = ipv4_set(aes);
    struct builder builder = {.link = 147};
    builder_agreement(&builder, &set, "a", "");
    cr_assert(strstr(builder_read(&builder, no_keys), "link type 147 is not"));
}
