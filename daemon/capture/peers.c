#include "capture/peers.h"

#include "base/table.h"
#include "sip/params.h"
#include "sip/register.h"
#include "sip/uri.h"

/* Hashes of what a UE calls itself; 0 where a message does not say. */
struct identity {
    uint64_t private_id, public_id, instance;
};

struct host {
    enum { HOST_UNKNOWN, HOST_UE, HOST_CORE } role;
    unsigned device;
    struct identity identity;
    bool is_emergency, has_normal_registration;
};

struct known_name {
    unsigned device;
    uint64_t private_id;
};

struct peers {
    struct addr pcscf[BEARER_COUNT]; /* of a bench */
    struct table *hosts;
    struct table *legs;  /* keys alone: the UE, then its P-CSCF */
    struct table *names; /* by each hash of an identity */
    unsigned device_count;
};

struct peers *peers_new(size_t limit)
{
    struct peers *peers = NEW(struct peers);
    peers->hosts = table_new(limit, sizeof(struct host), NULL);
    peers->legs = table_new(limit, 0, NULL);
    peers->names = table_new(limit, sizeof(struct known_name), NULL);
    return peers;
}

void peers_free(struct peers *peers)
{
    if (!peers)
        return;
    table_free(peers->hosts);
    table_free(peers->legs);
    table_free(peers->names);
    free(peers);
}

void peers_name_bearer(struct peers *peers, enum bearer bearer, const struct addr *pcscf)
{
    peers->pcscf[bearer] = *pcscf;
    if (!peers->device_count)
        peers->device_count = 1;
}

bool peers_is_pcscf(const struct peers *peers, enum bearer bearer, const struct addr *addr)
{
    return addr_same_ip(&peers->pcscf[bearer], addr);
}

static struct table_key host_key(const struct addr *addr)
{
    return (struct table_key){.first = addr_with_port(addr, 0)};
}

/* On one machine's loopback only the port tells the UE from the network. */
static struct table_key leg_key(const struct addr *ue, const struct addr *pcscf)
{
    return (struct table_key){addr_with_port(ue, addr_same_ip(ue, pcscf) ? ue->port : 0),
                              addr_with_port(pcscf, 0), 0};
}

static struct host *find_host(struct peers *peers, const struct addr *addr)
{
    const struct table_key key = host_key(addr);
    return table_find(peers->hosts, &key);
}

static struct host *get_host(struct peers *peers, const struct addr *addr)
{
    const struct table_key key = host_key(addr);
    return table_get(peers->hosts, &key);
}

static bool has_leg(struct peers *peers, const struct addr *ue, const struct addr *pcscf)
{
    const struct table_key key = leg_key(ue, pcscf);
    return table_find(peers->legs, &key) != NULL;
}

static void add_leg(struct peers *peers, const struct addr *ue, const struct addr *pcscf)
{
    const struct table_key key = leg_key(ue, pcscf);
    table_get(peers->legs, &key);
}

static void mark_core(struct peers *peers, const struct addr *addr)
{
    struct host *host = get_host(peers, addr);
    if (host->role == HOST_UNKNOWN)
        host->role = HOST_CORE;
}

static struct identity identity_of(const struct message *message)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const sip_t *sip = message->sip;
    const url_t *from = sip->sip_from->a_url;
    struct identity identity = {0};
    identity.private_id = hash_string(register_auth_param(home, message, "username"));
    if (sip->sip_contact && sip->sip_contact->m_params)
        identity.instance =
            hash_string(params_find(home, sip->sip_contact->m_params, "+sip.instance"));
    if (!string_is_nocase(from->url_user, "anonymous") &&
        !string_is_nocase(from->url_host, "anonymous.invalid"))
        identity.public_id = hash_string(uri_text(home, from));
    su_home_deinit(home);
    return identity;
}

static bool differ(uint64_t a, uint64_t b)
{
    return a && b && a != b;
}

/* Any shared name makes two addresses one device, unless their private identities differ: test
 * UEs often share an IMEI. */
