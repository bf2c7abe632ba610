#include "media/answer.h"
#include "media/rtp.h"
#include "media/session.h"
#include "netns/wiring.h"
#include "tests/unit/bytes.h"
#include "tests/unit/traffic.h"

#include <event2/event.h>
#include <string.h>
#include <unistd.h>

#define HEAD                                                                                       \
    "v=0\r\no=sip:ue@ims.test 5832785110 0 IN IP4 192.0.2.10\r\ns=-\r\nc=IN IP4 "                  \
    "192.0.2.10\r\nt=0 0\r\n"
#define AMR HEAD "m=audio 4000 RTP/AVP 97\r\na=rtpmap:97 AMR/8000\r\n"
#define WISHES                                                                                     \
    "a=curr:qos remote none\r\na=des:qos mandatory local sendrecv\r\na=des:qos optional remote "   \
    "sendrecv\r\n"

enum { PATIENCE_MS = 20000, ROUNDS = 20000 };

static struct event_base *loop;
static struct clock *fast_clock;
static struct wiring *wiring;
static struct media_session *session;
static struct text answer;
static struct addr rig_rtp;
static int rtp, rtcp;

static void set_up(void)
{
    struct err err;
    const struct wiring_plan plan = wiring_virtual_plan(4);
    const struct addr ue = address_of("192.0.2.10", 4000), ue_rtcp = addr_with_port(&ue, 4001);
    loop = event_base_new();
    fast_clock = clock_new(loop, 1000);
    MUST(wiring = wiring_open(&plan, &err));
    rig_rtp = plan.bearers[BEARER_NORMAL].pcscf.addr;
    MUST(session = media_open(fast_clock, wiring_netns(wiring, BEARER_NORMAL), &rig_rtp, &ue, NULL,
                              &err));
    rtp = bound_socket(wiring_ue_netns(wiring), SOCK_DGRAM, &ue);
    rtcp = bound_socket(wiring_ue_netns(wiring), SOCK_DGRAM, &ue_rtcp);
}

static void tear_down(void)
{
    media_close(session);
    wiring_close(wiring);
    clock_free(fast_clock);
    event_base_free(loop);
    text_free(&answer);
}

TestSuite(media, .init = set_up, .fini = tear_down);

static void offer(const char *sdp, bool preconditions)
{
    struct err err;
    text_clear(&answer);
    MUST(media_answer(session, span_of(sdp), preconditions, &answer, &err));
    rig_rtp.port = (uint16_t)strtoul(strstr(answer.data, "m=audio ") + 8, NULL, 10);
}

static void answer_has(const char *part)
{
    cr_assert(strstr(answer.data, part), "no '%s' in\n%s", part, answer.data);
}

static struct span receive(int fd)
{
    static uint8_t bytes[1500];
    cr_assert(await_readable(loop, fd, PATIENCE_MS));
    return (struct span){bytes, (size_t)recv(fd, bytes, sizeof bytes, 0)};
}

static struct rtp_packet receive_rtp(void)
{
    struct rtp_packet packet;
    cr_assert(rtp_parse(receive(rtp), &packet));
    return packet;
}

static void send_speech(uint16_t sequence, uint8_t type)
{
    uint8_t bytes[RTP_HEADER_SIZE + 32] = {[RTP_HEADER_SIZE] = (uint8_t)sequence};
    rtp_write_header(&(struct rtp_packet){false, type, sequence, sequence * 160U, .source = 77},
                     bytes);
    send_bytes(rtp, &rig_rtp, (struct span){bytes, sizeof bytes});
}

