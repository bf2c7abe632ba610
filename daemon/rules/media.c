#include "rules/media.h"

#include "media/rtp.h"
#include "rules/rule.h"

#include <stdio.h>

/* A silent caller still sends a SID frame every 160 ms. */
static const usec_t longest_pause = 2 * SECOND;
static const usec_t time_to_stop = 1 * SECOND;
static const usec_t time_to_speak = 1 * SECOND;

enum {
    MEDIA_BEARER,
    MEDIA_CONTINUITY,
    MEDIA_AFTER_BYE,
    MEDIA_SOURCE_PORT,
    MEDIA_PAYLOAD,
    MEDIA_SILENCE,
    RTT_PACKET,
    MEDIA_RULE_COUNT
};
/* A pause with so many sequence numbers missing is a loss on the way. */
enum { PACKETS_OF_A_LOSS = 5, TEXT_SIZE = 160 };

const struct rule media_rules[MEDIA_RULE_COUNT + 1] = {
    [MEDIA_BEARER]
        .info = {"media.bearer", "TS 24.229 L.2.2.6",
                 "The media of an emergency call, and of no other, use the emergency bearer"},
    [MEDIA_CONTINUITY].info = {"media.continuity", "TS 34.229-1 19.5.9.4",
                               "The UE sends speech or SID frames for as long as an emergency "
                               "call is up"},
    [MEDIA_AFTER_BYE].info = {"media.after-bye", "RFC 3261 15.1.1",
                              "The UE stops its RTP when the call has ended (a warning)"},
    [MEDIA_SOURCE_PORT]
        .info = {"media.source-port", "RFC 4961 4",
                 "The UE sends speech from the port on which it receives it (a warning)"},
    [MEDIA_PAYLOAD].info = {"media.payload", "RFC 4867 4; RFC 3551; TS 26.445 annex A",
                            "Each RTP payload is valid for the agreed codec and format"},
    [MEDIA_SILENCE]
        .info = {"media.silence", "TS 26.114 5.2.1",
                 "Not all that the UE sends in an emergency call is silence (a warning)"},
    [RTT_PACKET]
        .info = {"rtt.packet", "RFC 4103 3, 4; RFC 2198",
                 "Each packet of real-time text is well formed, in a format that was agreed"},
};

struct listening {
    const struct profile *ue;
    finding_listener *listener;
    void *context;
};

static void report(const struct listening *to, size_t rule, aspect_set unseen,
                   struct finding finding)
{
    finding = as_observed(finding, unseen | to->ue->unseen);
    finding.gravity = GRAVITY_BINDING;
    to->listener(to->context, &media_rules[rule].info, &finding);
}

static void check_bearer(const struct listening *to, const struct history *history,
                         const struct observed_media *media)
{
    const bool is_guessed = media->unseen & ASPECT_BIT(ASPECT_BEARER);
    const bool is_wrong = history_is_normal_address(history, &media->source) ||
                          (!is_guessed && media->bearer == BEARER_NORMAL);
    char actual[TEXT_SIZE];
    snprintf(actual, sizeof actual, "%s from %s, of the %s bearer", media->is_rtcp ? "RTCP" : "RTP",
             addr_hostport(&media->source).text,
             bearer_names[is_wrong ? BEARER_NORMAL : BEARER_EMERGENCY]);
    report(to, MEDIA_BEARER, media->unseen,
           resting_on(is_wrong ? ASPECT_ADDRESSES : ASPECT_BEARER,
                      judged(!is_wrong, "the emergency bearer", actual)));
}

/* No case checks this, so it only warns. */
static void check_bearer_of_other_call(const struct listening *to, const struct call *call,
                                       const struct observed_media *media)
{
    const bool is_guessed = (media->unseen | call->invite.unseen) & ASPECT_BIT(ASPECT_BEARER);
    char actual[TEXT_SIZE];
    if (is_guessed || call->invite.bearer != BEARER_NORMAL || media->bearer != BEARER_EMERGENCY ||
        !call_has_media(call, media))
        return;
    snprintf(actual, sizeof actual, "%s from %s, of the emergency bearer",
             media->is_rtcp ? "RTCP" : "RTP", addr_hostport(&media->source).text);
    report(to, MEDIA_BEARER, media->unseen,
           doubted(false, "the normal bearer, as for the call's signalling", actual));
}

/* A bearer's filters, and a P-CSCF's gates, let only the announced port through. */
static void check_source_port(const struct listening *to, const struct call *call,
                              const struct observed_media *media)
{
    const struct offer_answer *sdp = call_sdp(call);
    const uint16_t port = media->source.port;
    char expected[TEXT_SIZE], actual[TEXT_SIZE];
    if (!sdp->ue.audio_port || port == sdp->ue.audio_port || port == sdp->agreed_ue.audio_port)
        return;
    snprintf(expected, sizeof expected, "RTP from port %u, as in the SDP", sdp->ue.audio_port);
    snprintf(actual, sizeof actual, "port %u", port);
    report(to, MEDIA_SOURCE_PORT, media->unseen,
           resting_on(ASPECT_BEARER, doubted(false, expected, actual)));
}

