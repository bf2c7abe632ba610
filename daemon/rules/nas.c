/* The rules on each NAS message, whatever the scenario. */
#include "nas/describe.h"
#include "rules/nas_rules.h"

#include <stdio.h>
#include <string.h>

/* A request this soon after the RRC connection's start is most likely what it was made for. */
static const usec_t first_request_time = 2 * SECOND;
/* A BYE goes through the user plane, and may be overtaken. */
static const usec_t overtaking_time = 2 * SECOND;

const struct rule nas_rules[NAS_RULE_COUNT + 1] = {
    [RULE_ESTABLISHMENT_CAUSE].info = {"nas.establishment-cause", "TS 24.301 D.1; TS 24.501 4.5.6",
                                       "An idle UE connects with the RRC cause emergency"},
    [RULE_EMERGENCY_ATTACH]
        .info = {"nas.emergency-attach", "TS 24.301 5.5.1.2.2; TS 24.501 5.5.1.2.2",
                 "A UE without normal service attaches or registers for emergency"},
    [RULE_IDENTITY].info = {"nas.identity", "TS 24.301 5.5.1.2.2; TS 24.501 5.5.1.2.2",
                            "A UE without a USIM attaches or registers with its IMEI"},
    [RULE_REQUEST_TYPE]
        .info = {"nas.request-type", "TS 24.229 L.2.2.6; TS 24.301 6.5.1.2; TS 24.501 6.4.1.2",
                 "The connection for an emergency call has the request type emergency"},
    [RULE_NO_APN].info = {"nas.no-apn", "TS 24.301 6.5.1.2; TS 24.501 6.4.1.2",
                          "The emergency request names no APN (a DNN is a warning)"},
    [RULE_PCSCF_REQUEST]
        .info = {"nas.pcscf-request", "TS 24.229 L.2.2.1, L.2.2.6",
                 "The UE asks for a P-CSCF address (a warning, since DHCP would do)"},
    [RULE_ACCEPTS_VOICE_BEARER]
        .info = {"nas.voice-bearer", "TS 24.301 6.4.2.3; TS 24.501 6.3.2.3",
                 "The UE accepts the voice bearer of its emergency connection"},
    [RULE_PDN_RELEASE]
        .info = {"nas.release", "TS 24.229 L.2.2.6; TS 24.301 6.4.4.3; TS 24.501 6.3.3.3",
                 "The UE keeps the emergency connection during the call, and confirms its release"},
    [RULE_CS_FALLBACK].info = {"nas.cs-fallback", "TS 24.301 5.6.1.2",
                               "The UE asks for CS fallback with the service type of its call"},
};

void nas_report(const struct nas_judging *judging, enum nas_rule rule, enum result result,
                const struct occurrence *where, const char *expected, const char *format, ...)
{
    struct text actual = {0};
    va_list args;
    va_start(args, format);
    text_vprintf(&actual, format, args);
    va_end(args);
    const struct finding finding = {
        .result = result, .expected = expected, .actual = text_string(&actual)};
    judging->listener(judging->context, &nas_rules[rule].info, &finding, where);
    text_free(&actual);
}

const char *pdn_term(enum system system)
{
    return system == SYSTEM_EPS ? "PDN connection" : "PDU session";
}

struct addr_text pdn_addresses(const struct pdn *pdn)
{
    const struct addr *ipv4 = &pdn->answer.ipv4, *ipv6 = &pdn->answer.ipv6;
    struct addr_text both;
    snprintf(both.text, sizeof both.text, "%.15s%s%.40s", ipv4->version ? addr_ip(ipv4).text : "",
             ipv4->version && ipv6->version ? " and " : "",
             ipv6->version ? addr_ip(ipv6).text : "");
    return both;
}

static const char *cause_name(const struct mobility *mobility)
{
    return ran_cause_name(mobility->opening.system, mobility->cause);
}

