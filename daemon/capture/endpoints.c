#include "capture/endpoints.h"

#include "base/table.h"
#include "capture/sip_roles.h"
#include "sip/register.h"
#include "sip/secagree.h"
#include "sip/uri.h"

#include <strings.h>

struct host {
    enum { HOST_UNKNOWN, HOST_UE, HOST_CORE } role;
    unsigned device; /* the latest, if several share the address */
};

/* One UE's use of one address. */
struct connection {
    bool is_emergency, has_normal_registration;
    uint64_t registration; /* a hash of its latest REGISTER's Call-ID; 0 without one */
};

struct endpoints {
    struct addr pcscf[BEARER_COUNT]; /* of a bench */
    struct addr named_ue;
    struct ue_list *ues;
    struct table *hosts;
    struct table *ports;       /* the device, by address and port: NAT gives many one address */
    struct table *tunnels;     /* the device, by address */
    struct table *connections; /* by address and device */
    struct table *legs;        /* keys alone: the UE, then its P-CSCF */
};

struct endpoints *endpoints_new(size_t limit)
{
    struct endpoints *endpoints = NEW(struct endpoints);
    endpoints->ues = ue_list_new();
    endpoints->hosts = table_new(limit, sizeof(struct host), NULL);
    endpoints->ports = table_new(4 * limit, sizeof(unsigned), NULL);
    endpoints->tunnels = table_new(limit, sizeof(unsigned), NULL);
    endpoints->connections = table_new(limit, sizeof(struct connection), NULL);
    endpoints->legs = table_new(limit, 0, NULL);
    return endpoints;
}

void endpoints_free(struct endpoints *endpoints)
{
    if (!endpoints)
        return;
    ue_list_free(endpoints->ues);
    table_free(endpoints->hosts);
    table_free(endpoints->ports);
    table_free(endpoints->tunnels);
    table_free(endpoints->connections);
    table_free(endpoints->legs);
    free(endpoints);
}

struct ue_list *endpoints_ues(const struct endpoints *endpoints)
{
    return endpoints->ues;
}

void endpoints_name_bearer(struct endpoints *endpoints, enum bearer bearer,
                           const struct addr *pcscf)
{
    unsigned device;
    endpoints->pcscf[bearer] = *pcscf;
    if (!ue_list_count(endpoints->ues))
        ue_list_find(endpoints->ues, &(struct identity){0}, &device);
}

void endpoints_name_ue(struct endpoints *endpoints, const struct addr *addr)
{
    endpoints->named_ue = *addr;
}

bool endpoints_is_pcscf(const struct endpoints *endpoints, enum bearer bearer,
                        const struct addr *addr)
{
    return addr_same_ip(&endpoints->pcscf[bearer], addr);
}

static struct table_key host_key(const struct addr *addr, uint64_t tag)
{
    return (struct table_key){.first = addr_with_port(addr, 0), .tag = tag};
}

/* On one machine's loopback only the port tells the UE from the network. */
static struct table_key leg_key(const struct addr *ue, const struct addr *pcscf)
{
    return (struct table_key){addr_with_port(ue, addr_same_ip(ue, pcscf) ? ue->port : 0),
                              addr_with_port(pcscf, 0), 0};
}

static struct host *get_host(struct endpoints *endpoints, const struct addr *addr)
{
    const struct table_key key = host_key(addr, 0);
    return table_get(endpoints->hosts, &key);
}

static struct connection *get_connection(struct endpoints *endpoints, const struct addr *addr,
                                         unsigned device)
{
    const struct table_key key = host_key(addr, device);
    return table_get(endpoints->connections, &key);
}

static bool find_device(struct endpoints *endpoints, const struct addr *addr, unsigned *device)
{
    const struct table_key key = host_key(addr, 0);
    const struct host *host = table_find(endpoints->hosts, &key);
    if (!host || host->role != HOST_UE)
        return false;
    const unsigned *owner = table_find(endpoints->ports, &(struct table_key){.first = *addr});
    *device = owner ? *owner : host->device;
    return true;
}

static bool has_leg(struct endpoints *endpoints, const struct addr *ue, const struct addr *pcscf)
{
    const struct table_key key = leg_key(ue, pcscf);
    return table_find(endpoints->legs, &key) != NULL;
}

static void mark_core(struct endpoints *endpoints, const struct addr *addr)
{
    struct host *host = get_host(endpoints, addr);
    if (host->role == HOST_UNKNOWN)
        host->role = HOST_CORE;
}

