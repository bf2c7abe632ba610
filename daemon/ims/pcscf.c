/* The P-CSCF: the security agreement and the life of its SAs (TS 33.203 7.2 to 7.4). */
#include "ims/nodes.h"
#include "sip/register.h"
#include "sip/secagree.h"
#include "sip/uri.h"

#include <openssl/crypto.h>
#include <string.h>

/* Below the media and ephemeral ports, where Wireshark expects no other protocol, and new in each
 * case, so that no old connection is in the way. */
enum { FIRST_PORT = 14002, PORT_COUNT = 1737, FIRST_SPI = 0x10000 };

static const usec_t await_auth = 240 * SECOND;
static const usec_t lifetime_margin = 30 * SECOND;
/* Timer F at a UE: by then every transaction that began on the old set is over. */
static const usec_t retirement_delay = 128 * SECOND;

static uint16_t take_port(struct network *network)
{
    if (!network->next_port)
        network->next_port = (uint16_t)random_between(1, PORT_COUNT);
    network->next_port = (uint16_t)(network->next_port % PORT_COUNT + 1);
    return (uint16_t)(FIRST_PORT + network->next_port);
}

static uint32_t whole_seconds(usec_t time)
{
    const usec_t seconds = time / SECOND + 1;
    return seconds > INT32_MAX ? INT32_MAX : (uint32_t)seconds;
}

struct binding *binding_of(struct network *network, const struct observed_message *request)
{
    const bool marked = message_is_request(request->message, "REGISTER") &&
                        register_has_sos(request->message, RELEASE_ANY);
    return &network->bindings[marked ? BEARER_EMERGENCY : request->bearer];
}

static bool carried(const struct association *association, const struct observed_message *seen)
{
    return association && association->is_installed && seen->in_esp &&
           observed_fits(seen, &association->sas);
}

const struct association *pcscf_sas_of(const struct binding *binding,
                                       const struct observed_message *seen)
{
    return carried(binding->pending, seen)   ? binding->pending
           : carried(binding->current, seen) ? binding->current
           : carried(binding->old, seen)     ? binding->old
                                             : NULL;
}

static const struct association *any_sas_of(const struct network *network,
                                            const struct observed_message *seen)
{
    const struct association *normal = pcscf_sas_of(&network->bindings[BEARER_NORMAL], seen);
    return normal ? normal : pcscf_sas_of(&network->bindings[BEARER_EMERGENCY], seen);
}

static struct flow flow_of(const struct sa_set *sas, enum transport transport, enum sa_index index)
{
    const struct sa_selector selector = sa_selector_of(sas, index);
    return (struct flow){transport, selector.source, selector.destination};
}

static void drop(struct association **slot)
{
    struct association *association = *slot;
    if (!association)
        return;
    if (association->is_installed) {
        const struct endpoint *endpoint = association->endpoint;
        const struct flow theirs = flow_of(&association->sas, TRANSPORT_TCP, SA_PS_TO_UC);
        const struct flow ours = flow_of(&association->sas, TRANSPORT_TCP, SA_PC_TO_US);
        agent_disconnect(endpoint->agent, &theirs);
        agent_close_port(endpoint->agent, &ours.local);
        ipsec_remove(endpoint->ipsec, &association->sas);
    }
    OPENSSL_cleanse(association, sizeof *association);
    free(association);
    *slot = NULL;
}

static void retire_old(void *context)
{
    struct binding *binding = context;
    timer_stop(&binding->retirement);
    drop(&binding->old);
    binding->sends_on_old = false;
}

void pcscf_clear(struct binding *binding)
{
    retire_old(binding);
    drop(&binding->pending);
    drop(&binding->current);
}

static bool is_usable(const struct offer *offer)
{
    return offer && !offer->defect && offer->side.spi_c != offer->side.spi_s;
}

bool pcscf_has_usable_offer(const struct message *request)
{
    struct offers offers;
    secagree_read(request, "Security-Client", &offers);
    for (size_t i = 0; i < offers.count; i++)
        if (is_usable(&offers.items[i]))
            return true;
    return false;
}

/* A UE that declares no confidentiality gets a cipher only if nothing else is in common. */
static const struct offer *choose_offer(const struct network_setup *setup,
                                        const struct offers *offers)
{
    const bool ciphers = setup->options & OPTION_BIT(OPTION_CONFIDENTIALITY);
    const struct offer *fallback = NULL;
    for (size_t i = 0; i < setup->suite_count; i++) {
        const struct offer *offer = secagree_find(offers, setup->suites[i]);
        if (is_usable(offer) && (ciphers || offer->suite.cipher == CIPHER_NULL))
            return offer;
        fallback = !fallback && is_usable(offer) ? offer : fallback;
    }
    return fallback;
}

