#include "ue/link.h"

#include "base/random.h"
#include "sip/secagree.h"

#include <string.h>

/* Below the ephemeral ports, where Wireshark expects no other protocol. */
enum { LOWEST_PORT = 15741, HIGHEST_PORT = 17000, SPI_SPREAD = 1000 };

static const usec_t reg_await_auth = 240 * SECOND;
static const usec_t lifetime_margin = 30 * SECOND;

bool link_open(struct link *link, struct device *device, enum bearer bearer, struct err *err)
{
    const struct settings *settings = &device->settings;
    *link = (struct link){.device = device, .bearer = bearer};
    const enum bearer used =
        link_commits(link, MISDEED_REGISTER_ON_NORMAL_BEARER) ? BEARER_NORMAL : bearer;
    link->local = addr_with_port(&settings->ue[used], SIP_PORT);
    link->pcscf = addr_with_port(&settings->pcscf[used], SIP_PORT);
    link->offer.ip = settings->ue[used];
    link->offer.port_c = (uint16_t)random_between(LOWEST_PORT, HIGHEST_PORT);
    /* The two bearers' SPIs never meet. */
    link->offer.spi_s =
        settings->style->lowest_spi + 2 * SPI_SPREAD * bearer + random_between(0, SPI_SPREAD);
    return agent_listen(device->agent, &link->local, err);
}

bool link_renumber(struct link *link, const struct addr *address, struct err *err)
{
    agent_close_port(link->device->agent, &link->local);
    link->local = addr_with_port(address, SIP_PORT);
    link->offer.ip = *address;
    return agent_listen(link->device->agent, &link->local, err);
}

bool link_commits(const struct link *link, enum misdeed misdeed)
{
    return link->bearer == BEARER_EMERGENCY && commits(link->device, misdeed);
}

static void close_unless_shared(const struct link *link, uint16_t port)
{
    for (size_t i = 0; i < SA_GENERATIONS; i++)
        if (link->sets[i] &&
            (link->sets[i]->set.ue.port_c == port || link->sets[i]->set.ue.port_s == port))
            return;
    const struct addr local = addr_with_port(&link->local, port);
    agent_close_port(link->device->agent, &local);
}

/* Connections close first, so that their RST still leaves under the SAs. */
void link_drop(struct link *link, enum generation generation)
{
    struct association *association = link->sets[generation];
    if (!association)
        return;
    link->sets[generation] = NULL;
    const struct sa_set *set = &association->set;
    const struct sa_selector inbound = sa_selector_of(set, SA_PC_TO_US);
    agent_disconnect(link->device->agent,
                     &(struct flow){TRANSPORT_TCP, inbound.destination, inbound.source});
    close_unless_shared(link, set->ue.port_c);
    close_unless_shared(link, set->ue.port_s);
    if (association->is_installed)
        ipsec_remove(link->device->ipsec, set);
    log_line(link->device->clock, "%s SAs from port %u deleted", bearer_names[link->bearer],
             set->ue.port_c);
    timer_stop(&association->lifetime);
    free(association->verify);
    free(association);
}

void link_reset(struct link *link)
{
    for (enum generation generation = 0; generation < SA_GENERATIONS; generation++)
        link_drop(link, generation);
}

static void on_lifetime_end(void *context)
{
    struct association *association = context;
    struct link *link = association->link;
    enum generation generation = 0;
    while (link->sets[generation] != association)
        generation++;
    link_drop(link, generation);
}

static void end_after(struct association *association, usec_t delay)
{
    timer_start(&association->lifetime, association->link->device->clock, delay, on_lifetime_end,
                association);
}

void link_renew_offer(struct link *link)
{
    struct sa_side *offer = &link->offer;
    const bool is_first = !link->sets[SA_CURRENT];
    if (is_first || link_commits(link, MISDEED_NEW_SERVER_PORT))
        offer->port_s = ++offer->port_c;
    if (is_first || !link_commits(link, MISDEED_REUSE_CLIENT_PORT))
        offer->port_c++;
    if (is_first || !link_commits(link, MISDEED_REUSE_SPIS)) {
        offer->spi_c = offer->spi_s + 1;
        offer->spi_s += 2;
    }
}

void link_write_offer(const struct link *link, struct text *headers)
{
    const struct settings *settings = &link->device->settings;
    const char *before = "Security-Client: ";
    for (size_t i = 0; i < settings->suite_count; i++) {
        const struct suite suite = settings->suites[i];
        if ((suite.integrity != INTEGRITY_MD5 && link_commits(link, MISDEED_OFFER_ONLY_MD5)) ||
            (suite.cipher != CIPHER_NULL && link_commits(link, MISDEED_OFFER_NO_ENCRYPTION)))
            continue;
        text_puts(headers, before);
        secagree_write(headers, suite, &link->offer, NULL);
        before = ",";
    }
    text_puts(headers, "\r\n");
}

