#include "capture/sip_roles.h"

#include "sip/uri.h"

#include <string.h>

enum { INITIAL_MAX_FORWARDS = 70 };

static bool has_contact_tag(const struct message *message, const char *start)
{
    const sip_contact_t *contact = message->sip->sip_contact;
    for (const msg_param_t *param = contact ? contact->m_params : NULL; param && *param; param++)
        if (strncasecmp(*param, start, strlen(start)) == 0)
            return true;
    return false;
}

/* A back-to-back server may copy any of these from the UE's leg to its own. */
static bool has_ue_headers(const struct message *message)
{
    const char *access = message_header(message, "P-Access-Network-Info");
    return (access && !strcasestr(access, "network-provided")) ||
           message_header(message, "P-Preferred-Identity") ||
           message_header(message, "P-Preferred-Service") ||
           has_contact_tag(message, "+sip.instance") || has_contact_tag(message, "+g.3gpp.");
}

bool role_is_from_network(const struct message *message)
{
    return message_header(message, "P-Charging-Vector") ||
           message_header(message, "P-Asserted-Identity") ||
           (!message_status(message) &&
            (message->sip->sip_record_route || message_header(message, "Path") ||
             message_header(message, "P-Called-Party-ID")));
}

bool role_agrees_security(const struct message *request)
{
    return !message_header(request, "Path") && (message_header(request, "Security-Verify") ||
                                                message_header(request, "Security-Client"));
}

bool role_is_ue_request(const struct message *request, bool in_esp)
{
    const sip_t *sip = request->sip;
    if (sip->sip_via->v_next)
        return false;
    if (role_agrees_security(request))
        return true;
    /* A UE that asserts its own identity is at fault, and must not vanish for it. */
    if (role_is_from_network(request))
        return message_calls_sos(request) && has_contact_tag(request, "+sip.instance") &&
               message_header(request, "P-Access-Network-Info") && !sip->sip_record_route &&
               !message_header(request, "P-Charging-Vector") &&
               (!sip->sip_max_forwards || sip->sip_max_forwards->mf_count == INITIAL_MAX_FORWARDS);
    /* A third-party REGISTER is from a server's own name. */
    if (message_is_request(request, "REGISTER"))
        return sip->sip_from->a_url->url_user || !sip->sip_to->a_url->url_user;
    const unsigned long hops = sip->sip_max_forwards ? sip->sip_max_forwards->mf_count : 0;
    const bool was_forwarded = hops > INITIAL_MAX_FORWARDS / 2 && hops < INITIAL_MAX_FORWARDS;
    if (was_forwarded && !in_esp)
        return false;
    return has_ue_headers(request) || (message_calls_sos(request) && !sip->sip_to->a_tag);
}

bool role_is_ue_response(const struct message *response, bool in_esp)
{
    return has_ue_headers(response) && !string_is(message_method(response), "REGISTER") &&
           (!role_is_from_network(response) || (in_esp && response->sip->sip_via->v_next));
}

static bool read_address(const char *host, const char *port, struct addr *addr)
{
    if (!addr_parse(host, addr))
        return false;
    addr->port = port_number(port, SIP_PORT);
    return true;
}

bool role_last_hop(const struct message *request, struct addr *target)
{
    const url_t *uri = request->sip->sip_request->rq_url;
    return !request->sip->sip_route && !message_is_request(request, "REGISTER") &&
           read_address(uri->url_host, uri->url_port, target);
}

bool role_is_for_ue(const struct message *request, bool in_esp)
{
    return in_esp ? request->sip->sip_via->v_next || role_is_from_network(request)
                  : message_header(request, "P-Called-Party-ID") && !message_calls_sos(request);
}

bool role_via_address(const struct message *message, struct addr *addr)
{
    return read_address(message->sip->sip_via->v_host, message->sip->sip_via->v_port, addr);
}

bool role_contact_address(const struct message *message, struct addr *addr)
{
    const sip_contact_t *contact = message->sip->sip_contact;
    return contact && read_address(contact->m_url->url_host, contact->m_url->url_port, addr);
}