static unsigned device_of(struct peers *peers, const struct identity *identity)
{
    const uint64_t names[] = {identity->private_id, identity->public_id, identity->instance};
    struct known_name found = {peers->device_count, identity->private_id};
    for (size_t i = COUNT(names); i--;) {
        const struct known_name *known =
            table_find(peers->names, &(struct table_key){.tag = names[i]});
        if (known && !differ(known->private_id, identity->private_id))
            found = (struct known_name){known->device, known->private_id | identity->private_id};
    }
    if (found.device == peers->device_count)
        peers->device_count++;
    for (size_t i = 0; i < COUNT(names); i++)
        if (names[i])
            *(struct known_name *)table_get(peers->names, &(struct table_key){.tag = names[i]}) =
                found;
    return found.device;
}

/* A first REGISTER or INVITE that bears no mark of a proxy or an application server. */
static bool introduces_ue(const struct message *message)
{
    const sip_t *sip = message->sip;
    if (sip->sip_record_route || message_header(message, "Path") ||
        message_header(message, "P-Charging-Vector"))
        return false;
    if (message_is_request(message, "REGISTER"))
        return true;
    return message_is_request(message, "INVITE") && !sip->sip_to->a_tag &&
           (message_calls_sos(message) || !message_header(message, "P-Asserted-Identity"));
}

static void learn_ue(struct peers *peers, struct host *host, const struct message *message)
{
    const struct identity identity = identity_of(message);
    const bool changed_hands = differ(host->identity.private_id, identity.private_id) &&
                               differ(host->identity.public_id, identity.public_id);
    if (host->role != HOST_UE || changed_hands)
        *host = (struct host){
            .role = HOST_UE, .device = device_of(peers, &identity), .identity = identity};
    if (!message_is_request(message, "REGISTER"))
        host->is_emergency |= message_calls_sos(message) && !host->has_normal_registration;
    else if (register_has_sos(message, RELEASE_ANY))
        host->is_emergency = true;
    else if (!host->is_emergency || host->has_normal_registration)
        *host = (struct host){HOST_UE, host->device, identity, .has_normal_registration = true};
}

void peers_learn(struct peers *peers, const struct message *message, const struct segment *way)
{
    if (message_status(message) || !message_is_complete(message) ||
        has_leg(peers, &way->destination, &way->source))
        return;
    const sip_via_t *via = message->sip->sip_via;
    const bool on_one_host = addr_same_ip(&way->source, &way->destination);
    if (via->v_next) {
        mark_core(peers, &way->source);
        if (message_is_request(message, "REGISTER"))
            mark_core(peers, &way->destination);
        return;
    }
    struct host *host = get_host(peers, &way->source);
    if (introduces_ue(message) && (host->role != HOST_CORE || on_one_host))
        learn_ue(peers, host, message);
    else if (host->role != HOST_UE || on_one_host)
        return;
    const struct addr for_answers =
        addr_with_port(&way->source, port_number(via->v_port, SIP_PORT));
    add_leg(peers, &way->source, &way->destination);
    if (!addr_equal(&for_answers, &way->destination))
        add_leg(peers, &for_answers, &way->destination);
    mark_core(peers, &way->destination);
}

bool peers_place_sender(struct peers *peers, int bearer, const struct addr *source,
                        struct place *place)
{
    if (bearer != BEARER_UNNAMED) {
        *place = (struct place){.bearer = (enum bearer)bearer,
                                .from_ue = !peers_is_pcscf(peers, (enum bearer)bearer, source)};
        return place->from_ue;
    }
    const struct host *host = find_host(peers, source);
    if (!host || host->role != HOST_UE)
        return false;
    *place = (struct place){.device = host->device,
                            .from_ue = true,
                            .bearer = host->is_emergency ? BEARER_EMERGENCY : BEARER_NORMAL,
                            .bearer_guessed = true};
    return true;
}

bool peers_place(struct peers *peers, int bearer, const struct addr *source,
                 const struct addr *destination, struct place *place)
{
    if (bearer != BEARER_UNNAMED)
        return !peers_place_sender(peers, bearer, source, place) ||
               peers_is_pcscf(peers, BEARER_NORMAL, destination) ||
               peers_is_pcscf(peers, BEARER_EMERGENCY, destination);
    if (has_leg(peers, source, destination))
        return peers_place_sender(peers, bearer, source, place);
    if (!has_leg(peers, destination, source) ||
        !peers_place_sender(peers, bearer, destination, place))
        return false;
    place->from_ue = false;
    return true;
}