/* `is_certain`: the connection was made for this message. */
static void judge_cause(const struct nas_judging *judging, bool is_certain)
{
    const struct mobility *mobility = &judging->history->control_plane->mobility;
    const char *name = cause_name(mobility);
    /* A card with a special access class may put its priority first. */
    const bool is_privileged = strcasestr(name, "priority");
    const enum result result = mobility->cause == RRC_CAUSE_EMERGENCY ? RESULT_PASS
                               : is_certain && !is_privileged         ? RESULT_FAIL
                                                                      : RESULT_WARN;
    if (mobility->cause == ABSENT || string_is(name, "notAvailable"))
        nas_report(judging, RULE_ESTABLISHMENT_CAUSE, RESULT_NOT_OBSERVED, NULL, "emergency",
                   "the base station did not pass the cause on");
    else
        nas_report(judging, RULE_ESTABLISHMENT_CAUSE, result, &mobility->connected,
                   "the RRC establishment cause emergency", "%s%s", name,
                   is_certain || result == RESULT_PASS ? ""
                                                       : ", just before the emergency request");
}

static void judge_emergency_request(const struct nas_judging *judging, const struct pdn *pdn)
{
    const struct mobility *mobility = &judging->history->control_plane->mobility;
    const bool is_first = mobility->connected.has_come && mobility->requests == 1 &&
                          pdn->requested.at - mobility->connected.at < first_request_time &&
                          !string_is(cause_name(mobility), "mt-Access");
    if (nas_is_for_emergency(&mobility->opening))
        return;
    if (is_first || (mobility->connected.has_come && mobility->cause == RRC_CAUSE_EMERGENCY))
        judge_cause(judging, false);
    else
        nas_report(judging, RULE_ESTABLISHMENT_CAUSE, RESULT_NOT_OBSERVED, NULL, "emergency",
                   "the UE was connected already, and only an idle one gives a cause");
}

static void judge_contents(const struct nas_judging *judging, const struct pdn *pdn)
{
    const struct nas_message *request = &pdn->request;
    const struct occurrence *here = &judging->history->control_plane->latest;
    const bool is_eps = pdn->system == SYSTEM_EPS;
    const char *expected = is_eps ? "no APN" : "no DNN";
    if (request->has_apn)
        nas_report(judging, RULE_NO_APN, is_eps ? RESULT_FAIL : RESULT_WARN, here, expected,
                   "\"%s\"", request->apn);
    if (!pdn->is_request_whole)
        return;
    if (!request->has_apn)
        nas_report(judging, RULE_NO_APN, RESULT_PASS, here, expected, "none");
    const bool asks = request->asks_pcscf_ipv4 || request->asks_pcscf_ipv6;
    nas_report(judging, RULE_PCSCF_REQUEST, asks ? RESULT_PASS : RESULT_WARN, here,
               "a request for a P-CSCF address in the protocol configuration options", "%s",
               !asks                       ? "none"
               : !request->asks_pcscf_ipv6 ? "IPv4"
               : !request->asks_pcscf_ipv4 ? "IPv6"
                                           : "IPv4 and IPv6");
}

/* A UE that is attached for emergency has no other connection to ask for. */
static void judge_other_request(const struct nas_judging *judging, const struct pdn *pdn)
{
    const struct attach *attach = &judging->history->control_plane->mobility.attach;
    const char *type = nas_request_name(&pdn->request);
    if (attach->is_emergency && !attach->is_over && (type || !pdn->request.is_malformed))
        nas_report(judging, RULE_REQUEST_TYPE, RESULT_FAIL, &pdn->requested,
                   "the request type emergency", "%s, after an attach for emergency",
                   type ? type : "none");
}