Test(media, the_first_usable_format_keeps_its_type_packing_and_event_rate)
{
    offer(HEAD "m=video 5000 RTP/AVP 99\r\na=rtpmap:99 H264/90000\r\n"
               "m=audio 4000 RTP/AVP 0 96 127 104 100 105\r\nb=AS:41\r\nb=RS:0\r\nb=RR:2500\r\n"
               "a=rtpmap:96 AMR-WB/16000\r\na=fmtp:96 octet-align=1; crc=1\r\n"
               "a=rtpmap:127 amr-wb/16000/1\r\na=fmtp:127 mode-set=0,2; octet-align=1\r\n"
               "a=rtpmap:104 AMR-WB/16000/1\r\na=rtpmap:100 telephone-event/8000\r\n"
               "a=rtpmap:105 telephone-event/16000\r\n",
          true);
    answer_has("t=0 0\r\nm=video 0 RTP/AVP 99\r\nm=audio ");
    answer_has(" RTP/AVP 127 105\r\nb=AS:41\r\nb=RS:0\r\nb=RR:2500\r\n"
               "a=rtpmap:127 AMR-WB/16000/1\r\na=fmtp:127 octet-align=1; mode-set=0,2; ");
    answer_has("a=rtpmap:105 telephone-event/16000\r\n");
    cr_assert_null(strstr(answer.data, "qos"));
    cr_assert_str_eq(media_stats(session).audio.codec, "AMR-WB, octet-aligned");
    cr_assert_eq(rig_rtp.port % 2, 0);
}

Test(media, evs_parameters_come_back_with_their_directions_swapped)
{
    offer(HEAD "m=audio 4000 RTP/AVP 116\r\na=rtpmap:116 EVS/16000\r\n"
               "a=fmtp:116 br-send=5.9-24.4; bw=nb-swb; ch-aw-recv=2\r\n",
          false);
    answer_has("a=fmtp:116 bw=nb-swb; br-recv=5.9-24.4; max-red=220\r\n");
}

Test(media, preconditions_follow_the_ue_from_inactive_to_ready)
{
    offer(AMR "a=inactive\r\na=curr:qos local none\r\n" WISHES, true);
    answer_has("o=- 1111111111 1111111111 IN IP4 192.0.2.1\r\n");
    answer_has("a=inactive\r\na=curr:qos local none\r\na=curr:qos remote none\r\n"
               "a=des:qos mandatory local sendrecv\r\na=des:qos mandatory remote sendrecv\r\n"
               "a=conf:qos remote sendrecv\r\n");
    cr_assert(media_awaits_resources(session));
    media_start(session);
    cr_assert_eq(receive(rtcp).data[1], 201);
    expect_nothing(loop, rtp);
    for (int repeat = 0; repeat < 2; repeat++) {
        offer(AMR "a=curr:qos local sendrecv\r\n" WISHES, true);
        answer_has(" 1111111112 IN");
    }
    answer_has("a=sendrecv\r\na=curr:qos local sendrecv\r\na=curr:qos remote sendrecv\r\n");
    cr_assert(!strstr(answer.data, "a=conf") && !media_awaits_resources(session));
    cr_assert_eq(receive_rtp().type, 97);
    offer(AMR "a=sendonly\r\na=curr:qos local none\r\n" WISHES, false);
    cr_assert(strstr(answer.data, "a=recvonly") && !strstr(answer.data, "qos"));
}

Test(media, an_offer_without_usable_audio_is_refused)
{
    static const char *const offers[] = {
        "",
        "hello",
        HEAD,
        HEAD "m=audio 0 RTP/AVP 97\r\na=rtpmap:97 AMR/8000\r\n",
        HEAD "m=audio 4000 RTP/SAVP 97\r\na=rtpmap:97 AMR/8000\r\n",
        HEAD "m=audio 4000 RTP/AVP 97\r\na=rtpmap:97 AMR/16000\r\n",
        HEAD "m=audio 4000 RTP/AVP 97\r\na=rtpmap:97 AMR/8000/2\r\n",
        HEAD "m=image 4000 udptl \"t38\"\r\n",
        HEAD "m=image 4000 udptl \t\r\n",
    };
    for (size_t i = 0; i < COUNT(offers); i++)
        cr_assert_not(media_answer(session, span_of(offers[i]), true, &answer, NULL), "%zu", i);
    cr_assert(answer.size == 0 && !media_stats(session).audio.codec[0]);
}

Test(media, damaged_offers_never_crash_or_hang)
{
    static const char whole[] =
        AMR "b=RS:0\r\na=fmtp:97 mode-set=1\r\na=rtcp:9 IN IP4 192.0.2.10\r\n" WISHES
            "m=message 9 TCP/MSRP *\r\n";
    unsigned seed = 1, answered = 0;
    for (int round = 0; round < ROUNDS; round++) {
        uint8_t damaged[sizeof whole];
        memcpy(damaged, whole, sizeof whole);
        for (int i = 0; i < 3; i++)
            damaged[(size_t)rand_r(&seed) % sizeof whole] = (uint8_t)rand_r(&seed);
        text_clear(&answer);
        answered +=
            media_answer(session, (struct span){damaged, sizeof whole}, true, &answer, NULL);
    }
    cr_assert(answered > 0 && answered < ROUNDS);
}

