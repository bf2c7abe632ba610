#include "ue/addressing.h"

#include "ue/identity.h"

/* TS 24.229 5.1.6.2. */
const char *identity_for_emergency(const struct registration *normal)
{
    const struct device *device = normal->link.device;
    const struct subscriber *card = &device->settings.subscriber;
    if (commits(device, MISDEED_TEMPORARY_IDENTITY))
        return card->temporary_impu;
    if (card->has_isim)
        return card->impus[0];
    return registration_is_bound(normal) ? identity_of(normal) : card->temporary_impu;
}

const char *identity_of(const struct registration *registration)
{
    const bool use_default =
        registration->link.bearer == BEARER_NORMAL && registration->default_impu;
    return use_default ? registration->default_impu : registration->impu;
}

const char *contact_for_dialog(su_home_t *home, const struct registration *registration)
{
    const struct link *link = &registration->link;
    const struct addr address = link_server_address(link, link->sets[SA_CURRENT]);
    return registration->gruu ? su_strdup(home, registration->gruu)
                              : contact_address(home, link, &address);
}

struct request request_under(struct registration *registration, su_home_t *home,
                             enum purpose purpose, const char *method, const char *uri)
{
    struct link *link = &registration->link;
    const struct association *set = link->sets[SA_CURRENT];
    const bool to_home_network = link->bearer == BEARER_NORMAL && purpose != SOS_INVITE;
    return (struct request){
        .purpose = purpose,
        .link = link,
        .set = set,
        .method = method,
        .uri = uri,
        .route =
            preloaded_route(home, link, set, to_home_network ? registration->service_route : NULL),
        .from = with_new_tag(home, identity_of(registration)),
        .to = su_sprintf(home, "<%s>", uri),
        .call_id = new_call_id(home, link),
        .cseq = link->device->settings.style->first_cseq,
    };
}
