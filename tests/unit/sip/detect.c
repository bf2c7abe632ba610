#include "sip/detect.h"

#include <criterion/criterion.h>
#include <string.h>

static enum incident_kind kind_of(const char *bytes)
{
    struct incident incident = {0};
    detect_incident((struct span){(const uint8_t *)bytes, strlen(bytes)}, &incident);
    cr_assert(incident.text[0] && !strchr(incident.text, '\033'));
    return incident.kind;
}

Test(detect, a_broken_message_is_known_by_its_first_line_or_its_headers)
{
    static const char *const messages[] = {"INVITE urn:service: sos SIP/2.0\r\n\r\n",
                                           "\r\ninvite 112 SIP/2.0\r\n",
                                           "SIP/2.0 OK\033\r\n",
                                           "BYE sip:a@b\r\n\r\n",
                                           "INVITE\r\nvia: SIP/2.0/UDP a\r\nCall-ID: 1\r\n\r\n",
                                           "ACK sip:a SIP/2.0\r\nContent-Length: none\r\n\r\n"};
    for (size_t i = 0; i < COUNT(messages); i++)
        cr_expect_eq(kind_of(messages[i]), INCIDENT_MALFORMED, "%s", messages[i]);
}

Test(detect, other_protocols_and_our_own_limits_are_not_held_against_the_sender)
{
    static const char *const others[] = {
        "", "hello", "GET / HTTP/1.1\r\nVia: 1.1 proxy\r\nMax-Forwards: 3\r\n\r\n",
        "OPTIONS rtsp://a RTSP/1.0\r\nCSeq: 1\r\n\r\n",
        "MESSAGE sip:a SIP/2.0\r\nContent-Length: 70000\r\n\r\n"};
    for (size_t i = 0; i < COUNT(others); i++)
        cr_expect_eq(kind_of(others[i]), INCIDENT_JUNK, "%s", others[i]);
}

static bool may_start(const char *bytes, size_t size)
{
    return detect_possible_start((struct span){(const uint8_t *)bytes, size});
}

Test(detect, every_beginning_of_a_message_is_a_possible_start_and_the_end_of_a_body_is_not)
{
    static const char *const messages[] = {"INVITE urn:service:sos SIP/2.0\r\nv: a\r\n",
                                           "\r\nSIP/2.0 200 OK\r\n", "x-Ping.2 a:b SIP/2.0\r\n",
                                           "\xf8\x01 SigComp"};
    static const char *const ends[] = {"a=", "0", ">", "--b--", "recv\r\n", "\r\n</a>", " ", "\1"};
    for (size_t i = 0; i < COUNT(messages); i++)
        for (size_t size = 0; size <= strlen(messages[i]); size++)
            cr_expect(may_start(messages[i], size), "%.*s", (int)size, messages[i]);
    for (size_t i = 0; i < COUNT(ends); i++)
        cr_expect_not(may_start(ends[i], strlen(ends[i])), "%s", ends[i]);
}
