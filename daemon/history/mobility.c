#include "history/mobility.h"

#include <string.h>

static bool is_same_place(const struct visit *visit, const struct ran_message *ran)
{
    return visit->cell.id == ran->cell.id && visit->cell.is_nr == ran->cell.is_nr &&
           visit->area.code == ran->area.code &&
           memcmp(visit->cell.plmn, ran->cell.plmn, PLMN_SIZE) == 0 &&
           memcmp(visit->area.plmn, ran->area.plmn, PLMN_SIZE) == 0;
}

static void add_visit(struct mobility *mobility, const struct ran_message *ran, usec_t at)
{
    struct visit *latest = &mobility->visits[mobility->visit_count ? mobility->visit_count - 1 : 0];
    if (mobility->visit_count && is_same_place(latest, ran)) {
        latest->reported_at = at;
        return;
    }
    latest->left_at = at;
    if (mobility->visit_count == CELLS_KEPT)
        memmove(mobility->visits, mobility->visits + 1, --mobility->visit_count * sizeof *latest);
    mobility->visits[mobility->visit_count++] = (struct visit){ran->cell, ran->area, at, NEVER};
}

void mobility_add_carrier(struct mobility *mobility, const struct signalling_message *message,
                          struct occurrence now)
{
    const struct ran_message *ran = &message->ran;
    const bool is_release = ran->procedure == RAN_CONTEXT_RELEASE;
    if (message->ue.imei[0])
        memcpy(mobility->imei, message->ue.imei, sizeof mobility->imei);
    if (ran->cell.is_known && ran->area.is_known && !is_release)
        add_visit(mobility, ran, now.at);
    mobility->is_opening = ran->procedure == RAN_INITIAL_UE_MESSAGE;
    if (is_release)
        mobility->released = now;
    if (mobility->is_opening) {
        mobility->connected = now;
        mobility->cause = ran->cause;
        mobility->opening = message->nas_count ? message->nas[0] : nas_message_new(ran->system, "");
        mobility->requests = 0;
        if (ran->cause == RRC_CAUSE_EMERGENCY)
            mobility->connected_for_emergency = now;
    }
    /* After a handover, the connection that is released is the one left behind. */
    if (!is_release && ran->ran_id != ABSENT)
        mobility->ran_id = ran->ran_id;
    if (!is_release || ran->ran_id == mobility->ran_id)
        mobility->is_idle = is_release;
    if (ran->cs_fallback != ABSENT) {
        mobility->fallback_ordered = now;
        mobility->is_fallback_urgent = ran->cs_fallback > 0;
    }
}

/* An accept that leaves the features out supports none (TS 24.301 5.5.1.2.4). That says nothing
 * when it accepts an emergency attach, and changes nothing when it is a later one. */
static void add_accept(struct mobility *mobility, const struct nas_message *nas,
                       struct occurrence now)
{
    struct attach *attach = &mobility->attach;
    const bool is_first = attach->requested.has_come && !attach->accepted.has_come;
    if (is_first)
        attach->accepted = now;
    if (nas->emergency_support == ABSENT && (!is_first || nas->is_malformed))
        return;
    mobility->announced = now;
    mobility->lacks_emergency_support =
        nas->emergency_support == ABSENT ? !attach->is_emergency : !nas->emergency_support;
    mobility->offers_emergency_fallback = nas->emergency_fallback > 0;
}

static void keep_for_emergency(struct mobility *mobility)
{
    size_t *count = &mobility->emergency_count;
    if (!*count || (*count < ATTACHES_KEPT &&
                    mobility->for_emergency[*count - 1].number != mobility->attach.number))
        ++*count;
    mobility->for_emergency[*count - 1] = mobility->attach;
}

void mobility_add(struct mobility *mobility, const struct nas_message *nas, struct occurrence now)
{
    struct attach *attach = &mobility->attach;
    if (nas->is_repeat)
        return;
    switch (nas->kind) {
    case NAS_ATTACH_REQUEST:
        *attach = (struct attach){.number = attach->number + 1,
                                  .requested = now,
                                  .request = *nas,
                                  .is_emergency = nas_is_for_emergency(nas)};
        attach->shows_emergency =
            attach->is_emergency || nas->identity.type == IDENTITY_IMEI ||
            (mobility->cause == RRC_CAUSE_EMERGENCY && mobility->connected.has_come);
        break;
    case NAS_DETACH_REQUEST:
    case NAS_UPDATE_REQUEST:
        attach->is_over = true;
        break;
    case NAS_AUTHENTICATION_RESPONSE:
        attach->is_authenticated = true;
        break;
    case NAS_ATTACH_ACCEPT:
    case NAS_UPDATE_ACCEPT:
        add_accept(mobility, nas, now);
        break;
    case NAS_ATTACH_REJECT:
    case NAS_AUTHENTICATION_REJECT:
    case NAS_SERVICE_REJECT:
        mobility->rejected = now;
        mobility->rejection = *nas;
        break;
    case NAS_EXTENDED_SERVICE_REQUEST:
        if (nas->request <= CS_FALLBACK_EMERGENCY) {
            mobility->fallback_requested = now;
            mobility->fallback_type = nas->request;
        }
        break;
    case NAS_PDN_REQUEST:
        mobility->requests++;
        if (nas->system == SYSTEM_EPS && nas->inside && nas_is_for_emergency(nas))
            attach->shows_emergency = true;
        break;
    default:
        break;
    }
    if (attach->shows_emergency)
        keep_for_emergency(mobility);
}
