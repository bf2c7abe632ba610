/* Tells what the lab's core kept the UE from doing. */
#include "rules/nas_rules.h"

static bool has_normal_service(const struct control_plane *plane)
{
    const struct mobility *mobility = &plane->mobility;
    const struct attach *attach = &mobility->attach;
    bool has_connection = false;
    for (size_t i = 0; i < plane->pdns.count; i++)
        has_connection |= pdn_is_up(&plane->pdns.items[i]) && !plane->pdns.items[i].is_emergency;
    return has_connection && attach->accepted.has_come && !attach->shows_emergency &&
           !(mobility->rejected.has_come && mobility->rejected.at >= attach->accepted.at);
}

bool core_is_unfit(const struct history *history, nas_step_set steps, struct text *why)
{
    const struct control_plane *plane = history->control_plane;
    const struct mobility *mobility = &plane->mobility;
    const bool needs_attach = steps & NAS_STEP_BIT(NAS_STEP_EMERGENCY_ATTACH);
    const bool needs_pdn = needs_attach || steps & NAS_STEP_BIT(NAS_STEP_EMERGENCY_PDN);
    if (steps & NAS_STEP_BIT(NAS_STEP_IMEI) && mobility->attach.is_authenticated)
        text_puts(why, "the UE answered the core's authentication, so it has a USIM; take it out");
    else if (needs_attach && has_normal_service(plane))
        text_puts(why, "the core accepted a normal attach, so the UE has full service; make the "
                       "core reject it");
    else if (needs_pdn && mobility->lacks_emergency_support)
        text_printf(why,
                    "the core did not announce support for emergency bearers%s, so the UE need not "
                    "ask for one; switch on emergency services in the core",
                    mobility->offers_emergency_fallback ? ", only a fallback to EPS" : "");
    return why->size;
}

bool core_refused(const struct history *history, unsigned needed, usec_t now, struct text *why)
{
    const struct control_plane *plane = history->control_plane;
    const struct mobility *mobility = &plane->mobility;
    const struct pdn *pdn = pdns_latest_emergency(&plane->pdns);
    const struct occurrence *attempt = &mobility->connected_for_emergency;
    const struct nas_message *refusal = NULL;
    unsigned given = 0;
    for (size_t i = 0; i < plane->pdns.count; i++)
        given += plane->pdns.items[i].is_emergency && plane->pdns.items[i].given.has_come;
    if (given >= needed || (pdn && pdn_is_up(pdn)))
        return false;
    if (pdn && pdn->refused.has_come)
        refusal = &pdn->answer;
    else if (mobility->rejected.has_come && attempt->has_come &&
             mobility->rejected.at >= attempt->at &&
             !(pdn && pdn->requested.at > mobility->rejected.at))
        refusal = &mobility->rejection;
    if (refusal) {
        text_printf(why, "the core refused the emergency %s with %s", pdn_term(refusal->system),
                    refusal->name);
        if (refusal->cause != ABSENT)
            text_printf(why, ", cause #%d", refusal->cause);
    } else if (pdn && !pdn->given.has_come && now - pdn->requested.at >= NAS_ANSWER_TIME &&
               !control_plane_doubt(plane)) {
        text_printf(why, "the core did not answer the request for an emergency %s",
                    pdn_term(pdn->system));
    }
    if (why->size)
        text_puts(why, "; set up emergency services in the core for this subscriber");
    return why->size;
}
