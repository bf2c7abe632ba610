#include "history/pdn.h"

#include <string.h>

bool pdn_is_up(const struct pdn *pdn)
{
    return pdn->given.has_come && !pdn->ended.has_come;
}

static bool is_pending(const struct pdn *pdn)
{
    return !pdn->given.has_come && !pdn->ended.has_come;
}

static void note(struct occurrence *slot, struct occurrence now)
{
    if (!slot->has_come)
        *slot = now;
}

static bool is_id(int id)
{
    return id >= 0 && id < BEARER_IDS;
}

static struct pdn *add_pdn(struct pdns *pdns, enum system system)
{
    if (pdns->count == PDNS_KEPT) {
        size_t gone = 0;
        for (size_t i = PDNS_KEPT; i-- > 0;)
            if (!pdns->items[i].is_emergency && !pdn_is_up(&pdns->items[i]))
                gone = i;
        memmove(&pdns->items[gone], &pdns->items[gone + 1],
                (--pdns->count - gone) * sizeof pdns->items[0]);
    }
    struct pdn *pdn = &pdns->items[pdns->count++];
    *pdn = (struct pdn){.number = ++pdns->ever, .system = system, .id = ABSENT};
    pdn->request = pdn->answer = nas_message_new(system, "");
    return pdn;
}

/* The request that a message of its transaction belongs to. */
static struct pdn *pending_for(struct pdns *pdns, const struct nas_message *nas)
{
    for (size_t i = pdns->count; i-- > 0;) {
        struct pdn *pdn = &pdns->items[i];
        const bool is_same = nas->system == SYSTEM_EPS
                                 ? pdn->request.transaction == nas->transaction
                                 : pdn->request.bearer == nas->bearer;
        if (is_pending(pdn) && pdn->system == nas->system && is_same)
            return pdn;
    }
    return NULL;
}

/* The latest that was given this id, whether or not it has ended. */
static struct pdn *with_id(struct pdns *pdns, enum system system, int id)
{
    for (size_t i = pdns->count; i-- > 0;)
        if (pdns->items[i].given.has_come && pdns->items[i].system == system &&
            pdns->items[i].id == id)
            return &pdns->items[i];
    return NULL;
}

static void end_pdn(struct pdn *pdn, struct occurrence now)
{
    if (pdn)
        note(&pdn->ended, now);
}

/* The id then stands for something else. */
static void bind_bearer(struct pdns *pdns, const struct nas_message *nas, const struct pdn *pdn,
                        struct occurrence now)
{
    struct pdn *former = with_id(pdns, nas->system, nas->bearer);
    if (former && former != pdn) {
        end_pdn(former, now);
        former->id = ABSENT;
    }
    if (is_id(nas->bearer))
        pdns->bearers[nas->system][nas->bearer].pdn = pdn ? pdn->number : 0;
}

static struct pdn *add_request(struct pdns *pdns, const struct nas_message *nas,
                               struct occurrence now)
{
    struct pdn *pdn = pending_for(pdns, nas);
    if (!pdn)
        pdn = add_pdn(pdns, nas->system);
    pdn->request = *nas;
    pdn->is_emergency = nas_is_for_emergency(nas);
    pdn->is_request_whole = !nas->defers_information && !nas->is_malformed;
    note(&pdn->requested, now);
    return pdn;
}

static void add_information(struct pdn *pdn, const struct nas_message *nas)
{
    pdn->is_request_whole = !nas->is_malformed;
    pdn->request.asks_pcscf_ipv4 |= nas->asks_pcscf_ipv4;
    pdn->request.asks_pcscf_ipv6 |= nas->asks_pcscf_ipv6;
    pdn->request.has_apn |= nas->has_apn;
    if (nas->has_apn)
        memcpy(pdn->request.apn, nas->apn, sizeof nas->apn);
}

static struct pdn *add_accept(struct pdns *pdns, const struct nas_message *nas,
                              struct occurrence now)
{
    struct pdn *pdn = pending_for(pdns, nas), *same = with_id(pdns, nas->system, nas->bearer);
    if (!pdn && same && pdn_is_up(same) && same->answer.transaction == nas->transaction)
        return NULL; /* it was sent again */
    if (!pdn)
        pdn = add_pdn(pdns, nas->system);
    bind_bearer(pdns, nas, pdn, now);
    pdn->id = nas->bearer;
    pdn->answer = *nas;
    pdn->given = now;
    return pdn;
}

