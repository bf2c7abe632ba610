#include "sip/body.h"
#include "sip/compose.h"
#include "sip/params.h"
#include "sip/secagree.h"
#include "sip/stream.h"
#include "sip/uri.h"
#include "tests/unit/seeded.h"
#include "ue/edit.h"

#include <criterion/criterion.h>

#define BYTES(literal) ((struct span){(const uint8_t *)(literal), sizeof(literal) - 1})
#define HEAD                                                                                       \
    "INVITE urn:service:sos SIP/2.0\r\n"                                                           \
    "Via: SIP/2.0/UDP [2001:db8::1]:5064;branch=z9hG4bK1;rport\r\n"                                \
    "Via: SIP/2.0/TCP second.example;branch=z9hG4bK2\r\n"                                          \
    "From: \"A, B\" <sip:a@example.org>;tag=1\r\nTo: <urn:service:sos>\r\n"                        \
    "Call-ID: x@[2001:db8::1]\r\nCSeq: 7 INVITE\r\n"
#define SIDE "spi-c=4294967295;spi-s=256;port-c=1;port-s=65535"

static struct message *parse(struct span bytes)
{
    struct message *message = message_parse(bytes);
    cr_assert_not_null(message, "%s", (const char *)bytes.data);
    return message;
}

Test(sip_message, names_its_first_defect)
{
    const struct {
        struct span bytes;
        const char *defect;
    } cases[] = {
        {BYTES(HEAD "Expires: soon\r\n\r\n"), "Expires"},
        {BYTES(HEAD "To: <sip:b@example.org>\r\n\r\n"), "repeated To"},
        {BYTES(HEAD "l: 0\r\nContent-Length: 9\r\n\r\n"), "repeated Content-Length"},
        {BYTES(HEAD "CSeq: 8 INVITE\r\n\r\n"), "repeated CSeq"},
        {BYTES(HEAD "a line without a colon\r\n\r\n"), "malformed"},
        {BYTES(HEAD), "no empty line"},
        {BYTES(HEAD "Subject: a\0b\r\n\r\n"), ""},
        {BYTES(HEAD "Content-Length: 4000000000\r\n\r\nabc"), "Content-Length"},
        {BYTES(HEAD "Content-Length: 4294967299\r\n\r\nabc"), "Content-Length"},
        {BYTES("BYE sip:a@b SIP/2.0\r\nCSeq: 1 ACK\r\n\r\n"), "another method"},
        {BYTES("BYE sip:a@b SIP/3.0\r\n\r\n"), "version"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const struct message *message = parse(cases[i].bytes);
        cr_expect(message->defect && strstr(message->defect, cases[i].defect), "case %zu: %s", i,
                  message->defect);
        message_release(message);
    }
}

Test(sip_message, refuses_what_is_not_sip_or_is_past_a_limit)
{
    cr_expect_null(message_parse(BYTES("")));
    cr_expect_null(message_parse(BYTES("GET / HTTP/1.1\r\n\r\n")));
    cr_expect_null(message_parse(BYTES("SIP/2.0 99 Early\r\n\r\n")));
    struct text many = {0};
    text_puts(&many, HEAD);
    for (int i = 0; i < MESSAGE_MAX_LINES; i++)
        text_puts(&many, "X: y\r\n");
    text_puts(&many, "\r\n");
    cr_expect_null(message_parse(text_span(&many)));
    text_free(&many);
}

Test(sip_message, lists_match_whole_items)
{
    const struct message *message =
        parse(BYTES(HEAD "k: pathway,\r\n\tGRUU\r\nSupported: timer;x\r\n\r\n"));
    cr_expect(message_lists(message, "Supported", "gruu"));
    cr_expect(message_lists(message, "supported", "timer"));
    cr_expect_not(message_lists(message, "Supported", "path"));
    cr_expect_null(message_items(message->home, message, "From")[1]);
    message_release(message);
}

Test(sip_message, order_case_folding_and_compact_names_mean_nothing)
{
    static const char plain[] =
        HEAD "Supported: path, gruu, 100rel\r\n"
             "Route: <sip:192.0.2.1:5066;lr>, <sip:b.example;lr>\r\n"
             "Contact: <sip:[2001:db8::1]:5064;sos>;+a=\"x,y\"\r\n"
             "Security-Client: ipsec-3gpp;alg=null;" SIDE ",ipsec-3gpp;alg=x\r\n"
             "Authorization: Digest username=\"a,b\",nonce=\"\"\r\n"
             "Content-Type: a/b\r\nContent-Length: 3\r\n\r\na\0b";
    const struct message *original = parse(BYTES(plain));
    uint64_t seed = 3261;
    for (int round = 0; round < 300; round++) {
        struct text bytes = {0};
        text_add(&bytes, plain, sizeof plain - 1);
        edit_scramble(&seed, &bytes);
        const struct message *message = parse(text_span(&bytes));
        const sip_t *sip = message->sip;
        cr_assert(!message->defect && message_is_complete(message), "%s", bytes.data);
        cr_assert(
            message_repeats(message, original) && message->body.size == 3 &&
                stream_next_frame(text_span(&bytes)).size == bytes.size &&
                message_lists(message, "Supported", "gruu") &&
                secagree_same(message, "Security-Client", original, "Security-Client") &&
                uri_is(sip->sip_route->r_next->r_url, "sip:b.example;lr") &&
                uri_param(message->home, sip->sip_contact->m_url, "sos") &&
                string_is(params_find(message->home, sip->sip_authorization->au_params, "username"),
                          "a,b"),
            "%s", bytes.data);
        message_release(message);
        text_free(&bytes);
    }
    message_release(original);
}

Test(sip_compose, a_response_echoes_its_request_and_says_where_that_came_from)
{
    const struct message *request = parse(BYTES(HEAD "\r\n"));
    struct addr source;
    struct text out = {0};
    cr_assert(addr_parse("2001:db8::9", &source));
    source.port = 40000;
    compose_response(&out, request, 180, "t", &source);
    compose_end(&out, NULL, (struct span){0});
    cr_expect_str_eq(
        text_string(&out),
        "SIP/2.0 180 Ringing\r\n"
        "Via: SIP/2.0/UDP [2001:db8::1]:5064;branch=z9hG4bK1;rport=40000;received=2001:db8::9\r\n"
        "Via: SIP/2.0/TCP second.example;branch=z9hG4bK2\r\n"
        "From: \"A, B\" <sip:a@example.org>;tag=1\r\nTo: <urn:service:sos>;tag=t\r\n"
        "Call-ID: x@[2001:db8::1]\r\nCSeq: 7 INVITE\r\nContent-Length: 0\r\n\r\n");
    text_free(&out);
    message_release(request);
}

Test(sip_uri, compares_parsed_values)
{
    static const struct {
        const char *a, *b;
        bool equal;
    } cases[] = {
        {"sip:%61b@Example.org;transport=TCP", "sip:ab@example.ORG;Transport=tcp", true},
        {"sip:a@[2001:db8::1]:5064", "sip:a@[2001:DB8:0::0:1]:5064", true},
        {"sip:a@b;x=1", "sip:a@b", true},
        {"tel:+1-202-555-0101", "tel:+12025550101", true},
        {"urn:service:sos", "URN:Service:SOS", true},
        {"sip:A@b", "sip:a@b", false},
        {"sip:a@b", "sip:a@b:5060", false},
        {"sip:a@b;user=phone", "sip:a@b", false},
        {"sip:a@b;x=1", "sip:a@b;x=2", false},
        {"sip:a@b", "sips:a@b", false},
        {"sip:b", "sip:a@b", false},
        {"tel:112;phone-context=a", "tel:112", false},
        {"urn:service:sos", "urn:service:sos.fire", false},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        url_t *a = url_make(NULL, cases[i].a);
        url_t *b = url_make(NULL, cases[i].b);
        cr_expect(uri_equal(a, b) == cases[i].equal && uri_equal(b, a) == cases[i].equal,
                  "%s and %s", cases[i].a, cases[i].b);
        su_free(NULL, a);
        su_free(NULL, b);
    }
}

Test(sip_uri, knows_an_emergency_urn_from_its_lookalikes)
{
    static const char *const urns[] = {"urn:service:sos",
                                       "urn:service:SOS.animal-control",
                                       "urn:service:sos.ecall.manual",
                                       "urn:service:sossy",
                                       "urn:service:sos.",
                                       "urn:service:sos.-a",
                                       "sip:sos@b"};
    for (size_t i = 0; i < COUNT(urns); i++) {
        url_t *uri = url_make(NULL, urns[i]);
        cr_expect_eq(uri_is_sos(uri), i < 3, "%s", urns[i]);
        su_free(NULL, uri);
    }
}

Test(sip_secagree, takes_the_servers_best_entry_that_the_client_offered)
{
    const struct message *request = parse(
        BYTES(HEAD "Security-Client: sdes-srtp;mediasec, ipsec-3gpp; alg=hmac-md5-96; " SIDE ", "
                   "ipsec-3gpp;alg=HMAC-SHA-1-96;ealg=aes-cbc;" SIDE
                   ",ipsec-3gpp;alg=hmac-sha-1-96;prot=ah;" SIDE
                   ",ipsec-3gpp;alg=hmac-md5-96;spi-c=4294967296\r\n\r\n"));
    const struct message *challenge = parse(
        BYTES("SIP/2.0 401 Unauthorized\r\nSecurity-Server: ipsec-3gpp;q=0.1;alg=hmac-md5-96;" SIDE
              ",ipsec-3gpp;q=0.9;alg=hmac-sha-1-96;" SIDE
              ",ipsec-3gpp;q=0.5;alg=hmac-sha-1-96;ealg=aes-cbc;" SIDE "\r\n\r\n"));
    struct offers offers;
    struct sa_set set = {0};
    secagree_read(request, "Security-Client", &offers);
    cr_assert_eq(offers.count, 4);
    cr_expect(!offers.items[2].supported && strstr(offers.items[3].defect, "spi-c"));
    cr_assert(secagree_result(request, challenge, &set));
    cr_expect(set.suite.integrity == INTEGRITY_SHA1 && set.suite.cipher == CIPHER_AES_CBC);
    cr_expect(set.ue.spi_c == UINT32_MAX && set.ue.port_s == UINT16_MAX);
    message_release(request);
    message_release(challenge);
}

Test(sip_secagree, a_mirror_may_reorder_parameters_but_not_change_them)
{
    const struct message *message =
        parse(BYTES(HEAD "First: ipsec-3gpp;q=0.5;alg=x;prot=esp;spi-c=1, ipsec-3gpp;alg=y\r\n"
                         "Same: ipsec-3gpp; SPI-C=1; alg=X; q=0.50\r\nSame: ipsec-3gpp;alg=y\r\n"
                         "Short: ipsec-3gpp;q=0.5;alg=x;spi-c=1\r\n"
                         "Other: ipsec-3gpp;q=0.5;alg=x;spi-c=11, ipsec-3gpp;alg=y\r\n"
                         "No-Q: ipsec-3gpp;alg=x;spi-c=1, ipsec-3gpp;alg=y\r\n\r\n"));
    static const char *const others[] = {"Same", "Short", "Other", "No-Q", "Absent"};
    for (size_t i = 0; i < COUNT(others); i++)
        cr_expect_eq(secagree_same(message, "First", message, others[i]), i == 0, "%s", others[i]);
    message_release(message);
}

Test(sip_body, parts_may_be_binary_nested_and_look_like_a_boundary)
{
    const struct message *message = parse(
        BYTES(HEAD "Content-Type: Multipart/Mixed; boundary=\"b 1\"\r\n\r\n"
                   "preamble\r\n--b 1\r\nContent-Type: application/x\r\n\r\n\0\r\n--b 12\r\n"
                   "--b 1 \r\nContent-Type: multipart/related;boundary=c\r\n\r\n"
                   "--c\r\ncontent-id: <id@x>\r\nContent-Type: a/b;c=d\r\n\r\ninner\r\n--c--\r\n"
                   "--b 1--"));
    struct parts parts;
    body_parts(message, &parts);
    cr_assert(!parts.defect && parts.count == 2, "%s", parts.defect);
    cr_expect_eq(parts.items[0].content.size, sizeof "\0\r\n--b 12" - 1);
    cr_expect_str_eq(parts.items[1].content_id, "id@x");
    cr_expect_eq(body_find(message, "A/B").size, 5);
    message_release(message);
}

Test(sip_body, an_unclosed_multipart_is_a_defect_that_keeps_its_parts)
{
    const struct message *message =
        parse(BYTES(HEAD "c: multipart/mixed;boundary=b\r\n\r\n--b\r\nContent-Type: a/b\r\n\r\nx"));
    struct parts parts;
    body_parts(message, &parts);
    cr_expect(parts.defect && strstr(parts.defect, "closing") && parts.count == 1);
    message_release(message);
}

/* Feeds the stream in pieces of up to `most` bytes, and lists the kind and size of each frame. */
static char *frames_of(struct span stream, size_t most, uint32_t *seed)
{
    struct text list = {0};
    for (size_t arrived = 0, read = 0; arrived < stream.size;) {
        arrived +=
            most < stream.size - arrived ? 1 + seeded_below(seed, most) : stream.size - arrived;
        for (struct frame frame;
             (frame = stream_next_frame((struct span){stream.data + read, arrived - read})).size;
             read += frame.size)
            text_printf(&list, "%d:%zu ", frame.kind, frame.size);
    }
    return text_take(&list);
}

Test(sip_stream, any_split_gives_the_same_messages)
{
    const struct span messages[] = {
        BYTES(HEAD "Content-Length: 9\r\n\r\n\r\n\r\n\0\r\n\r\n"),
        BYTES(HEAD "l :\r\n 3\r\n\r\nabc"),
        BYTES("SIP/2.0 200 OK\nCSeq: 1 BYE\n\n"),
    };
    uint32_t seed = 1803;
    for (int round = 0; round < 200; round++) {
        struct text stream = {0};
        struct text expected = {0};
        for (int i = 0; i < 5; i++) {
            const size_t line_ends = seeded_below(&seed, 3);
            const struct span message = messages[seeded_below(&seed, COUNT(messages))];
            text_add(&stream, "\r\n\r\n", 2 * line_ends);
            text_add(&stream, message.data, message.size);
            if (line_ends)
                text_printf(&expected, "%d:%zu ", line_ends == 2 ? FRAME_PING : FRAME_BLANK,
                            2 * line_ends);
            text_printf(&expected, "%d:%zu ", FRAME_MESSAGE, message.size);
        }
        char *frames = frames_of(text_span(&stream), (size_t)1 << round % 12, &seed);
        cr_assert_str_eq(frames, expected.data, "round %d", round);
        free(frames);
        text_free(&stream);
        text_free(&expected);
    }
}

Test(sip_stream, keeps_a_body_with_the_message_that_understates_it)
{
    const struct span empty = BYTES(HEAD "Content-Length: 0\r\n\r\n");
    const struct span longer = BYTES(HEAD "Content-Length: 0\r\n\r\nv=0\r\ns=-\r\n");
    cr_expect_eq(stream_next_frame(longer).size, longer.size);
    cr_expect_eq(stream_next_frame(BYTES(HEAD "Content-Length: 0\r\n\r\nINVI")).size, empty.size);
    cr_expect_eq(stream_next_frame(BYTES(HEAD "Content-Length: 0\r\n\r\n" HEAD)).size, empty.size);
}

Test(sip_stream, breaks_at_a_bad_length_or_an_endless_head)
{
    cr_expect_eq(stream_next_frame(BYTES(HEAD "Content-Length: -1\r\n\r\n")).kind, FRAME_BROKEN);
    cr_expect_eq(stream_next_frame(BYTES(HEAD "Content-Length: 65535\r\n\r\n")).kind, FRAME_BROKEN);
    uint8_t *endless = alloc_zeroed(MESSAGE_MAX_SIZE);
    cr_expect_eq(stream_next_frame((struct span){endless, MESSAGE_MAX_SIZE - 1}).kind,
                 FRAME_PARTIAL);
    cr_expect_eq(stream_next_frame((struct span){endless, MESSAGE_MAX_SIZE}).kind, FRAME_BROKEN);
    free(endless);
}
