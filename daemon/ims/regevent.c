#include "ims/regevent.h"

#include "sip/compose.h"
#include "sip/params.h"
#include "sip/uri.h"

enum { FIRST_REGISTRATION_ID = 100, FIRST_CONTACT_ID = 980, TEL_ENTRY = 1 };

static bool is_unsubscribing(const struct message *request)
{
    return request->sip->sip_expires && request->sip->sip_expires->ex_delta == 0;
}

void regevent_clear(struct subscription *subscription)
{
    message_keep(&subscription->request.message, NULL);
}

bool regevent_holds(const struct subscription *subscription, const struct message *request)
{
    const struct message *subscribe = subscription->request.message;
    return subscribe && message_same_call(subscribe, request) &&
           string_is_nocase(request->sip->sip_to->a_tag, subscription->tag.text) &&
           string_is_nocase(request->sip->sip_from->a_tag, subscribe->sip->sip_from->a_tag);
}

enum network_status regevent_accept(const struct pcscf *pcscf, struct subscription *subscription,
                                    const struct observed_message *request,
                                    const struct outgoing_message *outgoing, struct err *err)
{
    const struct message *before = subscription->request.message;
    if (!before || !message_same_call(before, request->message))
        *subscription = (struct subscription){subscription->request, random_token(), 0, 0};
    observed_keep(&subscription->request, request);
    const struct addr proxy = pcscf_address(pcscf, request);
    struct draft draft = draft_response(request, outgoing->status, subscription->tag.text);
    text_printf(&draft.head,
                "Contact: <sip:" SCSCF ">\r\nExpires: %s\r\nRecord-Route: <sip:%s;lr>\r\n",
                is_unsubscribing(request->message) ? "0" : "600000", addr_hostport(&proxy).text);
    return pcscf_respond(pcscf, request, &draft, outgoing, err);
}

static void write_attribute(struct text *body, const char *name, const char *value)
{
    text_printf(body, " %s=\"", name);
    text_markup(body, value);
    text_puts(body, "\"");
}

static void write_gruus(struct text *body, const struct binding *binding, const char *domain,
                        const char *identity, su_home_t *home)
{
    const sip_contact_t *contact = binding->request.message->sip->sip_contact;
    text_puts(body, "<unknown-param name=\"+sip.instance\">");
    text_markup(body,
                su_sprintf(home, "\"%s\"", params_find(home, contact->m_params, "+sip.instance")));
    text_puts(body, "</unknown-param>\n<gr:pub-gruu");
    write_attribute(body, "uri", su_sprintf(home, "%s;gr=%s", identity, binding->gruu.text));
    text_puts(body, "/>\n<gr:temp-gruu");
    write_attribute(body, "uri",
                    su_sprintf(home, "sip:tgruu.%s@%s;gr", binding->temporary_gruu.text, domain));
    text_printf(body, " first-cseq=\"%u\"/>\n", binding->first_cseq);
}

/* The entries are the default identity, the tel URI, and then the other identities. */
static void write_entry(struct text *body, const struct subscriber *subscriber,
                        const struct binding *binding, size_t entry, bool ends, su_home_t *home)
{
    const sip_t *sip = binding->request.message->sip;
    const char *identity = subscriber->impus[entry ? entry - 1 : 0];
    const char *state = ends ? "terminated" : "active";
    const bool with_gruu = !ends && binding->has_gruu;
    text_puts(body, "<registration");
    write_attribute(body, "aor", entry == TEL_ENTRY ? subscriber->tel_uri : identity);
    text_printf(body, " id=\"a%zu\" state=\"%s\">\n<contact id=\"%zu\" state=\"%s\" event=\"%s\"",
                FIRST_REGISTRATION_ID + entry, state, FIRST_CONTACT_ID + entry, state,
                ends                 ? "rejected"
                : entry == TEL_ENTRY ? "created"
                                     : "registered");
    if (with_gruu && entry != TEL_ENTRY) {
        write_attribute(body, "callid", sip->sip_call_id->i_id);
        text_printf(body, " cseq=\"%u\"", sip->sip_cseq->cs_seq);
    }
    text_puts(body, ">\n<uri>");
    text_markup(body, uri_text(home, sip->sip_contact->m_url));
    text_puts(body, "</uri>\n");
    if (with_gruu)
        write_gruus(body, binding, subscriber->domain, identity, home);
    text_puts(body, "</contact>\n</registration>\n");
}

static void write_reginfo(struct text *body, const struct subscriber *subscriber,
                          const struct binding *binding, uint32_t version, bool ends,
                          su_home_t *home)
{
    text_printf(body,
                "<?xml version=\"1.0\"?>\n<reginfo xmlns=\"urn:ietf:params:xml:ns:reginfo\"%s "
                "version=\"%u\" state=\"%s\">\n",
                binding->has_gruu ? " xmlns:gr=\"urn:ietf:params:xml:ns:gruuinfo\"" : "", version,
                ends ? "partial" : "full");
    for (size_t entry = 0; entry <= subscriber->impu_count; entry++)
        write_entry(body, subscriber, binding, entry, ends, home);
    text_puts(body, "</reginfo>\n");
}

enum network_status regevent_notify(const struct pcscf *pcscf, struct subscription *subscription,
                                    const struct binding *binding,
                                    const struct outgoing_message *outgoing, struct err *err)
{
    const struct message *subscribe = subscription->request.message;
    if (!subscribe || !binding->is_registered) {
        fail(err, "the UE has no %s registration with a subscription",
             bearer_names[outgoing->bearer]);
        return NETWORK_OUT_OF_PLACE;
    }
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const url_t *contact = binding->request.message->sip->sip_contact->m_url;
    struct draft draft = {0};
    text_printf(&draft.head, "From: <%s>;tag=%s\r\nTo: %s\r\n",
                uri_text(home, subscribe->sip->sip_to->a_url), subscription->tag.text,
                message_header(subscribe, "From"));
    compose_copy(&draft.head, subscribe, "Call-ID");
    text_printf(
        &draft.head,
        "CSeq: %u NOTIFY\r\nContact: <sip:" SCSCF ">\r\nEvent: reg\r\nSubscription-State: %s\r\n",
        ++subscription->cseq,
        is_unsubscribing(subscribe) ? "terminated;reason=timeout" : "active;expires=600000");
    const bool ends = outgoing->variant == VARIANT_TERMINATED;
    draft.content_type = "application/reginfo+xml";
    write_reginfo(&draft.body, pcscf->environment->setup.subscriber, binding,
                  subscription->version++, ends, home);
    su_home_deinit(home);
    return pcscf_request(pcscf,
                         &(struct request_route){"NOTIFY", contact, &subscription->request,
                                                 (const char *const[]){SCSCF, NULL}},
                         &draft, outgoing, NULL, err);
}
