/* The user-space back end: ESP in this process, for kernels that have none. */
#include "base/clock.h"
#include "xfrm/backend.h"
#include "xfrm/esp.h"
#include "xfrm/replay.h"
#include "xfrm/tun_route.h"

#include <netinet/in.h>
#include <openssl/crypto.h>

struct user {
    struct tun_route *tun_route;
    const struct set_list *sets;
    struct clock *clock; /* in real time */
};

struct user_sa {
    struct sa_selector selector;
    uint32_t last_sent;
    struct replay_window window;
};

struct user_set {
    struct esp_codec *codec; /* the four SAs share their keys */
    usec_t expiry;
    struct user_sa sas[SA_COUNT];
};

static uint8_t transformed[IP_PAYLOAD_MAX + IP_HEADER_MAX + ESP_OVERHEAD];

/* An inbound SA is found by its identity and an outbound one by its flow. */
static struct user_sa *find_sa(const struct user *user, const struct sa_selector *wanted,
                               bool is_inbound, struct esp_codec **codec)
{
    const struct installed_set *set;
    LIST_FOREACH (set, user->sets, link)
        for (enum sa_index i = 0; i < SA_COUNT; i++) {
            struct user_set *state = set->state;
            struct user_sa *sa = &state->sas[i];
            if (sa_is_inbound(set, i) != is_inbound ||
                !(is_inbound ? sa_same_identity : sa_same_flow)(&sa->selector, wanted))
                continue;
            *codec = esp_codec_at(state->codec, i);
            return clock_now(user->clock) < state->expiry ? sa : NULL;
        }
    return NULL;
}

/* A peer that gives both its ports one SPI has one window for them, so they share a count. */
static uint32_t next_sequence(const struct user *user, const struct user_sa *sa)
{
    const struct installed_set *set;
    LIST_FOREACH (set, user->sets, link)
        for (enum sa_index i = 0; i < SA_COUNT; i++) {
            struct user_sa *first = &((struct user_set *)set->state)->sas[i];
            if (sa_same_identity(&first->selector, &sa->selector))
                return first->last_sent < UINT32_MAX ? ++first->last_sent : 0;
        }
    return 0;
}

static void on_clear(void *context, const struct ip_packet *clear)
{
    const struct user *user = context;
    struct sa_selector flow = {0};
    struct esp_codec *codec = NULL;
    const struct user_sa *sa = ip_endpoints(clear, &flow.source, &flow.destination)
                                   ? find_sa(user, &flow, false, &codec)
                                   : NULL;
    const uint32_t sequence = sa ? next_sequence(user, sa) : 0;
    if (!sequence)
        return;
    struct ip_packet esp = *clear;
    esp.payload.data = transformed;
    esp.payload.size =
        esp_seal(codec, sa->selector.spi, sequence, clear->protocol, clear->payload, transformed);
    if (esp.payload.size)
        tun_route_send_esp(user->tun_route, &esp);
}

static void on_esp(void *context, const struct ip_packet *esp)
{
    const struct user *user = context;
    if (esp->payload.size < ESP_HEADER_SIZE)
        return;
    struct sa_selector flow = {.destination = esp->destination,
                               .spi = load_be32(esp->payload.data)};
    struct esp_codec *codec = NULL;
    struct user_sa *sa = find_sa(user, &flow, true, &codec);
    struct ip_packet clear = *esp;
    clear.payload.data = transformed;
    if (sa &&
        esp_open(codec, esp->payload, transformed, &clear.payload.size, &clear.protocol) ==
            ESP_OK &&
        replay_accept(&sa->window, load_be32(esp->payload.data + 4)) &&
        ip_endpoints(&clear, &flow.source, &flow.destination) && sa_same_flow(&flow, &sa->selector))
        tun_route_deliver(user->tun_route, &clear);
}

static void *user_open(const struct backend_setup *setup, struct err *err)
{
    struct user *user = NEW(struct user);
    user->sets = setup->sets;
    user->tun_route =
        tun_route_open(setup, &(struct tun_route_handlers){on_clear, on_esp}, user, err);
    if (!user->tun_route) {
        free(user);
        return NULL;
    }
    user->clock = clock_new(setup->loop, 1);
    return user;
}

static void user_close(void *self)
{
    struct user *user = self;
    tun_route_close(user->tun_route);
    clock_free(user->clock);
    free(user);
}

static bool user_guard(void *self, const struct addr *port, struct err *err)
{
    return tun_route_guard(((struct user *)self)->tun_route, port, err);
}

static void user_unguard(void *self, const struct addr *port)
{
    tun_route_unguard(((struct user *)self)->tun_route, port);
}

static bool user_renew(void *self, struct installed_set *set, uint32_t lifetime, struct err *err)
{
    (void)err;
    const struct user *user = self;
    ((struct user_set *)set->state)->expiry = clock_now(user->clock) + lifetime * SECOND;
    return true;
}

static bool user_add(void *self, struct installed_set *set, uint32_t lifetime, struct err *err)
{
    struct user_set *state = set->state = NEW(struct user_set);
    struct sa_keys keys = sa_expand_keys(set->set.suite, set->set.ck, set->set.ik);
    state->codec = esp_codec_new(set->set.suite, &keys);
    OPENSSL_cleanse(&keys, sizeof keys);
    for (enum sa_index i = 0; i < SA_COUNT; i++)
        state->sas[i].selector = sa_selector_of(&set->set, i);
    return user_renew(self, set, lifetime, err);
}

static void user_flush(void *self)
{
    tun_route_drain(((struct user *)self)->tun_route);
}

static void user_remove(void *self, struct installed_set *set)
{
    struct user_set *state = set->state;
    user_flush(self);
    esp_codec_free(state->codec);
    free(state);
}

const struct backend user_backend = {user_open, user_close, user_guard,  user_unguard,
                                     user_add,  user_renew, user_remove, user_flush};