/* The mistakes that keep a protected REGISTER from arriving. */
static void distort(const struct link *link, struct sa_set *set)
{
    const struct sa_set right = *set;
    if (link_commits(link, MISDEED_UNKNOWN_SPI))
        set->network.spi_s ^= 0x55550000;
    if (link_commits(link, MISDEED_SWAPPED_SPIS)) {
        set->network.spi_s = right.network.spi_c;
        set->network.spi_c = right.network.spi_s;
    }
    if (link_commits(link, MISDEED_SWAPPED_KEYS)) {
        memcpy(set->ik, right.ck, sizeof set->ik);
        memcpy(set->ck, right.ik, sizeof set->ck);
    }
    if (link_commits(link, MISDEED_WRONG_KEY))
        set->ik[0] ^= 1;
    if (link_commits(link, MISDEED_WRONG_ALGORITHM))
        set->suite.integrity =
            right.suite.integrity == INTEGRITY_MD5 ? INTEGRITY_SHA1 : INTEGRITY_MD5;
    if (link_commits(link, MISDEED_WRONG_PORT))
        set->ue.port_c += 100;
}

static bool install(struct association *association, struct err *err)
{
    struct link *link = association->link;
    struct device *device = link->device;
    if (link_commits(link, MISDEED_NO_ESP) || link_commits(link, MISDEED_ESP_IN_UDP))
        return true;
    /* A set that repeats the SPIs of the current one cannot stand beside it. */
    if (link_commits(link, MISDEED_REUSE_SPIS))
        link_drop(link, SA_CURRENT);
    if (!device->ipsec && ipsec_choose(&device->settings.ipsec, err))
        device->ipsec = ipsec_open(device->settings.ipsec, IPSEC_AS_UE, NULL,
                                   clock_loop(device->clock), device->settings.mtu, err);
    association->is_installed =
        device->ipsec &&
        ipsec_add(device->ipsec, &association->set, (uint32_t)(reg_await_auth / SECOND), err);
    return association->is_installed;
}

bool link_agree(struct link *link, const struct message *request, const struct message *challenge,
                const struct aka_keys *keys, struct err *err)
{
    struct sa_set set = {.network.ip = addr_with_port(&link->pcscf, 0)};
    link_drop(link, SA_TEMPORARY);
    if (!secagree_result(request, challenge, &set))
        return fail(err, "Security-Server holds no algorithm that was offered");
    set.ue = link->offer;
    memcpy(set.ck, keys->ck, sizeof set.ck);
    memcpy(set.ik, keys->ik, sizeof set.ik);
    distort(link, &set);

    struct text verify = {0};
    message_join_header(challenge, "Security-Server", &verify);
    struct association *association = link->sets[SA_TEMPORARY] = NEW(struct association);
    *association = (struct association){.link = link, .set = set, .verify = text_take(&verify)};
    end_after(association, reg_await_auth);
    const struct addr client = addr_with_port(&link->local, set.ue.port_c);
    const struct addr server = addr_with_port(&link->local, set.ue.port_s);
    return install(association, err) && agent_listen(link->device->agent, &client, err) &&
           agent_listen(link->device->agent, &server, err);
}

/* Retransmissions of the old set's open transactions may stay on it (TS 33.203 7.4.1a). */
static void change_over(struct link *link)
{
    link_drop(link, SA_OLD);
    link->sets[SA_OLD] = link->sets[SA_CURRENT];
    link->sets[SA_CURRENT] = link->sets[SA_TEMPORARY];
    link->sets[SA_TEMPORARY] = NULL;
    link->heard_on_current = false;
}

void link_confirm(struct link *link, usec_t registered_for)
{
    struct device *device = link->device;
    const struct association *before = link->sets[SA_CURRENT];
    const usec_t left = before ? before->lifetime.due - clock_now(device->clock) : 0;
    const usec_t needed = registered_for + lifetime_margin;
    const usec_t lifetime = left > needed ? left : needed;
    if (before && link_commits(link, MISDEED_STAY_ON_OLD_SA))
        link_drop(link, SA_TEMPORARY);
    if (link->sets[SA_TEMPORARY])
        change_over(link);
    struct association *current = link->sets[SA_CURRENT];
    struct err err;
    if (!current)
        return;
    end_after(current, lifetime);
    if (current->is_installed &&
        !ipsec_renew(device->ipsec, &current->set, (uint32_t)(lifetime / SECOND), &err))
        log_line(device->clock, "%s", err.text);
}

void link_end_after(struct link *link, usec_t delay)
{
    for (size_t i = 0; i < SA_GENERATIONS; i++)
        if (link->sets[i])
            end_after(link->sets[i], delay);
}

struct association *link_set_of(const struct link *link, const struct flow *flow)
{
    for (size_t i = 0; i < SA_GENERATIONS && addr_same_ip(&flow->local, &link->local); i++) {
        const struct sa_set *set = link->sets[i] ? &link->sets[i]->set : NULL;
        if (set &&
            ((flow->local.port == set->ue.port_s && flow->remote.port == set->network.port_c) ||
             (flow->local.port == set->ue.port_c && flow->remote.port == set->network.port_s)))
            return link->sets[i];
    }
    return NULL;
}

struct flow link_flow(const struct link *link, const struct association *set,
                      enum transport transport)
{
    if (!set)
        return (struct flow){transport, link->local, link->pcscf};
    const struct sa_selector outbound = sa_selector_of(
        &set->set, link_commits(link, MISDEED_FROM_SERVER_PORT) ? SA_US_TO_PC : SA_UC_TO_PS);
    return (struct flow){transport, outbound.source, outbound.destination};
}

struct addr link_server_address(const struct link *link, const struct association *set)
{
    return set ? addr_with_port(&link->local, set->set.ue.port_s) : link->local;
}
