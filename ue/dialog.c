#include "ue/dialog.h"

#include "sip/uri.h"

void dialog_begin(struct dialog *dialog, struct request *invite)
{
    dialog->link = invite->link;
    dialog->is_protected = invite->set != NULL;
    dialog->cseq = invite->cseq;
    exchange_send(invite, &dialog->invite);
}

void dialog_accept(struct dialog *dialog, struct link *link, const struct message *invite,
                   const struct flow *flow)
{
    *dialog = (struct dialog){.link = link,
                              .is_protected = link_set_of(link, flow),
                              .is_callee = true,
                              .invite = {message_hold(invite), *flow},
                              .peer = message_hold(invite),
                              .target = message_hold(invite),
                              .tag = random_token()};
}

void dialog_learn(struct dialog *dialog, const struct message *response)
{
    if (!response->sip->sip_to->a_tag || !response->sip->sip_contact)
        return;
    message_keep(&dialog->peer, response);
    message_keep(&dialog->target, response);
}

void dialog_refresh_target(struct dialog *dialog, const struct message *message)
{
    if (message->sip->sip_contact)
        message_keep(&dialog->target, message);
}

void dialog_clear(struct dialog *dialog)
{
    message_release(dialog->invite.message);
    message_release(dialog->peer);
    message_release(dialog->target);
    *dialog = (struct dialog){0};
}

bool dialog_holds(const struct dialog *dialog, const struct message *request)
{
    if (!dialog->peer || !message_same_call(dialog->peer, request))
        return false;
    const sip_t *known = dialog->peer->sip;
    return string_is_nocase(request->sip->sip_from->a_tag,
                            dialog->is_callee ? known->sip_from->a_tag : known->sip_to->a_tag) &&
           string_is_nocase(request->sip->sip_to->a_tag,
                            dialog->is_callee ? dialog->tag.text : known->sip_from->a_tag);
}

/* A caller reverses it. */
static const char *route_set(su_home_t *home, const struct dialog *dialog)
{
    const char *route = NULL;
    for (const char *const *hop = message_items(home, dialog->peer, "Record-Route"); *hop; hop++)
        route = !route              ? *hop
                : dialog->is_callee ? su_sprintf(home, "%s, %s", route, *hop)
                                    : su_sprintf(home, "%s, %s", *hop, route);
    return route;
}

static struct request like_invite(const struct dialog *dialog, const struct message *invite,
                                  enum purpose purpose, const char *method)
{
    return (struct request){
        .purpose = purpose,
        .link = dialog->link,
        .set = dialog->is_protected ? dialog->link->sets[SA_CURRENT] : NULL,
        .method = method,
        .from = message_header(invite, "From"),
        .call_id = invite->sip->sip_call_id->i_id,
        .cseq = invite->sip->sip_cseq->cs_seq,
    };
}

struct request dialog_request(struct dialog *dialog, su_home_t *home, enum purpose purpose,
                              const char *method)
{
    struct request request = like_invite(dialog, dialog->invite.message, purpose, method);
    request.uri = uri_text(home, dialog->target->sip->sip_contact->m_url);
    request.route = route_set(home, dialog);
    request.to = message_header(dialog->peer, dialog->is_callee ? "From" : "To");
    if (dialog->is_callee)
        request.from =
            su_sprintf(home, "%s;tag=%s", message_header(dialog->peer, "To"), dialog->tag.text);
    if (purpose != ACK)
        request.cseq = ++dialog->cseq;
    return request;
}

struct request dialog_sibling(const struct dialog *dialog, const struct sent *invite,
                              su_home_t *home, const struct message *refusal)
{
    const struct message *message = invite->message;
    struct request request =
        like_invite(dialog, message, refusal ? ACK : CANCEL, refusal ? "ACK" : "CANCEL");
    struct text route = {0};
    message_join_header(message, "Route", &route);
    request.uri = uri_text(home, message->sip->sip_request->rq_url);
    request.route = su_strdup(home, text_string(&route));
    request.to = message_header(refusal ? refusal : message, "To");
    request.sibling = invite;
    text_free(&route);
    return request;
}
