/* Finds each `radio` step in what the signalling showed. */
#include "nas/describe.h"
#include "rules/nas_rules.h"

const char *const nas_step_names[NAS_STEP_COUNT] = {
    NULL,           "pdn",     "emergency-pdn", "emergency-attach",     "imei",
    "voice-bearer", "release", "cs-fallback",   "emergency-cs-fallback"};

static const char no_attach[] = "the signalling has no attach or registration for emergency";

static const struct control_plane *plane_of(const struct nas_judging *judging)
{
    return judging->history->control_plane;
}

/* `otherwise`, unless something may have happened unseen. */
static const char *not_found(const struct nas_judging *judging, const char *otherwise)
{
    const char *doubt = control_plane_doubt(plane_of(judging));
    return doubt ? doubt : otherwise;
}

/* Among the emergency connections that came up: that one or, if it was kept, the one before. */
static const struct pdn *emergency_pdn(const struct pdns *pdns, unsigned earlier)
{
    const struct pdn *found = NULL;
    for (size_t i = 0, count = 0; i < pdns->count && count <= earlier; i++) {
        if (pdns->items[i].is_emergency && pdns->items[i].given.has_come) {
            found = &pdns->items[i];
            if (count++ == earlier)
                return found;
        }
    }
    return found && pdn_is_up(found) ? found : NULL;
}

static const char *find_pdn(const struct nas_judging *judging)
{
    const struct pdns *pdns = &plane_of(judging)->pdns;
    const struct observed_message *registering =
        &judging->history->registrations[BEARER_NORMAL].latest;
    for (size_t i = pdns->count; i-- > 0;) {
        const struct pdn *pdn = &pdns->items[i];
        const bool asked = pdn->request.asks_pcscf_ipv4 || pdn->request.asks_pcscf_ipv6;
        const struct addr *ue = &registering->flow.remote;
        if (pdn->is_emergency || !asked || !pdn->answer.pcscf_count ||
            (registering->message && ue->version == 4 && !pdn_gave(pdn, ue)))
            continue;
        nas_report(judging, RULE_PCSCF_REQUEST, RESULT_PASS, &pdn->given,
                   "a connection for IMS, with a P-CSCF address",
                   "\"%s\" gave %s and the P-CSCF %s", pdn->answer.apn, pdn_addresses(pdn).text,
                   addr_ip(&pdn->answer.pcscfs[0]).text);
        return NULL;
    }
    return not_found(judging,
                     "the signalling has no connection that asked for a P-CSCF and got one");
}

static const char *find_emergency_pdn(const struct nas_judging *judging, unsigned earlier)
{
    const struct control_plane *plane = plane_of(judging);
    const struct pdn *pdn = emergency_pdn(&plane->pdns, earlier);
    const struct pdn *asked = pdn ? pdn : earlier ? NULL : pdns_latest_emergency(&plane->pdns);
    if (asked)
        nas_report(judging, RULE_REQUEST_TYPE, RESULT_PASS, &asked->requested,
                   "the request type emergency", "%s%s%s", nas_request_name(&asked->request),
                   pdn ? "; the core gave " : "", pdn ? pdn_addresses(pdn).text : "");
    else if (plane->obstacle && plane->mobility.connected_for_emergency.has_come &&
             !plane->mobility.attach.is_emergency)
        nas_report(judging, RULE_ESTABLISHMENT_CAUSE, RESULT_PASS,
                   &plane->mobility.connected_for_emergency,
                   "the RRC establishment cause emergency", "emergency");
    return asked ? NULL : not_found(judging, "the signalling has no such request");
}

static const char *find_emergency_attach(const struct nas_judging *judging)
{
    const struct mobility *mobility = &plane_of(judging)->mobility;
    const char *why = not_found(judging, no_attach);
    for (size_t i = 0; i < mobility->emergency_count; i++) {
        const struct attach *attach = &mobility->for_emergency[i];
        const struct nas_message *request = &attach->request;
        /* A UE with a USIM may learn only from this rejection that its service is limited. */
        const bool was_trying = i + 1 < mobility->emergency_count && !attach->accepted.has_come &&
                                request->identity.type != IDENTITY_IMEI;
        if (request->request == ABSENT || (!attach->is_emergency && was_trying))
            continue;
        nas_report(judging, RULE_EMERGENCY_ATTACH, attach->is_emergency ? RESULT_PASS : RESULT_FAIL,
                   &attach->requested,
                   request->system == SYSTEM_EPS ? "EPS emergency attach"
                                                 : "emergency registration",
                   "%s", nas_request_name(request));
        why = NULL;
    }
    return why ? why : find_emergency_pdn(judging, 0);
}

static const char *find_imei(const struct nas_judging *judging)
{
    const struct mobility *mobility = &plane_of(judging)->mobility;
    for (size_t i = 0; i < mobility->emergency_count; i++) {
        const struct attach *attach = &mobility->for_emergency[i];
        const struct nas_identity *identity = &attach->request.identity;
        /* TS 24.501 asks for the PEI, which may be either. */
        const bool is_imei = identity->type == IDENTITY_IMEI || identity->type == IDENTITY_IMEISV;
        if (!is_imei && attach->is_authenticated)
            return "the UE has a USIM";
        nas_report(judging, RULE_IDENTITY, is_imei ? RESULT_PASS : RESULT_FAIL, &attach->requested,
                   "the IMEI", "%s%s%s", identity_type_names[identity->type],
                   *identity->digits ? " " : "", identity->digits);
    }
    return mobility->emergency_count ? NULL : not_found(judging, no_attach);
}

