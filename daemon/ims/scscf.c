/* The S-CSCF as registrar (annexes A.1.2 and A.1.3). */
#include "ims/nodes.h"
#include "sip/register.h"
#include "sip/uri.h"

#include <string.h>
#include <strings.h>

/* Each leaves a guard on its port until the case ends. */
enum { MAX_CHALLENGES = 1000 };

static const usec_t default_expiry = 600000 * SECOND;

static bool uses_aka(const struct network *network)
{
    return network->setup.options & OPTION_BIT(OPTION_IMS_SECURITY);
}

static bool has_nonce_of(const struct message *request, const struct association *association)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const bool has = association && string_is(register_auth_param(home, request, "nonce"),
                                              aka_write_nonce(&association->challenge).text);
    su_home_deinit(home);
    return has;
}

static bool is_authentic(const struct observed_message *request, const struct binding *binding,
                         const struct association *association)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const bool authentic =
        has_nonce_of(request->message, association) &&
        pcscf_sas_of(binding, request) == association &&
        string_is_nocase(register_auth_param(home, request->message, "response"),
                         register_digest(request->message, &association->keys).hex);
    su_home_deinit(home);
    return authentic;
}

static bool read_auts(const struct binding *binding, const struct message *request, uint64_t *sqn)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const bool valid =
        binding->pending &&
        aka_read_auts(&binding->network->setup.subscriber->secret, binding->pending->challenge.rand,
                      register_auth_param(home, request, "auts"), sqn);
    su_home_deinit(home);
    return valid;
}

static bool answers_challenge(const struct binding *binding, const struct observed_message *request)
{
    return binding->pending && (has_nonce_of(request->message, binding->pending) ||
                                pcscf_sas_of(binding, request) == binding->pending);
}

int scscf_decide(struct network *network, const struct observed_message *request)
{
    const struct binding *binding = binding_of(network, request);
    uint64_t sqn = 0;
    if (!uses_aka(network))
        return 200;
    if (answers_challenge(binding, request) && !read_auts(binding, request->message, &sqn))
        return is_authentic(request, binding, binding->pending) ? 200 : 403;
    const bool leaves = register_wanted_expiry(request->message) == 0 && request->in_esp;
    if (leaves || is_authentic(request, binding, binding->current))
        return 200;
    if (network->challenge_count >= MAX_CHALLENGES)
        return 503;
    return pcscf_has_usable_offer(request->message) ? 401 : 421;
}

static bool challenge(struct binding *binding, const struct observed_message *request,
                      struct text *head, struct err *err)
{
    struct network *network = binding->network;
    const struct subscriber *subscriber = network->setup.subscriber;
    uint64_t sqn = 0;
    network->challenge_count++;
    if (read_auts(binding, request->message, &sqn))
        network->handlers.resynchronise(network->context, sqn);
    if (!network->handlers.take_sqn(network->context, &sqn, err))
        return false;
    uint8_t rand[16];
    random_bytes(rand, sizeof rand);
    struct association *fresh = NEW(struct association);
    fresh->challenge = aka_make_challenge(&subscriber->secret, rand, sqn, subscriber->amf);
    fresh->keys = aka_derive_keys(&subscriber->secret, rand);
    text_printf(head, "WWW-Authenticate: Digest realm=\"%s\",nonce=\"%s\",algorithm=AKAv1-MD5",
                subscriber->domain, aka_write_nonce(&fresh->challenge).text);
    if (network->setup.qop != QOP_NONE)
        text_printf(head, ",qop=\"%s\",opaque=\"%s\"", qop_names[network->setup.qop],
                    random_token().text);
    text_puts(head, "\r\n");
    return pcscf_propose(binding, fresh, request, head, err);
}

bool scscf_gives_gruu(const struct binding *binding)
{
    const sip_contact_t *contact = binding->request.message->sip->sip_contact;
    return binding->network->setup.options & OPTION_BIT(OPTION_GRUU) && contact &&
           msg_params_find(contact->m_params, "+sip.instance");
}

static void write_contact(struct text *head, const struct binding *binding, usec_t granted,
                          bool is_emergency, su_home_t *home)
{
    const struct network *network = binding->network;
    const sip_t *sip = binding->request.message->sip;
    text_printf(head, "Contact: <%s>", uri_text(home, sip->sip_contact->m_url));
    for (const msg_param_t *param = sip->sip_contact->m_params; param && *param; param++)
        if (strncasecmp(*param, "expires=", 8) != 0)
            text_printf(head, ";%s", *param);
    text_printf(head, ";expires=%lld", (long long)(granted / SECOND));
    if (granted && scscf_gives_gruu(binding)) {
        text_printf(head, ";pub-gruu=\"%s;gr=%s\"", uri_text(home, sip->sip_to->a_url),
                    network->gruu.text);
        if (!is_emergency)
            text_printf(head, ";temp-gruu=\"sip:tgruu.%s@%s;gr\"", binding->temporary_gruu.text,
                        network->setup.subscriber->domain);
    }
    text_puts(head, "\r\n");
}

static void write_identities(struct text *head, const struct subscriber *subscriber)
{
    text_puts(head, "P-Associated-URI: ");
    for (size_t i = 0; i < subscriber->impu_count; i++)
        text_printf(head, "<%s>, ", subscriber->impus[i]);
    text_printf(head, "<%s>\r\nService-Route: <sip:" SCSCF ";lr>\r\n", subscriber->tel_uri);
}

static void grant(struct binding *binding, const struct observed_message *request, usec_t offered,
                  struct text *head)
{
    const struct network *network = binding->network;
    const sip_t *sip = request->message->sip;
    const bool is_emergency = binding == &network->bindings[BEARER_EMERGENCY];
    const int64_t wanted = register_wanted_expiry(request->message);
    /* A registrar may shorten a registration but not lengthen it (RFC 3261 10.3). */
    const usec_t granted = wanted >= 0 && wanted * SECOND < offered ? wanted * SECOND : offered;
    pcscf_confirm(binding, granted, answers_challenge(binding, request));
    if (!binding->is_registered) {
        binding->temporary_gruu = random_token();
        binding->first_cseq = sip->sip_cseq->cs_seq;
    }
    observed_keep(&binding->request, request);
    binding->is_registered = granted && sip->sip_contact;

    su_home_t home[1] = {SU_HOME_INIT(home)};
    if (sip->sip_contact && sip->sip_contact->m_url->url_type != url_any)
        write_contact(head, binding, granted, is_emergency, home);
    if (is_emergency)
        text_printf(head, "P-Associated-URI: <%s>\r\n", uri_text(home, sip->sip_to->a_url));
    else
        write_identities(head, network->setup.subscriber);
    text_printf(head, "Path: " PATH_FORMAT "\r\n", addr_host(&request->flow.local).text);
    su_home_deinit(home);
}

enum network_status scscf_respond(struct network *network, const struct observed_message *request,
                                  const struct outgoing_message *outgoing, struct err *err)
{
    struct binding *binding = binding_of(network, request);
    struct draft draft = draft_response(request, outgoing->status, network->tag.text);
    if (outgoing->status == 401 && !challenge(binding, request, &draft.head, err)) {
        text_free(&draft.head);
        return NETWORK_BROKEN;
    }
    if (outgoing->status == 200)
        grant(binding, request, outgoing->expires ? outgoing->expires : default_expiry,
              &draft.head);
    if (outgoing->status == 421)
        text_puts(&draft.head, "Require: sec-agree\r\n");
    return draft_answer(network, request, &draft, outgoing, err);
}