/* Annex A.1.2: the chosen pair, then the other integrity algorithm with the same cipher. With no
 * pair in common, all that the bench has. */
static void write_server(struct text *head, const struct network_setup *setup,
                         const struct offer *chosen, const struct sa_side *side)
{
    struct text entries = {0};
    if (chosen)
        secagree_write(&entries, chosen->suite, side, "0.9");
    for (size_t i = 0; i < setup->suite_count; i++) {
        const struct suite suite = setup->suites[i];
        if (chosen &&
            (suite.cipher != chosen->suite.cipher || suite.integrity == chosen->suite.integrity))
            continue;
        const char q[] = {'0', '.', (char)(chosen ? '7' : '9' - (int)i), '\0'};
        text_separate(&entries, ", ");
        secagree_write(&entries, suite, side, q);
        if (chosen)
            break;
    }
    text_printf(head, "Security-Server: %s\r\n", text_string(&entries));
    text_free(&entries);
}

/* Whether the UE reuses a client port or an SPI of an installed set. */
static bool clashes(const struct association *installed, const struct association *fresh)
{
    if (!installed || !installed->is_installed || installed->endpoint != fresh->endpoint)
        return false;
    const struct sa_side *a = &installed->sas.ue;
    const struct sa_side *b = &fresh->sas.ue;
    const bool same_ports =
        a->port_c == b->port_c && installed->sas.network.port_s == fresh->sas.network.port_s;
    return addr_same_ip(&a->ip, &b->ip) &&
           (same_ports || a->spi_c == b->spi_c || a->spi_c == b->spi_s || a->spi_s == b->spi_c ||
            a->spi_s == b->spi_s);
}

/* A UE that starts anew in clear has lost its old sets. One that is still using them keeps them. */
static bool make_room(struct binding *binding, const struct association *fresh)
{
    if (clashes(binding->old, fresh))
        retire_old(binding);
    if (clashes(binding->current, fresh) && !fresh->follows_protected)
        drop(&binding->current);
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        const struct binding *other = &binding->network->bindings[i];
        if (clashes(other->current, fresh) || clashes(other->old, fresh) ||
            (other != binding && clashes(other->pending, fresh)))
            return false;
    }
    return true;
}

static bool install(struct network *network, struct association *fresh, struct err *err)
{
    const struct network_setup *setup = &network->setup;
    struct endpoint *endpoint = fresh->endpoint;
    if (!endpoint->ipsec)
        endpoint->ipsec = ipsec_open(setup->ipsec, IPSEC_AS_NETWORK,
                                     wiring_netns(setup->wiring, endpoint->bearer),
                                     clock_loop(setup->clock), setup->plan->mtu, err);
    fresh->is_installed =
        endpoint->ipsec && ipsec_add(endpoint->ipsec, &fresh->sas, whole_seconds(await_auth), err);
    const struct addr server = addr_with_port(&fresh->sas.network.ip, fresh->sas.network.port_s);
    const struct addr client = addr_with_port(&fresh->sas.network.ip, fresh->sas.network.port_c);
    return fresh->is_installed && agent_listen(endpoint->agent, &server, err) &&
           agent_listen(endpoint->agent, &client, err);
}

bool pcscf_propose(struct binding *binding, struct association *fresh,
                   const struct observed_message *request, struct text *head, struct err *err)
{
    struct network *network = binding->network;
    fresh->endpoint = endpoint_of(network, request->bearer);
    fresh->follows_protected = request->in_esp && !carried(binding->pending, request);
    drop(&binding->pending);
    binding->pending = fresh;
    if (!binding->server_port)
        binding->server_port = take_port(network);
    const uint32_t spi = random_between(FIRST_SPI, INT32_MAX);
    fresh->sas.network = (struct sa_side){addr_with_port(&request->flow.local, 0),
                                          take_port(network), binding->server_port, spi, spi + 1};
    struct offers offers;
    secagree_read(request->message, "Security-Client", &offers);
    const struct offer *chosen = choose_offer(&network->setup, &offers);
    write_server(head, &network->setup, chosen, &fresh->sas.network);
    if (!chosen)
        return true;
    fresh->sas.ue = chosen->side;
    fresh->sas.ue.ip = addr_with_port(&request->flow.remote, 0);
    fresh->sas.suite = chosen->suite;
    memcpy(fresh->sas.ck, fresh->keys.ck, sizeof fresh->sas.ck);
    memcpy(fresh->sas.ik, fresh->keys.ik, sizeof fresh->sas.ik);
    network->handlers.keys(network->context, request->bearer, &fresh->sas);
    if (!make_room(binding, fresh))
        return true;
    return install(network, fresh, err);
}

