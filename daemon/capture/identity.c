#include "capture/identity.h"

#include "sip/params.h"
#include "sip/register.h"
#include "sip/uri.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { IMEI_DIGITS = 14, SHORTEST_IMSI = 14, LONGEST_IMSI = 15 };

bool identity_find_imsi(const char *user, const char *host, char imsi[16])
{
    const size_t digits = user ? strspn(user, "0123456789") : 0;
    if (digits < SHORTEST_IMSI || digits > LONGEST_IMSI || (user[digits] && user[digits] != '@'))
        return false;
    const char *mcc = host ? strcasestr(host, ".mcc") : NULL;
    if (mcc && strncmp(mcc + 4, user, 3) != 0)
        return false;
    memcpy(imsi, user, digits);
    imsi[digits] = '\0';
    return true;
}

static void read_instance(const char *instance, struct identity *identity)
{
    const char *imei = instance ? strcasestr(instance, "urn:gsma:imei:") : NULL;
    size_t count = 0;
    for (imei = imei ? imei + strlen("urn:gsma:imei:") : "";
         count < IMEI_DIGITS && (isdigit((uint8_t)*imei) || *imei == '-'); imei++)
        if (*imei != '-')
            identity->imei[count++] = *imei;
    if (count == IMEI_DIGITS)
        return;
    identity->imei[0] = '\0';
    string_copy(identity->instance, sizeof identity->instance, instance ? instance : "");
}

struct identity identity_read(const struct message *message, bool from_ue)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const sip_t *sip = message->sip;
    const bool is_client = from_ue && !message_status(message);
    const url_t *own = is_client ? sip->sip_from->a_url : sip->sip_to->a_url;
    const char *username = is_client ? register_auth_param(home, message, "username") : NULL;
    struct identity identity = {0};
    string_copy(identity.private_id, sizeof identity.private_id, username ? username : "");
    if (from_ue && sip->sip_contact && sip->sip_contact->m_params)
        read_instance(params_find(home, sip->sip_contact->m_params, "+sip.instance"), &identity);
    if (!string_is_nocase(own->url_user, "anonymous") && !uri_is_sos(own) &&
        !string_is_nocase(own->url_host, "anonymous.invalid"))
        string_copy(identity.public_id, sizeof identity.public_id, uri_text(home, own));
    if (!identity_find_imsi(username, username, identity.imsi) && own->url_host &&
        strcasestr(own->url_host, ".mcc"))
        identity_find_imsi(own->url_user, own->url_host, identity.imsi);
    su_home_deinit(home);
    return identity;
}

static bool differ(const char *a, const char *b)
{
    return *a && *b && strcasecmp(a, b) != 0;
}

bool identity_conflicts(const struct identity *a, const struct identity *b)
{
    return differ(a->imei, b->imei) || differ(a->instance, b->instance) ||
           differ(a->imsi, b->imsi) ||
           (differ(a->private_id, b->private_id) && !(*a->imsi && *b->imsi));
}

static void complete(char *field, size_t capacity, const char *value)
{
    if (!*field)
        string_copy(field, capacity, value);
}

void identity_complete(struct identity *identity, const struct identity *more)
{
    complete(identity->imsi, sizeof identity->imsi, more->imsi);
    complete(identity->imei, sizeof identity->imei, more->imei);
    complete(identity->instance, sizeof identity->instance, more->instance);
    complete(identity->private_id, sizeof identity->private_id, more->private_id);
    complete(identity->public_id, sizeof identity->public_id, more->public_id);
}
