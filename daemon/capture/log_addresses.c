#include "capture/log_addresses.h"

#include "base/table.h"
#include "capture/sip_roles.h"

#include <string.h>
#include <strings.h>

/* SCAT gives the modem's SIP this port, and the network 5060. */
enum { SCAT_UE_PORT = 50600 };
/* 100::/64, which is for discarding (RFC 6666). */
static const struct prefix stand_ins = {{.version = 6, .bytes = {1}}, 64};

struct made_up_pair {
    struct addr ue; /* without a version if the packets show no direction */
};

struct log_addresses {
    struct endpoints *endpoints;
    struct table *pairs;
    struct table *calls; /* the UE's address, by Call-ID */
    struct addr latest;  /* of a UE */
};

struct log_addresses *log_addresses_new(size_t limit, struct endpoints *endpoints)
{
    struct log_addresses *addresses = NEW(struct log_addresses);
    addresses->endpoints = endpoints;
    addresses->pairs = table_new(limit, sizeof(struct made_up_pair), NULL);
    addresses->calls = table_new(limit, sizeof(struct addr), NULL);
    return addresses;
}

void log_addresses_free(struct log_addresses *addresses)
{
    if (!addresses)
        return;
    table_free(addresses->pairs);
    table_free(addresses->calls);
    free(addresses);
}

static bool is_ue(struct log_addresses *addresses, const struct addr *addr)
{
    struct leg leg;
    return addr->version && endpoints_find_ue(addresses->endpoints, BEARER_UNNAMED, addr, &leg);
}

static struct table_key pair_key(const struct addr *a, const struct addr *b)
{
    return (struct table_key){addr_with_port(a, 0), addr_with_port(b, 0), 0};
}

static void add_pair(struct log_addresses *addresses, const struct segment *way,
                     const struct addr *ue)
{
    const struct table_key keys[] = {pair_key(&way->source, &way->destination),
                                     pair_key(&way->destination, &way->source)};
    for (size_t i = 0; i < COUNT(keys); i++)
        ((struct made_up_pair *)table_get(addresses->pairs, &keys[i]))->ue = *ue;
}

static const struct made_up_pair *find_pair(struct log_addresses *addresses,
                                            const struct segment *way)
{
    const struct table_key key = pair_key(&way->source, &way->destination);
    return table_find(addresses->pairs, &key);
}

/* A UE that is wrong in its Via is hardly wrong in the same way in its Contact. */
bool log_addresses_doubt(struct log_addresses *addresses, const struct message *message,
                         const struct segment *way)
{
    struct addr via, contact;
    return !message_status(message) && role_via_address(message, &via) &&
           !addr_same_ip(&via, &way->source) &&
           (!message->sip->sip_contact ||
            (role_contact_address(message, &contact) && addr_same_ip(&contact, &via))) &&
           role_is_ue_request(message, false) && !is_ue(addresses, &way->source) &&
           !is_ue(addresses, &way->destination);
}

/* A server that got a request from another address than its Via's says so (RFC 3261 18.2.1). */
void log_addresses_settle(struct log_addresses *addresses, const struct message *request,
                          const struct segment *way, const struct message *answer,
                          const struct segment *answer_way)
{
    struct addr received, via;
    if (answer && addr_equal(&answer_way->source, &way->source))
        add_pair(addresses, way, &(struct addr){0});
    else if (answer ? !addr_parse(answer->sip->sip_via->v_received, &received) ||
                          !addr_same_ip(&received, &way->source)
                    : (role_via_address(request, &via) && via.version != way->source.version) ||
                          !strcasestr(request->sip->sip_via->v_protocol,
                                      transport_names[way->transport]))
        add_pair(addresses, way, &way->source);
}

static bool is_from_scat(const struct message *message, const struct segment *way,
                         const struct addr *ue, const struct addr *network)
{
    static const struct addr its_ue = {4, {10, 0, 0, 2}, 0}, its_network = {4, {10, 0, 0, 1}, 0};
    struct addr own;
    if (way->transport != TRANSPORT_UDP || ue->port != SCAT_UE_PORT || network->port != SIP_PORT)
        return false;
    const bool is_client = message && (ue == &way->source) == !message_status(message);
    const bool has_own =
        message && (is_client ? role_via_address(message, &own)
                              : !message_status(message) && role_last_hop(message, &own));
    return has_own ? !addr_same_ip(&own, ue)
                   : addr_same_ip(ue, &its_ue) && addr_same_ip(network, &its_network);
}