static struct pdn *refuse(struct pdn *pdn, const struct nas_message *nas, struct occurrence now)
{
    if (pdn) {
        pdn->answer = *nas;
        pdn->refused = pdn->ended = now;
    }
    return pdn;
}

/* The latest with this id that the UE has yet to answer. */
static struct voice_bearer *open_voice(struct pdns *pdns, enum system system, int id)
{
    for (size_t i = pdns->voice_count; i-- > 0;) {
        struct voice_bearer *voice = &pdns->voice[i];
        if (voice->system == system && voice->id == id)
            return voice->accepted.has_come || voice->rejected.has_come ? NULL : voice;
    }
    return NULL;
}

static struct voice_bearer *request_voice(struct pdns *pdns, enum system system, int id,
                                          struct occurrence now)
{
    struct voice_bearer *voice = open_voice(pdns, system, id);
    if (voice && !voice->failed.has_come && (voice->is_in_nas || voice->requested.at == now.at))
        return voice;
    if (pdns->voice_count == VOICE_BEARERS_KEPT)
        memmove(pdns->voice, pdns->voice + 1, --pdns->voice_count * sizeof pdns->voice[0]);
    voice = &pdns->voice[pdns->voice_count++];
    *voice = (struct voice_bearer){.system = system, .id = id, .requested = now};
    return voice;
}

static struct pdn *add_bearer_request(struct pdns *pdns, const struct nas_message *nas,
                                      struct occurrence now)
{
    const bool is_eps = nas->system == SYSTEM_EPS;
    struct pdn *pdn = with_id(pdns, nas->system, is_eps ? nas->linked_bearer : nas->bearer);
    if (is_eps)
        bind_bearer(pdns, nas, pdn, now);
    if (nas_has_qci(nas, QCI_VOICE)) {
        struct voice_bearer *voice = request_voice(pdns, nas->system, nas->bearer, now);
        voice->is_in_nas = true;
        voice->pdn = pdn ? pdn->number : 0;
    }
    return pdn;
}

static void add_bearer_answer(struct pdns *pdns, const struct nas_message *nas,
                              struct occurrence now)
{
    struct voice_bearer *voice = open_voice(pdns, nas->system, nas->bearer);
    if (!voice || !voice->is_in_nas)
        return;
    *(nas->kind == NAS_BEARER_ACCEPT ? &voice->accepted : &voice->rejected) = now;
    voice->cause = nas->cause;
}

static struct pdn *add_session_message(struct pdns *pdns, const struct nas_message *nas,
                                       struct occurrence now)
{
    const bool is_linked = nas->kind == NAS_PDN_DISCONNECT && nas->system == SYSTEM_EPS;
    struct pdn *pdn = with_id(pdns, nas->system, is_linked ? nas->linked_bearer : nas->bearer);
    if (!pdn)
        return NULL;
    if (nas->pcscf_count) {
        memcpy(pdn->answer.pcscfs, nas->pcscfs, sizeof nas->pcscfs);
        pdn->answer.pcscf_count = nas->pcscf_count;
    }
    if (nas->kind == NAS_PDN_DISCONNECT)
        note(&pdn->disconnected, now);
    else if (nas->kind == NAS_RELEASE_REQUEST)
        note(&pdn->release_requested, now);
    else if (nas->kind == NAS_RELEASE_ACCEPT)
        note(&pdn->release_accepted, now);
    if (nas->kind == NAS_RELEASE_REQUEST || nas->kind == NAS_PDN_DECLINED)
        end_pdn(pdn, now);
    return pdn;
}

static void end_all(struct pdns *pdns, const struct nas_message *nas, struct occurrence now)
{
    const bool is_refusal =
        nas->kind == NAS_ATTACH_REJECT || nas->kind == NAS_AUTHENTICATION_REJECT;
    for (size_t i = 0; i < pdns->count; i++) {
        struct pdn *pdn = &pdns->items[i];
        if (pdn->system == nas->system && is_refusal && is_pending(pdn))
            refuse(pdn, nas, now);
        else if (pdn->system == nas->system)
            end_pdn(pdn, now);
    }
}