static void establish_pending(struct binding *binding)
{
    struct clock *clock = binding->network->setup.clock;
    retire_old(binding);
    binding->old = binding->current;
    binding->current = binding->pending;
    binding->pending = NULL;
    if (!binding->old || !binding->current->follows_protected) {
        retire_old(binding);
        return;
    }
    binding->current->expires = binding->old->expires;
    binding->sends_on_old = true;
    timer_start(&binding->retirement, clock, binding->old->expires - clock_now(clock) - SECOND,
                retire_old, binding);
}

void pcscf_confirm(struct binding *binding, usec_t granted, bool answers_challenge)
{
    if (answers_challenge)
        establish_pending(binding);
    struct association *current = binding->current;
    if (!current || !current->is_installed)
        return;
    const usec_t now = clock_now(binding->network->setup.clock);
    /* After a de-registration they stay just long enough for its transaction. */
    if (!granted || current->expires < now + granted + lifetime_margin)
        current->expires = now + granted + lifetime_margin;
    ipsec_renew(current->endpoint->ipsec, &current->sas, whole_seconds(current->expires - now),
                NULL);
}

void pcscf_note_arrival(struct network *network, const struct observed_message *seen)
{
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        struct binding *binding = &network->bindings[i];
        if (!binding->sends_on_old || !carried(binding->current, seen))
            continue;
        binding->sends_on_old = false;
        if (binding->retirement.due > seen->at + retirement_delay)
            timer_start(&binding->retirement, network->setup.clock, retirement_delay, retire_old,
                        binding);
    }
}

static const struct association *sending_sas(struct network *network,
                                             const struct observed_message *earlier)
{
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        const struct binding *binding = &network->bindings[i];
        const struct association *sas = binding->sends_on_old ? binding->old : binding->current;
        if (sas && sas->is_installed && sas->endpoint == endpoint_of(network, earlier->bearer) &&
            (pcscf_sas_of(binding, earlier) || binding->server_port == earlier->flow.local.port))
            return sas;
    }
    return NULL;
}

/* Only ever to the address that the UE sent from, whatever its headers name. */
static struct flow clear_flow(const struct observed_message *earlier, const char *port)
{
    return (struct flow){earlier->flow.transport, addr_with_port(&earlier->flow.local, SIP_PORT),
                         addr_with_port(&earlier->flow.remote, port_number(port, SIP_PORT))};
}

struct flow pcscf_response_flow(struct network *network, const struct observed_message *request)
{
    const struct flow *arrival = &request->flow;
    if (arrival->transport == TRANSPORT_TCP &&
        agent_is_connected(endpoint_of(network, request->bearer)->agent, arrival))
        return *arrival;
    const struct association *sas = any_sas_of(network, request);
    if (!sas && request->in_esp)
        sas = sending_sas(network, request);
    if (sas)
        return flow_of(&sas->sas, arrival->transport, SA_PC_TO_US);
    const sip_via_t *via = request->message->sip->sip_via;
    if (!via || (via->v_rport && arrival->transport == TRANSPORT_UDP))
        return *arrival;
    return clear_flow(request, via->v_port);
}

struct flow pcscf_request_flow(struct network *network, const struct observed_message *earlier,
                               const url_t *contact)
{
    const struct association *sas = earlier->in_esp ? sending_sas(network, earlier) : NULL;
    if (sas)
        return flow_of(&sas->sas, earlier->flow.transport, SA_PC_TO_US);
    const bool is_gruu = contact && url_has_param(contact, "gr");
    if (!contact || is_gruu || earlier->flow.transport == TRANSPORT_TCP)
        return pcscf_response_flow(network, earlier);
    return clear_flow(earlier, contact->url_port);
}

struct addr pcscf_address(struct network *network, const struct observed_message *seen)
{
    const struct association *sas = any_sas_of(network, seen);
    return sas ? addr_with_port(&seen->flow.local, sas->sas.network.port_s) : seen->flow.local;
}