static const struct call *emergency_call(const struct history *history, unsigned earlier)
{
    for (size_t i = 0; i < history->call_count; i++)
        if (history->calls[i]->is_emergency && history->calls[i]->answered_at != NEVER &&
            !earlier--)
            return history->calls[i];
    return NULL;
}

/* Without NAS, only its time tells which call a bearer is for. */
static bool serves(const struct pdns *pdns, const struct voice_bearer *voice,
                   const struct call *call, const struct call *before)
{
    const struct pdn *pdn = pdns_numbered(pdns, voice->pdn);
    const usec_t at = voice->requested.at;
    if ((call->ended && at > call->ended_at) || (before && at < before->answered_at))
        return false;
    return pdn && pdn->requested.has_come ? pdn->is_emergency : at >= call->invite.at;
}

static const char *find_voice_bearer(const struct nas_judging *judging, unsigned earlier)
{
    const struct control_plane *plane = plane_of(judging);
    const struct call *call = emergency_call(judging->history, earlier);
    const struct call *before = earlier ? emergency_call(judging->history, earlier - 1) : NULL;
    const char *why = "the core set up no bearer with QCI 1 for the call";
    for (size_t i = 0; call && i < plane->pdns.voice_count; i++) {
        const struct voice_bearer *voice = &plane->pdns.voice[i];
        if (!serves(&plane->pdns, voice, call, before))
            continue;
        why = voice->failed.has_come ? "the base station could not set up the bearer with QCI 1"
                                     : "the UE was not seen to accept the bearer with QCI 1";
        if (!voice->accepted.has_come && !(plane->obstacle && voice->admitted.has_come))
            continue;
        nas_report(judging, RULE_ACCEPTS_VOICE_BEARER, RESULT_PASS,
                   voice->accepted.has_come ? &voice->accepted : &voice->admitted,
                   "the UE accepts the bearer with QCI 1", "%s",
                   voice->accepted.has_come ? "accepted"
                                            : "the base station set it up; NAS is not readable");
        return NULL;
    }
    return not_found(judging, call ? why : "no emergency call was answered");
}

static const char *find_release(const struct nas_judging *judging, unsigned earlier)
{
    const struct pdn *pdn = emergency_pdn(&plane_of(judging)->pdns, earlier);
    if (!pdn || !pdn->ended.has_come)
        return not_found(judging, "the signalling has no such release");
    if (pdn->release_requested.has_come && !pdn->release_accepted.has_come)
        return not_found(judging, "the UE was not seen to confirm the release");
    nas_report(judging, RULE_PDN_RELEASE, RESULT_PASS, &pdn->ended,
               "the emergency connection is released", "%s",
               pdn->disconnected.has_come        ? "at the UE's request"
               : pdn->release_requested.has_come ? "by the core"
                                                 : "with the UE's attachment");
    return NULL;
}

static const char *find_fallback(const struct nas_judging *judging, int wanted)
{
    const struct control_plane *plane = plane_of(judging);
    const struct mobility *mobility = &plane->mobility;
    const struct call *call = history_latest_call(judging->history);
    const usec_t since = call ? call->invite.at : 0;
    struct nas_message request = nas_message_new(SYSTEM_EPS, "");
    request.kind = NAS_EXTENDED_SERVICE_REQUEST;
    request.request = wanted;
    const char *expected = nas_request_name(&request);
    request.request = mobility->fallback_type;
    if (mobility->fallback_requested.has_come && mobility->fallback_requested.at >= since)
        nas_report(judging, RULE_CS_FALLBACK, request.request == wanted ? RESULT_PASS : RESULT_FAIL,
                   &mobility->fallback_requested, expected, "%s", nas_request_name(&request));
    else if (mobility->fallback_ordered.has_come && mobility->fallback_ordered.at >= since &&
             mobility->is_fallback_urgent && wanted == CS_FALLBACK_EMERGENCY)
        nas_report(judging, RULE_CS_FALLBACK, RESULT_PASS, &mobility->fallback_ordered, expected,
                   "the core ordered CS fallback with high priority");
    else if (control_plane_doubt(plane))
        return control_plane_doubt(plane);
    else
        nas_report(judging, RULE_CS_FALLBACK, RESULT_WARN, NULL, expected,
                   "no EXTENDED SERVICE REQUEST; the UE may have chosen a CS cell by itself");
    return NULL;
}

const char *rules_apply_to_nas_step(const struct nas_judging *judging, enum nas_step step,
                                    unsigned earlier)
{
    switch (step) {
    case NAS_STEP_PDN:
        return find_pdn(judging);
    case NAS_STEP_EMERGENCY_PDN:
        return find_emergency_pdn(judging, earlier);
    case NAS_STEP_EMERGENCY_ATTACH:
        return find_emergency_attach(judging);
    case NAS_STEP_IMEI:
        return find_imei(judging);
    case NAS_STEP_VOICE_BEARER:
        return find_voice_bearer(judging, earlier);
    case NAS_STEP_RELEASE:
        return find_release(judging, earlier);
    default:
        return find_fallback(judging, step == NAS_STEP_CS_FALLBACK ? CS_FALLBACK_ORDINARY
                                                                   : CS_FALLBACK_EMERGENCY);
    }
}