Test(media, the_tone_is_played_in_real_time)
{
    offer(AMR, false);
    media_start(session);
    const struct rtp_packet first = receive_rtp(), second = receive_rtp();
    cr_assert_eq((uint16_t)(second.sequence - first.sequence), 1);
    cr_assert(second.timestamp != first.timestamp &&
              (second.timestamp - first.timestamp) % 160 == 0);
    /* No mode request, and one good frame of 12.2 kbit/s. */
    cr_assert(second.payload.size == 32 && load_be16(second.payload.data) >> 6 == 0xf3c0 >> 6);
    cr_assert(first.marker && !second.marker);
    cr_assert_eq(receive(rtcp).data[1], 200);
    run_for(loop, 100);
    const usec_t real_time = clock_now(fast_clock) / clock_speed(fast_clock);
    cr_assert_leq((usec_t)media_stats(session).audio.rtp.sent, real_time / (20 * MILLISECOND) + 2);
    media_stop(session);
    const uint64_t sent = media_stats(session).audio.rtp.sent;
    run_for(loop, 50);
    cr_assert_eq(media_stats(session).audio.rtp.sent, sent);
}

Test(media, what_comes_is_counted_and_what_is_not_valid_is_not_heard)
{
    offer(AMR, false);
    media_start(session);
    send_speech(65535, 97);
    send_speech(0, 101);
    send_speech(3, 97);
    while (media_stats(session).audio.rtp.received < 3)
        receive_rtp();
    const struct audio_stats stats = media_stats(session).audio;
    cr_assert(stats.rtp.received == 3 && stats.rtp.lost == 2);
    cr_assert(stats.first_heard_at == NEVER && stats.first_sent_at != NEVER);
    cr_assert(strstr(stats.not_decoded.text, "not valid"), "%s", stats.not_decoded.text);
}

Test(media, the_feedback_profile_is_answered_in_kind)
{
    offer(HEAD "m=audio 4000 RTP/AVPF 97\r\na=rtpmap:97 AMR/8000\r\n", false);
    answer_has(" RTP/AVPF 97\r\n");
}

Test(media, the_tone_keeps_to_the_mode_set)
{
    offer(AMR "a=fmtp:97 mode-set=0,2; octet-align=1\r\n", false);
    media_start(session);
    cr_assert_eq(receive_rtp().payload.data[1], 2 << 3 | 4);
}

Test(media, a_held_call_is_offered_and_answered_as_such)
{
    offer(AMR, false);
    media_hold(session, true);
    text_clear(&answer);
    media_offer_again(session, &answer);
    answer_has(" 1111111112 IN");
    answer_has("a=sendonly\r\n");
    offer(AMR "a=sendonly\r\n", false);
    answer_has("a=inactive\r\n");
    media_hold(session, false);
    text_clear(&answer);
    media_offer_again(session, &answer);
    answer_has("a=sendrecv\r\n");
}

Test(media, text_is_answered_beside_audio_and_sent_with_redundancy)
{
    const struct addr ue_text = address_of("192.0.2.10", 4002);
    const int text = bound_socket(wiring_ue_netns(wiring), SOCK_DGRAM, &ue_text);
    struct rtp_packet packet;
    offer(AMR, false);
    cr_assert_not(media_send_text(session, "Hi"));
    offer(AMR "m=text 4002 RTP/AVP 100 98\r\na=rtpmap:98 t140/1000\r\na=rtpmap:100 red/1000\r\n",
          false);
    answer_has(" RTP/AVP 100 98\r\n");
    answer_has("a=fmtp:100 98/98/98\r\n");
    media_start(session);
    cr_assert(media_send_text(session, "Hi\n"));
    cr_assert(rtp_parse(receive(text), &packet));
    cr_assert(packet.marker && packet.type == 100 && packet.payload.size == 14);
    cr_assert_arr_eq(packet.payload.data + 8, "\x62Hi\xe2\x80\xa8", 6);
    close(text);
}