const struct pdn *pdns_add(struct pdns *pdns, const struct nas_message *nas, struct occurrence now)
{
    struct pdn *pdn = NULL;
    switch (nas->kind) {
    case NAS_ATTACH_REQUEST:
    case NAS_ATTACH_REJECT:
    case NAS_AUTHENTICATION_REJECT:
    case NAS_DETACH_REQUEST:
        if (!nas->is_repeat)
            end_all(pdns, nas, now);
        return NULL;
    case NAS_PDN_REQUEST:
        return add_request(pdns, nas, now);
    case NAS_PDN_INFORMATION:
        if ((pdn = pending_for(pdns, nas)))
            add_information(pdn, nas);
        return pdn;
    case NAS_PDN_ACCEPT:
        return add_accept(pdns, nas, now);
    case NAS_TRANSPORT:
    case NAS_PDN_REJECT:
        return nas->cause == ABSENT ? NULL : refuse(pending_for(pdns, nas), nas, now);
    case NAS_BEARER_REQUEST:
        add_session_message(pdns, nas, now);
        return add_bearer_request(pdns, nas, now);
    case NAS_BEARER_ACCEPT:
    case NAS_BEARER_REJECT:
        add_bearer_answer(pdns, nas, now);
        return NULL;
    default:
        return nas->is_session ? add_session_message(pdns, nas, now) : NULL;
    }
}

void pdns_add_carrier(struct pdns *pdns, const struct ran_message *ran, struct occurrence now)
{
    for (size_t i = 0; i < ran->bearer_count; i++) {
        const struct ran_bearer *bearer = &ran->bearers[i];
        struct voice_bearer *voice = open_voice(pdns, ran->system, bearer->id);
        if (!is_id(bearer->id))
            continue;
        if (bearer->tunnel.ipv4.version || bearer->tunnel.ipv6.version)
            pdns->bearers[ran->system][bearer->id].ends[!ran->is_uplink] = bearer->tunnel;
        if (bearer->qci == QCI_VOICE && ran->procedure != RAN_HANDOVER_REQUEST)
            request_voice(pdns, ran->system, bearer->id, now);
        else if (voice && (bearer->action == RAN_ADMITTED || bearer->action == RAN_FAILED))
            note(bearer->action == RAN_ADMITTED ? &voice->admitted : &voice->failed, now);
    }
}

const struct pdn *pdns_numbered(const struct pdns *pdns, unsigned number)
{
    for (size_t i = 0; i < pdns->count; i++)
        if (pdns->items[i].number == number)
            return &pdns->items[i];
    return NULL;
}

const struct pdn *pdns_latest_emergency(const struct pdns *pdns)
{
    const struct pdn *latest = NULL;
    for (size_t i = 0; i < pdns->count; i++)
        if (pdns->items[i].is_emergency &&
            !(latest && pdn_is_up(latest) && !pdn_is_up(&pdns->items[i])))
            latest = &pdns->items[i];
    return latest;
}

bool pdn_gave(const struct pdn *pdn, const struct addr *ue)
{
    const struct addr *ipv6 = &pdn->answer.ipv6;
    return ue->version == 4 ? pdn->answer.ipv4.version && addr_same_ip(&pdn->answer.ipv4, ue)
                            : ipv6->version && memcmp(ipv6->bytes + 8, ue->bytes + 8, 8) == 0;
}

static bool is_tunnel_of(const struct pdns *pdns, const struct pdn *pdn, uint32_t teid,
                         bool from_ue)
{
    for (size_t id = 0; id < BEARER_IDS; id++)
        if (pdns->bearers[pdn->system][id].pdn == pdn->number &&
            pdns->bearers[pdn->system][id].ends[from_ue].teid == teid)
            return true;
    return false;
}

const struct pdn *pdns_carrying(const struct pdns *pdns, const struct addr *ue, uint32_t teid,
                                bool from_ue)
{
    const struct pdn *by_address = NULL;
    size_t count = 0;
    for (size_t i = 0; i < pdns->count; i++) {
        const struct pdn *pdn = &pdns->items[i];
        if (pdn_is_up(pdn) && teid && is_tunnel_of(pdns, pdn, teid, from_ue))
            return pdn;
        if (pdn_is_up(pdn) && pdn_gave(pdn, ue)) {
            by_address = pdn;
            count++;
        }
    }
    /* The UE may use the identifier of another connection on the emergency one's prefix too. */
    const struct pdn *emergency = pdns_latest_emergency(pdns);
    const bool may_be_borrowed = ue->version == 6 && emergency && emergency != by_address &&
                                 pdn_is_up(emergency) && emergency->answer.ipv6.version;
    return count == 1 && !may_be_borrowed ? by_address : NULL;
}