static void add_port(struct endpoints *endpoints, unsigned device, const struct addr *ue,
                     uint16_t port, const struct addr *pcscf)
{
    const struct addr own = addr_with_port(ue, port);
    const struct table_key key = leg_key(&own, pcscf);
    if (!port || addr_equal(&own, pcscf))
        return;
    table_get(endpoints->legs, &key);
    *(unsigned *)table_get(endpoints->ports, &(struct table_key){.first = own}) = device;
}

/* The ports that a request of the UE's own announces. */
static void add_announced_ports(struct endpoints *endpoints, unsigned device,
                                const struct message *request, const struct segment *way)
{
    const struct addr *ue = &way->source, *pcscf = &way->destination;
    struct addr via;
    struct offers offers;
    if (!role_via_address(request, &via) || addr_same_ip(&via, ue))
        add_port(endpoints, device, ue, port_number(request->sip->sip_via->v_port, SIP_PORT),
                 pcscf);
    if (!message_is_request(request, "REGISTER"))
        return;
    secagree_read(request, "Security-Client", &offers);
    for (size_t i = 0; i < offers.count; i++) {
        add_port(endpoints, device, ue, offers.items[i].side.port_c, pcscf);
        add_port(endpoints, device, ue, offers.items[i].side.port_s, pcscf);
    }
}

/* Whether a request is another UE's than that which had the address. A UE that gets one of its
 * identities wrong stays the same UE, or its fault would go unseen. */
static bool is_other_ue(struct endpoints *endpoints, unsigned device, const struct message *request,
                        const struct addr *source)
{
    const struct identity *known = &ue_list_at(endpoints->ues, device)->identity;
    const struct identity identity = identity_read(request, true);
    const struct connection *connection = get_connection(endpoints, source, device);
    if (!identity_conflicts(known, &identity) || request->sip->sip_to->a_tag)
        return false;
    if (!message_is_request(request, "REGISTER"))
        return (!connection->registration && !message_is_request(request, "CANCEL")) ||
               !table_find(endpoints->ports, &(struct table_key){.first = *source});
    const bool is_other_phone =
        *identity.imei && *known->imei && !string_is(identity.imei, known->imei);
    return connection->registration != hash_string(request->sip->sip_call_id->i_id) &&
           !message_header(request, "Security-Verify") &&
           (is_other_phone || strcasecmp(identity.public_id, known->public_id) != 0);
}

static bool adopt(struct endpoints *endpoints, const struct addr *ue, const struct message *message,
                  bool from_ue, unsigned *device)
{
    const struct identity identity = identity_read(message, from_ue);
    if (!ue_list_find(endpoints->ues, &identity, device))
        return false;
    *get_host(endpoints, ue) = (struct host){HOST_UE, *device};
    return true;
}

static void guess_bearer(struct connection *connection, const struct message *request)
{
    if (!message_is_request(request, "REGISTER")) {
        connection->is_emergency |=
            message_calls_sos(request) && !connection->has_normal_registration;
        return;
    }
    if (register_has_sos(request, RELEASE_ANY))
        connection->is_emergency = true;
    else if (!connection->is_emergency || connection->has_normal_registration)
        *connection = (struct connection){.has_normal_registration = true};
    connection->registration = hash_string(request->sip->sip_call_id->i_id);
}

static bool may_be_ue(struct endpoints *endpoints, const struct addr *addr, const struct addr *peer)
{
    return get_host(endpoints, addr)->role != HOST_CORE || addr_same_ip(addr, peer);
}

static bool is_named(const struct endpoints *endpoints, const struct addr *addr,
                     const struct addr *peer)
{
    return endpoints->named_ue.version && addr_same_ip(&endpoints->named_ue, addr) &&
           !addr_same_ip(addr, peer);
}

static bool learn_sender(struct endpoints *endpoints, const struct message *request,
                         const struct segment *way, struct path_hints hints)
{
    const struct addr *ue = &way->source, *pcscf = &way->destination;
    unsigned device = 0;
    const bool is_known = find_device(endpoints, ue, &device);
    const bool is_ue = hints.is_from_ue || is_named(endpoints, ue, pcscf) ||
                       (role_is_ue_request(request, hints.in_esp) &&
                        (may_be_ue(endpoints, ue, pcscf) || role_agrees_security(request)));
    if (!is_ue && (!is_known || request->sip->sip_via->v_next || addr_same_ip(ue, pcscf)))
        return false;
    if ((!is_known || (is_ue && is_other_ue(endpoints, device, request, ue))) &&
        !adopt(endpoints, ue, request, true, &device))
        return false;
    guess_bearer(get_connection(endpoints, ue, device), request);
    add_port(endpoints, device, ue, ue->port, pcscf);
    add_announced_ports(endpoints, device, request, way);
    mark_core(endpoints, pcscf);
    return true;
}

