/* Brings each message to the node that it concerns. */
#include "ims/network.h"

#include "ims/callee.h"
#include "ims/caller.h"
#include "ims/nodes.h"

static struct session *session_of(struct network *network, const struct message *message)
{
    return message_is_complete(message)
               ? sessions_find(&network->sessions, message->sip->sip_call_id->i_id)
               : NULL;
}

static void note_arrival(struct network *network, const struct observed_message *seen)
{
    const struct message *message = seen->message;
    struct session *session = session_of(network, message);
    associations_note_arrival(network->pcscf.associations, seen);
    if (message_is_request(message, "MESSAGE") && message_is_complete(message))
        smsc_note(network->smsc, message);
    else if (session && message_is_request(message, "ACK"))
        callee_take_ack(session, message);
    else if (session && message_status(message))
        caller_take_response(session, message);
}

static void on_received(void *context, const struct observed_message *seen, bool repeat)
{
    struct network *network = context;
    if (!repeat)
        note_arrival(network, seen);
    network->environment.handlers.message(network->environment.context, seen, repeat);
    struct session *session =
        !repeat && message_status(seen->message) ? session_of(network, seen->message) : NULL;
    if (session)
        caller_follow_up(session, seen->message);
}

static void on_undelivered(void *context, const struct observed_message *seen, const char *cause)
{
    const struct network *network = context;
    const struct environment *environment = &network->environment;
    struct text why = {0};
    pcscf_describe_path(&network->pcscf, seen, &why);
    text_printf(&why, ": %s", cause);
    if (environment->handlers.undelivered)
        environment->handlers.undelivered(environment->context, seen, text_string(&why));
    text_free(&why);
}

struct network *network_open(const struct network_setup *setup,
                             const struct network_handlers *handlers, void *context,
                             struct err *err)
{
    struct network *network = NEW(struct network);
    const struct environment *environment = &network->environment;
    network->environment = (struct environment){*setup, *handlers, context};
    struct endpoints *endpoints = endpoints_open(
        environment, &(struct endpoints_handlers){on_received, on_undelivered, network}, err);
    if (!endpoints) {
        free(network);
        return NULL;
    }
    network->pcscf =
        (struct pcscf){environment, endpoints, associations_new(environment, endpoints)};
    network->scscf = scscf_new(&network->pcscf);
    network->smsc = smsc_new(&network->pcscf);
    network->tag = random_token();
    return network;
}

void network_close(struct network *network)
{
    if (!network)
        return;
    sessions_clear(&network->sessions);
    smsc_free(network->smsc);
    for (size_t i = 0; i < BEARER_COUNT; i++)
        regevent_clear(&network->subscriptions[i]);
    scscf_free(network->scscf);
    associations_free(network->pcscf.associations);
    endpoints_close(network->pcscf.endpoints);
    free(network);
}

void network_activate_emergency(struct network *network)
{
    endpoints_activate_emergency(network->pcscf.endpoints, true);
}

void network_deactivate_emergency(struct network *network)
{
    endpoints_activate_emergency(network->pcscf.endpoints, false);
    for (size_t i = 0; i < NETWORK_CALLS; i++)
        if (network->sessions.items[i].origin.bearer == BEARER_EMERGENCY)
            session_end(&network->sessions.items[i]);
}

enum network_status network_respond(struct network *network, const struct observed_message *request,
                                    const struct outgoing_message *outgoing, struct err *err)
{
    const struct message *message = request->message;
    if (message_is_complete(message)) {
        if (message_is_request(message, "REGISTER"))
            return scscf_respond(network->scscf, request, outgoing, err);
        if (message_is_request(message, "SUBSCRIBE") && outgoing->status / 100 == 2)
            return regevent_accept(&network->pcscf, &network->subscriptions[request->bearer],
                                   request, outgoing, err);
        if (message_is_request(message, "INVITE") || session_of(network, message))
            return callee_respond(&network->sessions, &network->pcscf, request, outgoing, err);
    }
    struct draft draft = draft_response(request, outgoing->status, network->tag.text);
    return pcscf_respond(&network->pcscf, request, &draft, outgoing, err);
}

static enum network_status notify(struct network *network, const struct outgoing_message *outgoing,
                                  struct err *err)
{
    const enum network_status status =
        regevent_notify(&network->pcscf, &network->subscriptions[outgoing->bearer],
                        scscf_binding(network->scscf, outgoing->bearer), outgoing, err);
    if (status == NETWORK_SENT && outgoing->variant == VARIANT_TERMINATED)
        scscf_deregister(network->scscf, outgoing->bearer);
    return status;
}

/* An ACK also belongs to a call that was refused. */
static struct session *session_for(struct network *network, const struct outgoing_message *outgoing)
{
    if (outgoing->call_id || !string_is(outgoing->method, "ACK"))
        return sessions_find(&network->sessions, outgoing->call_id);
    struct session *latest = NULL;
    for (size_t i = 0; i < NETWORK_CALLS; i++) {
        struct session *session = &network->sessions.items[i];
        if (session->caller.response && (!latest || session->number > latest->number))
            latest = session;
    }
    return latest;
}

enum network_status network_request(struct network *network,
                                    const struct outgoing_message *outgoing, struct err *err)
{
    const struct binding *binding = scscf_binding(network->scscf, outgoing->bearer);
    const char *method = outgoing->method;
    const bool changes_call =
        outgoing->variant == VARIANT_HOLD || outgoing->variant == VARIANT_RESUME;
    if (string_is(method, "NOTIFY"))
        return notify(network, outgoing, err);
    if (string_is(method, "MESSAGE") || (string_is(method, "OPTIONS") && !outgoing->call_id))
        return smsc_request(network->smsc, binding, outgoing, err);
    if (string_is(method, "INVITE") && !outgoing->call_id && !changes_call)
        return caller_call(&network->sessions, &network->pcscf, binding, outgoing, err);
    struct session *session = session_for(network, outgoing);
    if (session)
        return caller_request(session, outgoing, err);
    fail(err, "no call is up");
    return NETWORK_OUT_OF_PLACE;
}

enum network_status network_send_text(struct network *network, const char *call_id,
                                      const char *text, struct err *err)
{
    const struct session *session = sessions_find(&network->sessions, call_id);
    if (session && session->state == SESSION_CONFIRMED && session->media &&
        media_send_text(session->media, text))
        return NETWORK_SENT;
    fail(err, "no call with a text stream is up");
    return NETWORK_OUT_OF_PLACE;
}

static void release(struct network *network, struct session *session)
{
    if (session->state == SESSION_EARLY && session->is_from_ue) {
        network_respond(network, &session->origin, &(struct outgoing_message){.status = 480}, NULL);
        return;
    }
    if (caller_owes_ack(session))
        caller_request(session, &(struct outgoing_message){.method = "ACK"}, NULL);
    const char *method = session->state == SESSION_EARLY ? "CANCEL" : "BYE";
    caller_request(session, &(struct outgoing_message){.method = method}, NULL);
    session_end(session);
}

void network_release_calls(struct network *network)
{
    for (size_t i = 0; i < NETWORK_CALLS; i++) {
        struct session *session = &network->sessions.items[i];
        if (session->number && session->state != SESSION_ENDED)
            release(network, session);
    }
}

void network_check_delivery(struct network *network)
{
    endpoints_check_delivery(network->pcscf.endpoints);
}

bool network_call_report(const struct network *network, size_t index, struct call_report *report)
{
    return sessions_report(&network->sessions, index, report);
}