void rules_apply_to_nas(const struct nas_judging *judging, const struct nas_message *nas,
                        const struct pdn *pdn)
{
    const struct control_plane *plane = judging->history->control_plane;
    if (plane->mobility.is_opening && !nas->inside && nas_is_for_emergency(nas))
        judge_cause(judging, true);
    if (!pdn || (nas->kind != NAS_PDN_REQUEST && nas->kind != NAS_PDN_INFORMATION))
        return;
    if (nas->kind == NAS_PDN_REQUEST)
        (pdn->is_emergency ? judge_emergency_request : judge_other_request)(judging, pdn);
    if (pdn->is_emergency)
        judge_contents(judging, pdn);
}

/* Whether the UE was there for long enough to answer, and an answer would have been seen. */
static bool is_overdue(const struct nas_judging *judging, const struct pdn *pdn,
                       const struct occurrence *request)
{
    const struct control_plane *plane = judging->history->control_plane;
    const usec_t until =
        plane->mobility.released.has_come && plane->mobility.released.at >= request->at
            ? request->at
            : judging->now;
    return !control_plane_doubt(plane) && until - request->at >= NAS_ANSWER_TIME &&
           (!pdn->ended.has_come || request == &pdn->release_requested ||
            pdn->ended.at - request->at >= NAS_ANSWER_TIME);
}

/* Errors in the network's own packet filters or QoS rules. */
static bool blames_the_core(int cause)
{
    return (cause >= 41 && cause <= 45) || cause == 83 || cause == 84 || cause >= 95;
}

static void judge_voice(const struct nas_judging *judging, const struct voice_bearer *voice)
{
    const struct pdn *pdn = pdns_numbered(&judging->history->control_plane->pdns, voice->pdn);
    const char *expected = "the UE accepts the bearer with QCI 1";
    if (!pdn || !pdn->is_emergency || voice->accepted.has_come || voice->failed.has_come)
        return;
    if (voice->rejected.has_come)
        nas_report(judging, RULE_ACCEPTS_VOICE_BEARER,
                   blames_the_core(voice->cause) ? RESULT_WARN : RESULT_FAIL, &voice->rejected,
                   expected, "it was rejected with cause #%d%s", voice->cause,
                   blames_the_core(voice->cause) ? ", which blames the core's request" : "");
    else if (is_overdue(judging, pdn, &voice->requested))
        nas_report(judging, RULE_ACCEPTS_VOICE_BEARER, RESULT_FAIL, &voice->requested, expected,
                   "no answer");
}

static bool was_in_emergency_call(const struct nas_judging *judging, usec_t at)
{
    for (size_t i = 0; i < judging->history->call_count; i++) {
        const struct call *call = judging->history->calls[i];
        const usec_t end = call->ended ? call->ended_at : judging->now;
        if (call->is_emergency && call->invite.at < at && end - at > overtaking_time)
            return true;
    }
    return false;
}

static void judge_release(const struct nas_judging *judging, const struct pdn *pdn)
{
    if (pdn->disconnected.has_come && was_in_emergency_call(judging, pdn->disconnected.at))
        nas_report(judging, RULE_PDN_RELEASE, judging->lacks_sip ? RESULT_WARN : RESULT_FAIL,
                   &pdn->disconnected, "the emergency connection stays until the call has ended",
                   "the UE asked for its release during the call");
    if (pdn->release_requested.has_come && !pdn->release_accepted.has_come &&
        is_overdue(judging, pdn, &pdn->release_requested))
        nas_report(judging, RULE_PDN_RELEASE, RESULT_FAIL, &pdn->release_requested,
                   "the UE confirms the release of the emergency connection", "no answer");
}

void rules_apply_to_nas_end(const struct nas_judging *judging)
{
    const struct pdns *pdns = &judging->history->control_plane->pdns;
    for (size_t i = 0; i < pdns->voice_count; i++)
        judge_voice(judging, &pdns->voice[i]);
    for (size_t i = 0; i < pdns->count; i++)
        if (pdns->items[i].is_emergency)
            judge_release(judging, &pdns->items[i]);
}