/* A UE that is called, or answers, before it has sent a request. */
static void learn_server(struct endpoints *endpoints, const struct message *message,
                         const struct addr *ue, const struct addr *pcscf)
{
    unsigned device;
    if (!find_device(endpoints, ue, &device) &&
        !adopt(endpoints, ue, message, message_status(message) != 0, &device))
        return;
    add_port(endpoints, device, ue, ue->port, pcscf);
    mark_core(endpoints, pcscf);
}

static void learn_request(struct endpoints *endpoints, const struct message *request,
                          const struct segment *way, struct path_hints hints)
{
    const struct addr *from = &way->source, *to = &way->destination;
    struct addr target;
    unsigned device;
    const bool is_to_ue = hints.is_to_ue || is_named(endpoints, to, from);
    if (!is_to_ue && (learn_sender(endpoints, request, way, hints) || has_leg(endpoints, from, to)))
        return;
    if (request->sip->sip_via->v_next || role_is_from_network(request))
        mark_core(endpoints, from);
    if (request->sip->sip_via->v_next && message_is_request(request, "REGISTER"))
        mark_core(endpoints, to);
    if (is_to_ue || (!addr_same_ip(from, to) && find_device(endpoints, to, &device)) ||
        (role_last_hop(request, &target) && addr_same_ip(&target, to) &&
         may_be_ue(endpoints, to, from) && role_is_for_ue(request, hints.in_esp)))
        learn_server(endpoints, request, to, from);
}

void endpoints_learn(struct endpoints *endpoints, const struct message *message,
                     const struct segment *way, struct path_hints hints)
{
    const struct addr *from = &way->source, *to = &way->destination;
    struct addr contact;
    if (!message_is_complete(message) || has_leg(endpoints, to, from))
        return;
    if (!message_status(message)) {
        learn_request(endpoints, message, way, hints);
        return;
    }
    if (has_leg(endpoints, from, to))
        return;
    const bool is_its_own = hints.answers_last_hop ||
                            (role_contact_address(message, &contact) &&
                             (addr_same_ip(from, to) ? addr_equal : addr_same_ip)(&contact, from) &&
                             message->sip->sip_via->v_next);
    if (hints.is_from_ue || is_named(endpoints, from, to) ||
        (is_its_own && may_be_ue(endpoints, from, to) &&
         role_is_ue_response(message, hints.in_esp)))
        learn_server(endpoints, message, from, to);
    else if (role_is_from_network(message))
        mark_core(endpoints, from);
}

void endpoints_add_tunnel(struct endpoints *endpoints, unsigned device, const struct addr *outer)
{
    const struct table_key key = host_key(outer, 0);
    *(unsigned *)table_get(endpoints->tunnels, &key) = device;
    ue_add_address(ue_list_at(endpoints->ues, device), outer);
}

bool endpoints_find_ue(struct endpoints *endpoints, int bearer, const struct addr *addr,
                       struct leg *leg)
{
    unsigned device;
    if (bearer != BEARER_UNNAMED) {
        *leg = (struct leg){.bearer = (enum bearer)bearer,
                            .from_ue = !endpoints_is_pcscf(endpoints, (enum bearer)bearer, addr)};
        return leg->from_ue;
    }
    if (!find_device(endpoints, addr, &device))
        return false;
    const bool is_emergency = get_connection(endpoints, addr, device)->is_emergency;
    *leg = (struct leg){.device = device,
                        .from_ue = true,
                        .bearer = is_emergency ? BEARER_EMERGENCY : BEARER_NORMAL,
                        .bearer_guessed = true};
    return true;
}

bool endpoints_find_owner(struct endpoints *endpoints, const struct addr *addr, unsigned *device)
{
    const struct table_key key = host_key(addr, 0);
    const unsigned *owner = table_find(endpoints->tunnels, &key);
    if (owner)
        *device = *owner;
    return owner || find_device(endpoints, addr, device);
}

bool endpoints_find_leg(struct endpoints *endpoints, int bearer, const struct addr *source,
                        const struct addr *destination, struct leg *leg)
{
    if (bearer != BEARER_UNNAMED)
        return !endpoints_find_ue(endpoints, bearer, source, leg) ||
               endpoints_is_pcscf(endpoints, BEARER_NORMAL, destination) ||
               endpoints_is_pcscf(endpoints, BEARER_EMERGENCY, destination);
    if (has_leg(endpoints, source, destination))
        return endpoints_find_ue(endpoints, bearer, source, leg);
    if (!has_leg(endpoints, destination, source) ||
        !endpoints_find_ue(endpoints, bearer, destination, leg))
        return false;
    leg->from_ue = false;
    return true;
}
