/* A conversation whose UE side meets the transactions and the network's nodes. Each message of the
 * other side tells the network what to send, as a scenario's step would. */
#include "ims/network.h"
#include "bench/bench.h"
#include "tests/fuzz/conversation.h"
#include "tests/fuzz/stand_ins.h"
#include "tests/fuzz/targets.h"

#include <event2/event.h>

struct trial {
    struct network *network;
    struct sa_set sas[BEARER_COUNT];         /* the latest that were announced */
    struct observed_message request, invite; /* the UE's latest */
    bool serves;                             /* as beside a sequence */
    uint64_t sqn;
};

static void on_message(void *context, const struct observed_message *seen, bool repeat)
{
    struct trial *trial = context;
    const struct flow bearer =
        conversation_flow(seen->bearer == BEARER_EMERGENCY ? ON_EMERGENCY : 0, NULL);
    REQUIRE(addr_same_ip(&seen->flow.remote, &bearer.remote));
    if (!seen->from_ue || repeat || message_status(seen->message))
        return;
    if (trial->serves)
        REQUIRE(network_serve(trial->network, seen, NULL));
    else if (message_is_complete(seen->message) && !message_is_request(seen->message, "ACK"))
        observed_keep(
            message_is_request(seen->message, "INVITE") ? &trial->invite : &trial->request, seen);
}

static void on_noise(void *context, enum bearer bearer, const struct flow *flow,
                     const struct incident *junk)
{
    (void)context, (void)bearer, (void)flow;
    REQUIRE(junk != NULL);
}

static bool take_sqn(void *context, uint64_t *sqn, struct err *err)
{
    (void)err;
    *sqn = ((struct trial *)context)->sqn += 32;
    return true;
}

static void resynchronise(void *context, uint64_t card_sqn)
{
    ((struct trial *)context)->sqn = card_sqn;
}

static void on_keys(void *context, enum bearer bearer, const struct sa_set *set)
{
    ((struct trial *)context)->sas[bearer] = *set;
}

static void on_voice(void *context, const struct addr *ue_media)
{
    (void)context;
    REQUIRE(ue_media->version);
}

static void follow(struct trial *trial, const struct message *model, uint8_t way)
{
    static const char *const methods[] = {"NOTIFY", "MESSAGE", "OPTIONS", "BYE", "INFO",
                                          "INVITE", "UPDATE",  "PRACK",   "ACK", "CANCEL"};
    const struct observed_message *request =
        string_is(message_method(model), "INVITE") ? &trial->invite : &trial->request;
    struct outgoing_message outgoing = {
        .status = message_status(model),
        .bearer = way & ON_EMERGENCY ? BEARER_EMERGENCY : BEARER_NORMAL,
        .variant = (enum variant)((way / 64 + model->bytes.size / 4 * 4) % VARIANT_COUNT),
        .reliable = model->sip->sip_rseq != NULL};
    if (outgoing.status && request->message) {
        REQUIRE(network_respond(trial->network, request, &outgoing, NULL) != NETWORK_BROKEN);
    } else if (!outgoing.status &&
               name_index(methods, COUNT(methods), message_method(model)) >= 0) {
        outgoing.method = message_method(model);
        REQUIRE(network_request(trial->network, &outgoing, NULL) != NETWORK_BROKEN);
    }
}

static void take(void *context, struct span bytes, uint8_t way, usec_t at)
{
    (void)at;
    struct trial *trial = context;
    if (way & FROM_NETWORK) {
        const struct message *model = message_parse(bytes);
        if (model)
            follow(trial, model, way);
        message_release(model);
        return;
    }
    const struct sa_set *sas = &trial->sas[way & ON_EMERGENCY ? BEARER_EMERGENCY : BEARER_NORMAL];
    const struct flow flow = conversation_flow(way, way & IN_ESP && sas->ue.port_c ? sas : NULL);
    trial->serves = way & FOREIGN;
    stand_in_deliver(&flow, bytes);
}

void fuzz_network(struct span input)
{
    static const struct network_handlers handlers = {on_message, on_noise, take_sqn, resynchronise,
                                                     on_keys,    on_voice, NULL};
    static struct bench bench;
    static struct network_setup setup;
    if (!setup.wiring) {
        bench = bench_default(4);
        /* The media sockets are real, in these namespaces. The loop never runs. */
        setup = (struct network_setup){clock_new(event_base_new(), 1),
                                       wiring_open(&bench.wiring, NULL),
                                       &bench.wiring,
                                       IPSEC_KERNEL,
                                       &bench.subscriber,
                                       bench.options,
                                       bench.suites,
                                       bench.suite_count,
                                       bench.timers.t1,
                                       bench.emergency_number,
                                       bench.qop,
                                       NULL};
        REQUIRE(setup.wiring != NULL);
    }
    struct trial trial = {0};
    trial.network = network_open(&setup, &handlers, &trial, NULL);
    REQUIRE(trial.network != NULL);
    network_activate_emergency(trial.network);
    conversation_walk(input, take, &trial);
    network_release_calls(trial.network);
    network_close(trial.network);
    message_release(trial.request.message);
    message_release(trial.invite.message);
}