/* Since when the UE has owed speech and sent none, or NEVER if it owes none. */
static usec_t silent_since(const struct call *call)
{
    const struct offer_answer *sdp = call_sdp(call);
    const usec_t latest = call->speech[true].latest_at;
    const usec_t owed =
        call->negotiated_at > call->answered_at ? call->negotiated_at : call->answered_at;
    const bool network_listens =
        !sdp->agreed_network.message || sdp->agreed_network.direction & DIRECTION_RECVONLY;
    return !network_listens ? NEVER : latest > owed ? latest : owed;
}

/* Whether there was a pause to report. */
static bool check_pause(const struct listening *to, const struct call *call, usec_t now,
                        bool is_loss)
{
    const usec_t since = silent_since(call);
    if (since == NEVER || now - since <= longest_pause + to->ue->stall)
        return false;
    char actual[TEXT_SIZE];
    snprintf(actual, sizeof actual, "no RTP from %.1f s to %.1f s", usec_to_seconds(since),
             usec_to_seconds(now));
    struct finding finding = judged(false, "RTP without a pause, if only SID frames", actual);
    /* Away from the bearer itself, a tap that misses both directions proves nothing. */
    if (call->speech[false].latest_at - since <= longest_pause / 2)
        finding = resting_on(ASPECT_BEARER, finding);
    report(to, MEDIA_CONTINUITY, call->invite.unseen,
           is_loss ? unobserved("the UE's RTP was lost on its way")
                   : resting_on(ASPECT_EVERY_MESSAGE, finding));
    return true;
}

static bool follows_a_loss(const struct call *call, const struct observed_media *media)
{
    struct rtp_packet packet;
    return rtp_parse((struct span){media->packet, media->size}, &packet) &&
           (int16_t)(packet.sequence - call->speech[true].sequence) > PACKETS_OF_A_LOSS;
}

void rules_apply_to_media(const struct history *history, const struct profile *ue,
                          const struct call *call, const struct observed_media *media,
                          finding_listener *listener, void *context)
{
    const struct listening to = {ue, listener, context};
    const struct media_source *before = &call->sources[media->is_rtcp];
    const bool has_moved =
        before->bearer != media->bearer || !addr_same_ip(&before->address, &media->source);
    if (has_moved && call->is_emergency)
        check_bearer(&to, history, media);
    else if (has_moved)
        check_bearer_of_other_call(&to, call, media);
    if (!call_is_speech(call, media))
        return;
    if (before->address.port != media->source.port)
        check_source_port(&to, call, media);
    const struct speech_flow *flow = &call->speech[true];
    if (call->is_emergency && !call->ended && flow->packets)
        check_pause(&to, call, media->at, follows_a_loss(call, media));
    const usec_t limit =
        call->released_at == NEVER ? NEVER : call->released_at + time_to_stop + ue->stall;
    if (media->at > limit && flow->latest_at <= limit) {
        char actual[TEXT_SIZE];
        snprintf(actual, sizeof actual, "RTP %.1f s after the BYE",
                 usec_to_seconds(media->at - call->released_at));
        report(&to, MEDIA_AFTER_BYE, 0, doubted(false, "no RTP once the call has ended", actual));
    }
}

void rules_apply_to_payloads(const struct call *call, finding_listener *listener, void *context)
{
    const struct payloads *payloads = &call->payloads;
    char format[TEXT_SIZE] = "T.140 text in the agreed format";
    if (!payloads->latest_defect)
        return;
    if (!payloads->latest_is_text)
        format_describe(&call->negotiation.format, format, sizeof format);
    const struct finding finding = judged(false, format, payloads->latest_defect);
    listener(context, &media_rules[payloads->latest_is_text ? RTT_PACKET : MEDIA_PAYLOAD].info,
             &finding);
}

static void sum_up_payloads(const struct listening *to, const struct call *call)
{
    const struct payloads *payloads = &call->payloads;
    char actual[TEXT_SIZE];
    snprintf(actual, sizeof actual, "%llu valid packets, %llu of them silence",
             (unsigned long long)payloads->frames, (unsigned long long)payloads->silent_frames);
    if (payloads->frames && !payloads->invalid)
        report(to, MEDIA_PAYLOAD, 0, judged(true, "frames of the agreed codec", actual));
    const bool is_audible = payloads->frames > payloads->silent_frames;
    if (is_audible ||
        (payloads->frames && call->speech[true].latest_at - call->answered_at >= time_to_speak))
        report(to, MEDIA_SILENCE, 0, doubted(is_audible, "speech or another sound", actual));
    if (call->text && !payloads->invalid_text)
        report(to, RTT_PACKET, 0,
               judged(true, "T.140 text in the agreed format", call->text->text));
}

void rules_apply_to_media_end(const struct profile *ue, const struct call *call, usec_t now,
                              finding_listener *listener, void *context)
{
    const struct listening to = {ue, listener, context};
    if (!call->is_emergency || call->answered_at == NEVER)
        return;
    sum_up_payloads(&to, call);
    if (!call->speech[true].packets) {
        struct finding none = unobserved("no RTP came from the UE");
        none.expected = "speech on the emergency bearer";
        report(&to, MEDIA_BEARER, 0, none);
        report(&to, MEDIA_CONTINUITY, 0, none);
    } else if (!check_pause(&to, call, now, false)) {
        char actual[TEXT_SIZE];
        snprintf(actual, sizeof actual, "%llu packets, the last at %.1f s",
                 (unsigned long long)call->speech[true].packets,
                 usec_to_seconds(call->speech[true].latest_at));
        report(&to, MEDIA_CONTINUITY, 0, judged(true, "RTP to the end of the call", actual));
    }
}
