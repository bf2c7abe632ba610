#include "ims/associations.h"

#include "base/random.h"
#include "ims/algorithms.h"
#include "sip/register.h"

#include <openssl/crypto.h>
#include <string.h>

/* Below the media and ephemeral ports, where Wireshark expects no other protocol, and new in each
 * case, so that no old connection is in the way. */
enum { FIRST_PORT = 14002, PORT_COUNT = 1737, FIRST_SPI = 0x10000 };

static const usec_t await_auth = 240 * SECOND;
static const usec_t lifetime_margin = 30 * SECOND;
/* Timer F at a UE: by then every transaction that began on the old set is over. */
static const usec_t longest_transaction = 128 * SECOND;

struct line {
    struct associations *all;
    struct association *sets[SAS_AGE_COUNT];
    bool sends_on_old;
    struct timer retirement;
    uint16_t server_port;
};

struct associations {
    const struct environment *environment;
    struct endpoints *endpoints;
    struct line lines[BEARER_COUNT];
    uint16_t next_port;
};

static uint16_t take_port(struct associations *all)
{
    all->next_port = (uint16_t)(all->next_port % PORT_COUNT + 1);
    return (uint16_t)(FIRST_PORT + all->next_port);
}

static uint32_t whole_seconds(usec_t time)
{
    const usec_t seconds = time / SECOND + 1;
    return seconds > INT32_MAX ? INT32_MAX : (uint32_t)seconds;
}

static usec_t now_in(const struct associations *all)
{
    return clock_now(all->environment->setup.clock);
}

static bool same_endpoint(const struct associations *all, enum bearer a, enum bearer b)
{
    return endpoints_agent(all->endpoints, a) == endpoints_agent(all->endpoints, b);
}

static void drop(struct line *line, enum sa_age age)
{
    struct association *association = line->sets[age];
    if (!association)
        return;
    if (association->is_installed) {
        struct agent *agent = endpoints_agent(line->all->endpoints, association->bearer);
        const struct sa_selector theirs = sa_selector_of(&association->sas, SA_PS_TO_UC);
        const struct sa_selector ours = sa_selector_of(&association->sas, SA_PC_TO_US);
        agent_disconnect(agent, &(struct flow){TRANSPORT_TCP, theirs.source, theirs.destination});
        agent_close_port(agent, &ours.source);
        ipsec_remove(endpoints_ipsec(line->all->endpoints, association->bearer, NULL),
                     &association->sas);
    }
    OPENSSL_cleanse(association, sizeof *association);
    free(association);
    line->sets[age] = NULL;
}

static void retire_old(void *context)
{
    struct line *line = context;
    timer_stop(&line->retirement);
    drop(line, SAS_OLD);
    line->sends_on_old = false;
}

struct associations *associations_new(const struct environment *environment,
                                      struct endpoints *endpoints)
{
    struct associations *all = NEW(struct associations);
    *all = (struct associations){environment,
                                 endpoints,
                                 {{.all = all}, {.all = all}},
                                 (uint16_t)random_between(1, PORT_COUNT)};
    return all;
}

void associations_free(struct associations *all)
{
    for (size_t i = 0; all && i < BEARER_COUNT; i++) {
        retire_old(&all->lines[i]);
        drop(&all->lines[i], SAS_PENDING);
        drop(&all->lines[i], SAS_CURRENT);
    }
    free(all);
}

enum bearer associations_purpose(const struct observed_message *request)
{
    const bool marked = message_is_request(request->message, "REGISTER") &&
                        register_has_sos(request->message, RELEASE_ANY);
    return marked ? BEARER_EMERGENCY : request->bearer;
}

const struct association *associations_get(const struct associations *all, enum bearer purpose,
                                           enum sa_age age)
{
    return all->lines[purpose].sets[age];
}

bool association_carried(const struct association *association, const struct observed_message *seen)
{
    return association && association->is_installed && seen->in_esp &&
           observed_fits(seen, &association->sas);
}

/* SAS_AGE_COUNT if none of the line's sets carried it. */
static enum sa_age age_of(const struct line *line, const struct observed_message *seen)
{
    enum sa_age age = 0;
    while (age < SAS_AGE_COUNT && !association_carried(line->sets[age], seen))
        age++;
    return age;
}

const struct association *associations_find(const struct associations *all,
                                            const struct observed_message *seen, enum sa_age *age)
{
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        const enum sa_age found = age_of(&all->lines[i], seen);
        if (age)
            *age = found;
        if (found != SAS_AGE_COUNT)
            return all->lines[i].sets[found];
    }
    return NULL;
}

/* TS 33.203 7.4.2a: the old set is used until the UE uses the new one, or until it is about to
 * expire, which it is once a transaction could outlast it. */
static const struct association *sending_set(const struct line *line)
{
    const bool old_serves = line->sends_on_old &&
                            line->sets[SAS_OLD]->expires - now_in(line->all) > longest_transaction;
    return line->sets[old_serves ? SAS_OLD : SAS_CURRENT];
}

const struct association *associations_for_sending(const struct associations *all,
                                                   const struct observed_message *earlier)
{
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        const struct line *line = &all->lines[i];
        const struct association *set = sending_set(line);
        if (set && set->is_installed && same_endpoint(all, set->bearer, earlier->bearer) &&
            (age_of(line, earlier) != SAS_AGE_COUNT ||
             line->server_port == earlier->flow.local.port))
            return set;
    }
    return NULL;
}