bool log_addresses_are_needed(struct log_addresses *addresses, const struct message *message,
                              const struct segment *way)
{
    const struct addr *from = &way->source, *to = &way->destination;
    if (!from->version || !to->version || find_pair(addresses, way))
        return true;
    const struct addr *ue = is_from_scat(message, way, from, to)   ? from
                            : is_from_scat(message, way, to, from) ? to
                                                                   : NULL;
    if (!ue || is_ue(addresses, ue))
        return false;
    add_pair(addresses, way, ue);
    return true;
}

static struct addr via_of(const struct message *message)
{
    struct addr via;
    if (role_via_address(message, &via))
        return via;
    const uint64_t name = hash_string(message->sip->sip_via->v_host);
    via = addr_with_port(&stand_ins.addr, SIP_PORT);
    memcpy(via.bytes + sizeof name, &name, sizeof name);
    return via;
}

bool log_address_is_real(const struct addr *addr)
{
    return !prefix_contains(&stand_ins, addr);
}

/* For the first message of a call: whether the UE sent its request. */
static bool is_ue_the_client(struct log_addresses *addresses, const struct message *message)
{
    const struct addr via = via_of(message);
    struct addr target;
    if (message->sip->sip_via->v_next)
        return false;
    if (is_ue(addresses, &via))
        return true;
    if (message_status(message))
        return !role_is_ue_response(message, false);
    if (role_last_hop(message, &target) && is_ue(addresses, &target))
        return false;
    /* In a log of nothing but plain SIP, whoever speaks first is taken for the UE. */
    return role_is_ue_request(message, false) ||
           (!addresses->latest.version && !role_is_from_network(message));
}

static struct addr ue_as_server(const struct log_addresses *addresses,
                                const struct message *message)
{
    struct addr own;
    const bool says = message_status(message) ? role_contact_address(message, &own)
                                              : role_last_hop(message, &own);
    return says ? own : addresses->latest;
}

bool log_addresses_infer(struct log_addresses *addresses, const struct message *message,
                         struct segment *way, struct path_hints *hints)
{
    const struct made_up_pair *pair = way->source.version ? find_pair(addresses, way) : NULL;
    const bool has_direction = pair && pair->ue.version;
    bool from_ue = !has_direction || (addr_same_ip(&way->source, &way->destination)
                                          ? addr_equal
                                          : addr_same_ip)(&pair->ue, &way->source);
    struct addr ue = addresses->latest;
    if (message && message_is_complete(message)) {
        const bool is_request = !message_status(message);
        const struct addr via = via_of(message);
        struct addr *of_call =
            table_get(addresses->calls,
                      &(struct table_key){.tag = hash_string(message->sip->sip_call_id->i_id)});
        const bool is_client = has_direction ? from_ue == is_request
                               : of_call->version
                                   ? addr_same_ip(of_call, &via) || is_ue(addresses, &via)
                                   : is_ue_the_client(addresses, message);
        from_ue = is_client == is_request;
        ue = is_client && (!of_call->version || is_ue(addresses, &via) ||
                           string_is(message_method(message), "REGISTER"))
                 ? via
             : of_call->version ? *of_call
                                : ue_as_server(addresses, message);
        *of_call = ue;
        const char *protocol = message->sip->sip_via->v_protocol;
        way->transport = strcasestr(protocol, "UDP") ? TRANSPORT_UDP : TRANSPORT_TCP;
    } else if (!has_direction) {
        return false;
    }
    if (!ue.version)
        return false;
    const struct addr network = {.version = ue.version};
    addresses->latest = ue;
    way->source = from_ue ? ue : network;
    way->destination = from_ue ? network : ue;
    *hints = (struct path_hints){.is_from_ue = from_ue, .is_to_ue = !from_ue};
    return true;
}
