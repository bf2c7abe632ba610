#include "ims/endpoints.h"

struct endpoint {
    struct endpoints *all;
    enum bearer bearer;
    struct agent *agent;
    struct ipsec *ipsec;
};

struct endpoints {
    const struct environment *environment;
    struct endpoints_handlers handlers;
    struct endpoint items[BEARER_COUNT];
    bool is_emergency_active;
    usec_t sending_since;
};

static bool is_shared(const struct endpoints *endpoints)
{
    return endpoints->environment->setup.plan->bearers[BEARER_EMERGENCY].attachment ==
           ATTACH_SHARED;
}

static struct endpoint *endpoint_of(struct endpoints *endpoints, enum bearer bearer)
{
    return &endpoints->items[is_shared(endpoints) ? BEARER_NORMAL : bearer];
}

static enum bearer bearer_of(const struct endpoint *endpoint, const struct flow *flow)
{
    const struct prefix *pool =
        &endpoint->all->environment->setup.plan->bearers[BEARER_EMERGENCY].pool;
    return is_shared(endpoint->all) && prefix_contains(pool, &flow->remote) ? BEARER_EMERGENCY
                                                                            : endpoint->bearer;
}

static struct observed_message observed_at(const struct endpoint *endpoint,
                                           const struct message *message, const struct flow *flow,
                                           bool from_ue)
{
    /* The back ends deliver nothing in clear to any other port. */
    return (struct observed_message){.message = message,
                                     .at = clock_now(endpoint->all->environment->setup.clock),
                                     .from_ue = from_ue,
                                     .bearer = bearer_of(endpoint, flow),
                                     .flow = *flow,
                                     .in_esp = flow->local.port != SIP_PORT};
}

static void on_received(void *context, const struct message *message, const struct flow *flow,
                        bool repeat)
{
    const struct endpoints *all = ((struct endpoint *)context)->all;
    const struct observed_message seen = observed_at(context, message, flow, true);
    if (seen.bearer != BEARER_EMERGENCY || all->is_emergency_active)
        all->handlers.received(all->handlers.context, &seen, repeat);
}

static void on_sent(void *context, const struct message *message, const struct flow *flow,
                    bool repeat)
{
    const struct endpoint *endpoint = context;
    const struct environment *environment = endpoint->all->environment;
    struct observed_message seen = observed_at(endpoint, message, flow, false);
    /* The UE's timers start when this is on the wire, so a busy loop must not hold it back. */
    if (seen.in_esp && endpoint->ipsec)
        ipsec_flush(endpoint->ipsec);
    /* The UE may have run since, and must not seem early for that. */
    seen.at = repeat ? seen.at : endpoint->all->sending_since;
    environment->handlers.message(environment->context, &seen, repeat);
}

static void on_noise(void *context, const struct flow *flow, const struct incident *junk)
{
    const struct environment *environment = ((struct endpoint *)context)->all->environment;
    environment->handlers.noise(environment->context, bearer_of(context, flow), flow, junk);
}

static void on_undelivered(void *context, const struct message *message, const struct flow *flow,
                           const char *cause)
{
    const struct endpoints *all = ((struct endpoint *)context)->all;
    const struct observed_message seen = observed_at(context, message, flow, false);
    all->handlers.undelivered(all->handlers.context, &seen, cause);
}

static bool open_endpoint(struct endpoints *all, enum bearer bearer, struct err *err)
{
    static const struct agent_handlers handlers = {
        .received = on_received, .sent = on_sent, .noise = on_noise, .undelivered = on_undelivered};
    const struct network_setup *setup = &all->environment->setup;
    struct endpoint *endpoint = &all->items[bearer];
    *endpoint = (struct endpoint){.all = all, .bearer = bearer};
    endpoint->agent = agent_new(setup->clock, wiring_netns(setup->wiring, bearer), setup->t1,
                                &handlers, endpoint);
    const struct addr local = addr_with_port(&setup->plan->bearers[bearer].pcscf.addr, SIP_PORT);
    return agent_listen(endpoint->agent, &local, err);
}

struct endpoints *endpoints_open(const struct environment *environment,
                                 const struct endpoints_handlers *handlers, struct err *err)
{
    struct endpoints *endpoints = NEW(struct endpoints);
    *endpoints = (struct endpoints){.environment = environment, .handlers = *handlers};
    if (open_endpoint(endpoints, BEARER_NORMAL, err) &&
        (is_shared(endpoints) || open_endpoint(endpoints, BEARER_EMERGENCY, err)))
        return endpoints;
    endpoints_close(endpoints);
    return NULL;
}

void endpoints_close(struct endpoints *endpoints)
{
    for (size_t i = 0; endpoints && i < BEARER_COUNT; i++) {
        agent_free(endpoints->items[i].agent);
        if (endpoints->items[i].ipsec)
            ipsec_close(endpoints->items[i].ipsec);
    }
    free(endpoints);
}

void endpoints_activate_emergency(struct endpoints *endpoints, bool is_active)
{
    endpoints->is_emergency_active = is_active;
}

void endpoints_check_delivery(struct endpoints *endpoints)
{
    for (size_t i = 0; i < BEARER_COUNT; i++)
        if (endpoints->items[i].agent)
            agent_check_delivery(endpoints->items[i].agent);
}

struct agent *endpoints_agent(struct endpoints *endpoints, enum bearer bearer)
{
    return endpoint_of(endpoints, bearer)->agent;
}

struct ipsec *endpoints_ipsec(struct endpoints *endpoints, enum bearer bearer, struct err *err)
{
    const struct network_setup *setup = &endpoints->environment->setup;
    struct endpoint *endpoint = endpoint_of(endpoints, bearer);
    if (!endpoint->ipsec)
        endpoint->ipsec = ipsec_open(setup->ipsec, IPSEC_AS_NETWORK,
                                     wiring_netns(setup->wiring, endpoint->bearer),
                                     clock_loop(setup->clock), setup->plan->mtu, err);
    return endpoint->ipsec;
}

enum network_status endpoints_send(struct endpoints *endpoints, enum bearer bearer,
                                   const struct flow *flow, struct span bytes, struct span over_udp,
                                   struct err *err)
{
    if (bearer == BEARER_EMERGENCY && !endpoints->is_emergency_active) {
        fail(err, "the emergency bearer is down");
        return NETWORK_OUT_OF_PLACE;
    }
    endpoints->sending_since = clock_now(endpoints->environment->setup.clock);
    if (agent_send_or_fall_back(endpoints_agent(endpoints, bearer), flow, bytes, over_udp, err))
        return NETWORK_SENT;
    /* What a UE wrote can make the echo too large or unreadable, which is no fault of the rig. */
    const struct message *readable = message_parse(bytes);
    const enum network_status status = readable ? NETWORK_BROKEN : NETWORK_OUT_OF_PLACE;
    message_release(readable);
    return status;
}