/* Whether the UE reuses a client port or an SPI of an installed set. */
static bool clashes(const struct line *line, enum sa_age age, const struct association *fresh)
{
    const struct association *installed = line->sets[age];
    if (!installed || !installed->is_installed ||
        !same_endpoint(line->all, installed->bearer, fresh->bearer))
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
static bool make_room(struct line *line, const struct association *fresh)
{
    if (clashes(line, SAS_OLD, fresh))
        retire_old(line);
    if (clashes(line, SAS_CURRENT, fresh) && !fresh->follows_protected)
        drop(line, SAS_CURRENT);
    for (size_t i = 0; i < BEARER_COUNT; i++)
        for (enum sa_age age = 0; age < SAS_AGE_COUNT; age++)
            if (clashes(&line->all->lines[i], age, fresh))
                return false;
    return true;
}

static bool install(struct associations *all, struct association *fresh, struct err *err)
{
    struct ipsec *ipsec = endpoints_ipsec(all->endpoints, fresh->bearer, err);
    struct agent *agent = endpoints_agent(all->endpoints, fresh->bearer);
    fresh->is_installed = ipsec && ipsec_add(ipsec, &fresh->sas, whole_seconds(await_auth), err);
    const struct addr server = addr_with_port(&fresh->sas.network.ip, fresh->sas.network.port_s);
    const struct addr client = addr_with_port(&fresh->sas.network.ip, fresh->sas.network.port_c);
    return fresh->is_installed && agent_listen(agent, &server, err) &&
           agent_listen(agent, &client, err);
}

bool associations_propose(struct associations *all, const struct observed_message *request,
                          const struct aka_challenge *challenge, const struct aka_keys *keys,
                          struct text *head, struct err *err)
{
    const struct environment *environment = all->environment;
    struct line *line = &all->lines[associations_purpose(request)];
    struct association *fresh = NEW(struct association);
    *fresh = (struct association){.challenge = *challenge,
                                  .keys = *keys,
                                  .bearer = request->bearer,
                                  .follows_protected =
                                      request->in_esp &&
                                      !association_carried(line->sets[SAS_PENDING], request)};
    drop(line, SAS_PENDING);
    line->sets[SAS_PENDING] = fresh;
    if (!line->server_port)
        line->server_port = take_port(all);
    const uint32_t spi = random_between(FIRST_SPI, INT32_MAX);
    fresh->sas.network = (struct sa_side){addr_with_port(&request->flow.local, 0), take_port(all),
                                          line->server_port, spi, spi + 1};
    struct offers offers;
    secagree_read(request->message, "Security-Client", &offers);
    const struct offer *chosen = algorithms_choose(&environment->setup, &offers);
    algorithms_announce(head, &environment->setup, chosen, &fresh->sas.network);
    if (!chosen)
        return true;
    fresh->sas.ue = chosen->side;
    fresh->sas.ue.ip = addr_with_port(&request->flow.remote, 0);
    fresh->sas.suite = chosen->suite;
    memcpy(fresh->sas.ck, keys->ck, sizeof fresh->sas.ck);
    memcpy(fresh->sas.ik, keys->ik, sizeof fresh->sas.ik);
    environment->handlers.keys(environment->context, request->bearer, &fresh->sas);
    return !make_room(line, fresh) || install(all, fresh, err);
}

static void establish_pending(struct line *line)
{
    retire_old(line);
    const struct association *old = line->sets[SAS_OLD] = line->sets[SAS_CURRENT];
    struct association *current = line->sets[SAS_CURRENT] = line->sets[SAS_PENDING];
    line->sets[SAS_PENDING] = NULL;
    if (!old || !current->follows_protected) {
        retire_old(line);
        return;
    }
    current->expires = old->expires;
    line->sends_on_old = true;
    timer_start(&line->retirement, line->all->environment->setup.clock,
                old->expires - now_in(line->all) - SECOND, retire_old, line);
}

void associations_confirm(struct associations *all, enum bearer purpose, usec_t granted,
                          bool answers_challenge)
{
    struct line *line = &all->lines[purpose];
    if (answers_challenge)
        establish_pending(line);
    struct association *current = line->sets[SAS_CURRENT];
    if (!current || !current->is_installed)
        return;
    const usec_t now = now_in(all);
    /* After a de-registration they stay just long enough for its transaction. */
    if (!granted || current->expires < now + granted + lifetime_margin)
        current->expires = now + granted + lifetime_margin;
    ipsec_renew(endpoints_ipsec(all->endpoints, current->bearer, NULL), &current->sas,
                whole_seconds(current->expires - now), NULL);
}

void associations_note_arrival(struct associations *all, const struct observed_message *seen)
{
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        struct line *line = &all->lines[i];
        if (!line->sends_on_old || !association_carried(line->sets[SAS_CURRENT], seen))
            continue;
        line->sends_on_old = false;
        if (line->retirement.due > seen->at + longest_transaction)
            timer_start(&line->retirement, all->environment->setup.clock, longest_transaction,
                        retire_old, line);
    }
}
