#include "sip/register.h"

#include "sip/params.h"
#include "sip/uri.h"

enum { DEFAULT_EXPIRY = 3600 };

bool register_has_sos(const struct message *request, enum release form)
{
    const sip_contact_t *contact = request->sip->sip_contact;
    if (!contact)
        return false;
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const char *const *params = params_split(home, contact->m_url->url_params, ';');
    const bool current = params_has_flag(params, "sos");
    const bool legacy = string_is_nocase(params_find(home, params, "reg-type"), "sos");
    su_home_deinit(home);
    return (current && form != RELEASE_LEGACY) || (legacy && form != RELEASE_CURRENT);
}

static int64_t expiry_of(const struct message *message, const sip_contact_t *contact)
{
    const char *text =
        contact && contact->m_expires ? contact->m_expires : message_header(message, "Expires");
    uint64_t seconds = 0;
    return parse_number(text, UINT32_MAX, &seconds) ? (int64_t)seconds : -1;
}

int64_t register_wanted_expiry(const struct message *request)
{
    return expiry_of(request, request->sip->sip_contact);
}

const sip_contact_t *register_granted_contact(const struct message *request,
                                              const struct message *response)
{
    const sip_contact_t *own = request->sip->sip_contact;
    const sip_contact_t *contact = response->sip->sip_contact;
    while (contact && !(own && uri_equal(contact->m_url, own->m_url)))
        contact = contact->m_next;
    return contact;
}

int64_t register_granted_expiry(const struct message *request, const struct message *response)
{
    if (register_wanted_expiry(request) == 0)
        return 0;
    const sip_contact_t *contact = register_granted_contact(request, response);
    const int64_t seconds = expiry_of(response, contact ? contact : response->sip->sip_contact);
    return seconds < 0 ? DEFAULT_EXPIRY : seconds;
}

const char *register_auth_param(su_home_t *home, const struct message *message, const char *name)
{
    const sip_t *sip = message->sip;
    const msg_auth_t *auth = sip->sip_status ? sip->sip_www_authenticate : sip->sip_authorization;
    return auth ? params_find(home, auth->au_params, name) : NULL;
}

struct aka_keys register_keys(const struct message *challenge, const struct aka_secret *secret,
                              const uint8_t rand[16])
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const enum aka_version version =
        aka_version_named(register_auth_param(home, challenge, "algorithm"));
    su_home_deinit(home);
    return digest_keys(version, aka_derive_keys(secret, rand));
}

struct digest register_digest(const struct message *request, const struct aka_keys *keys)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const struct digest digest = digest_response(&(struct digest_input){
        .username = register_auth_param(home, request, "username"),
        .realm = register_auth_param(home, request, "realm"),
        .method = message_method(request),
        .uri = register_auth_param(home, request, "uri"),
        .nonce = register_auth_param(home, request, "nonce"),
        .qop = register_auth_param(home, request, "qop"),
        .nc = register_auth_param(home, request, "nc"),
        .cnonce = register_auth_param(home, request, "cnonce"),
        .password = {keys->res, keys->res_size},
        .body = request->body,
    });
    su_home_deinit(home);
    return digest;
}
