#include "ue/dialog.h"

#include "sip/uri.h"

void dialog_begin(struct dialog *dialog, struct request *invite)
{
    dialog->link = invite->link;
    dialog->is_protected = invite->set != NULL;
    dialog->cseq = invite->cseq;
    exchange_send(invite, &dialog->invite);
}

void dialog_learn(struct dialog *dialog, const struct message *response)
{
    if (response->sip->sip_to->a_tag && response->sip->sip_contact)
        message_keep(&dialog->response, response);
}

void dialog_clear(struct dialog *dialog)
{
    message_release(dialog->invite.message);
    message_release(dialog->response);
    *dialog = (struct dialog){0};
}

bool dialog_holds(const struct dialog *dialog, const struct message *request)
{
    const sip_t *known = dialog->response ? dialog->response->sip : NULL;
    return known && message_same_call(dialog->response, request) &&
           string_is_nocase(request->sip->sip_from->a_tag, known->sip_to->a_tag) &&
           string_is_nocase(request->sip->sip_to->a_tag, known->sip_from->a_tag);
}

static const char *route_set(su_home_t *home, const struct message *response)
{
    const char *route = NULL;
    for (const char *const *hop = message_items(home, response, "Record-Route"); *hop; hop++)
        route = route ? su_sprintf(home, "%s, %s", *hop, route) : *hop;
    return route;
}

static struct request like_invite(const struct dialog *dialog, enum purpose purpose,
                                  const char *method)
{
    const struct message *invite = dialog->invite.message;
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
    struct request request = like_invite(dialog, purpose, method);
    request.uri = uri_text(home, dialog->response->sip->sip_contact->m_url);
    request.route = route_set(home, dialog->response);
    request.to = message_header(dialog->response, "To");
    if (purpose != ACK)
        request.cseq = ++dialog->cseq;
    return request;
}

struct request dialog_sibling(const struct dialog *dialog, su_home_t *home,
                              const struct message *refusal)
{
    const struct message *invite = dialog->invite.message;
    struct request request =
        like_invite(dialog, refusal ? ACK : CANCEL, refusal ? "ACK" : "CANCEL");
    struct text route = {0};
    message_join_header(invite, "Route", &route);
    request.uri = uri_text(home, invite->sip->sip_request->rq_url);
    request.route = su_strdup(home, text_string(&route));
    request.to = message_header(refusal ? refusal : invite, "To");
    request.sibling = &dialog->invite;
    text_free(&route);
    return request;
}