Test(media, nothing_goes_to_an_address_that_is_not_the_ues)
{
    offer(HEAD "m=audio 4000 RTP/AVP 97\r\nc=IN IP4 192.0.2.11\r\na=rtpmap:97 AMR/8000\r\n", false);
    media_start(session);
    run_for(loop, 50);
    cr_assert_eq(media_stats(session).audio.rtp.sent + media_stats(session).audio.rtp.rtcp_sent, 0);
}

Test(sdp, rtcp_goes_where_the_offer_says_or_nowhere)
{
    const struct answerer local = {.audio = address_of("192.0.2.1", 30000)};
    struct negotiation agreed = {0};
    cr_assert(answer_offer(span_of(AMR "a=rtcp:53020\r\n"), &local, &agreed, &answer, NULL));
    cr_assert_str_eq(addr_hostport(&agreed.audio.rtcp).text, "192.0.2.10:53020");
    cr_assert(answer_offer(span_of(AMR "b=RS:0\r\nb=RR:0\r\n"), &local, &agreed, &answer, NULL));
    cr_assert_eq(agreed.audio.rtcp.version, 0);
    text_free(&answer);
}

Test(rtp, silence_is_a_sid_frame_in_each_packing)
{
    static const struct {
        const char *name;
        unsigned rate;
        const char *fmtp;
        uint16_t start;
        size_t size;
    } cases[] = {{"AMR", 8000, NULL, 0xf440, 7},
                 {"AMR", 8000, "octet-align=1", 0xf044, 7},
                 {"AMR-WB", 16000, "octet-align=0", 0xf4c0, 7},
                 {"AMR-WB", 16000, "max-red=0; Octet-Align = 1", 0xf04c, 7},
                 {"EVS", 16000, "br=13.2", 0xff0c, 8},
                 {"EVS", 16000, "cmr=-1", 0x0c00, 8},
                 {"EVS", 16000, "evs-mode-switch=1", 0xff39, 7}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct payload_format format;
        uint8_t payload[SILENCE_MAX_SIZE];
        cr_assert(format_parse(cases[i].name, cases[i].rate, cases[i].fmtp, &format));
        cr_assert_eq(format_silence(&format, payload), cases[i].size);
        cr_assert_eq(load_be16(payload), cases[i].start, "case %zu", i);
    }
}

Test(rtp, a_report_tells_loss_jitter_and_the_delay_since_the_ues_report)
{
    static const uint8_t ue_report[28] = {0x80, 200, 0, 6, [10] = 0x12, 0x34, 0x56, 0x78};
    struct rtp_reception reception = {0};
    uint8_t report[RTCP_MAX_SIZE];
    rtp_count(&reception, &(struct rtp_packet){.sequence = 65535, .source = 9});
    rtp_time(&reception, 0, 1000);
    rtp_count(&reception, &(struct rtp_packet){.sequence = 2, .source = 9});
    rtp_time(&reception, 480, 1000 + 480 + 160);
    cr_assert(rtcp_read(&reception, (struct span){ue_report, sizeof ue_report}, SECOND));
    cr_assert_eq(
        rtcp_write(&(struct rtp_sending){.source = 1}, &reception, "ab", 3 * SECOND, report), 48);
    const uint32_t words[] = {0x81c90007, 1,       9,          0x80000002, 0x10002,    10,
                              0x12345678, 0x20000, 0x81ca0003, 1,          0x01026162, 0};
    for (size_t i = 0; i < COUNT(words); i++)
        cr_assert_eq(load_be32(report + 4 * i), words[i], "word %zu", i);
    rtp_count(&reception, &(struct rtp_packet){.sequence = 20000, .source = 10});
    cr_assert_eq(rtp_lost(&reception), 2);
}

Test(rtp, lengths_that_reach_past_the_packet_are_refused)
{
    static const uint8_t packets[][16] = {{0x82, 97},           {0x90, 97, [15] = 1}, {0x91, 97},
                                          {0xa0, 97, [15] = 5}, {0x40, 97},           {0x80, 200}};
    struct rtp_packet packet;
    for (size_t i = 0; i < COUNT(packets); i++)
        cr_assert_not(rtp_parse((struct span){packets[i], 16}, &packet), "%zu", i);
}
