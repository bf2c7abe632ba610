#include "ims/scscf.h"

#include "ims/algorithms.h"
#include "sip/register.h"
#include "sip/uri.h"

#include <openssl/crypto.h>
#include <string.h>
#include <strings.h>

/* Each leaves a guard on its port until the case ends. */
enum { MAX_CHALLENGES = 1000 };

static const usec_t default_expiry = 600000 * SECOND;

struct scscf {
    const struct pcscf *pcscf;
    const struct network_setup *setup;
    struct binding bindings[BEARER_COUNT]; /* by purpose, whatever bearer they used */
    struct token tag;
    size_t challenge_count;
    bool has_only_giba;
};

struct scscf *scscf_new(const struct pcscf *pcscf)
{
    struct scscf *scscf = NEW(struct scscf);
    *scscf =
        (struct scscf){.pcscf = pcscf, .setup = &pcscf->environment->setup, .tag = random_token()};
    scscf->bindings[BEARER_NORMAL].gruu = scscf->bindings[BEARER_EMERGENCY].gruu = random_token();
    return scscf;
}

void scscf_free(struct scscf *scscf)
{
    for (size_t i = 0; i < BEARER_COUNT; i++)
        message_release(scscf->bindings[i].request.message);
    free(scscf);
}

const struct binding *scscf_binding(const struct scscf *scscf, enum bearer purpose)
{
    return &scscf->bindings[purpose];
}

void scscf_deregister(struct scscf *scscf, enum bearer purpose)
{
    scscf->bindings[purpose].is_registered = false;
}

static bool uses_aka(const struct scscf *scscf)
{
    return scscf->setup->options & OPTION_BIT(OPTION_IMS_SECURITY) && !scscf->has_only_giba;
}

bool scscf_trusts(const struct scscf *scscf, const struct observed_message *request)
{
    return scscf->bindings[request->bearer].is_registered && (request->in_esp || !uses_aka(scscf));
}

static const struct association *sas_for(const struct scscf *scscf,
                                         const struct observed_message *request, enum sa_age age)
{
    return associations_get(scscf->pcscf->associations, associations_purpose(request), age);
}

static bool has_nonce_of(const struct message *request, const struct association *association)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const bool has = association && string_is(register_auth_param(home, request, "nonce"),
                                              aka_write_nonce(&association->challenge).text);
    su_home_deinit(home);
    return has;
}

static bool is_authentic(const struct observed_message *request,
                         const struct association *association)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const bool authentic =
        has_nonce_of(request->message, association) && association_carried(association, request) &&
        string_is_nocase(register_auth_param(home, request->message, "response"),
                         register_digest(request->message, &association->keys).hex);
    su_home_deinit(home);
    return authentic;
}

static bool read_auts(const struct scscf *scscf, const struct observed_message *request,
                      uint64_t *sqn)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const struct association *pending = sas_for(scscf, request, SAS_PENDING);
    const bool valid =
        pending && aka_read_auts(&scscf->setup->subscriber->secret, pending->challenge.rand,
                                 register_auth_param(home, request->message, "auts"), sqn);
    su_home_deinit(home);
    return valid;
}

static bool answers_challenge(const struct scscf *scscf, const struct observed_message *request)
{
    const struct association *pending = sas_for(scscf, request, SAS_PENDING);
    return has_nonce_of(request->message, pending) || association_carried(pending, request);
}

int scscf_decide(const struct scscf *scscf, const struct observed_message *request)
{
    uint64_t sqn = 0;
    if (scscf->has_only_giba && !request->in_esp &&
        (message_lists(request->message, "Require", "sec-agree") ||
         message_lists(request->message, "Proxy-Require", "sec-agree")))
        return 420;
    if (!uses_aka(scscf))
        return 200;
    if (answers_challenge(scscf, request) && !read_auts(scscf, request, &sqn))
        return is_authentic(request, sas_for(scscf, request, SAS_PENDING)) ? 200 : 403;
    const bool leaves = register_wanted_expiry(request->message) == 0 && request->in_esp;
    if (leaves || is_authentic(request, sas_for(scscf, request, SAS_CURRENT)))
        return 200;
    if (scscf->challenge_count >= MAX_CHALLENGES)
        return 503;
    return algorithms_are_offered(request->message) ? 401 : 421;
}

static bool challenge(struct scscf *scscf, const struct observed_message *request,
                      struct text *head, struct err *err)
{
    const struct environment *environment = scscf->pcscf->environment;
    const struct subscriber *subscriber = scscf->setup->subscriber;
    uint64_t sqn = 0;
    scscf->challenge_count++;
    scscf->has_only_giba = false;
    if (read_auts(scscf, request, &sqn))
        environment->handlers.resynchronise(environment->context, sqn);
    if (!environment->handlers.take_sqn(environment->context, &sqn, err))
        return false;
    uint8_t rand[16];
    random_bytes(rand, sizeof rand);
    const struct aka_challenge fresh =
        aka_make_challenge(&subscriber->secret, rand, sqn, subscriber->amf);
    struct aka_keys keys =
        digest_keys(subscriber->aka_version, aka_derive_keys(&subscriber->secret, rand));
    text_printf(head, "WWW-Authenticate: Digest realm=\"%s\",nonce=\"%s\",algorithm=%s",
                subscriber->domain, aka_write_nonce(&fresh).text,
                aka_version_names[subscriber->aka_version]);
    if (scscf->setup->qop != QOP_NONE)
        text_printf(head, ",qop=\"%s\",opaque=\"%s\"", qop_names[scscf->setup->qop],
                    random_token().text);
    text_puts(head, "\r\n");
    const bool is_proposed =
        associations_propose(scscf->pcscf->associations, request, &fresh, &keys, head, err);
    OPENSSL_cleanse(&keys, sizeof keys);
    return is_proposed;
}

static void write_contact(struct text *head, const struct binding *binding, usec_t granted,
                          const char *home_domain, su_home_t *home)
{
    const sip_t *sip = binding->request.message->sip;
    text_printf(head, "Contact: <%s>", uri_text(home, sip->sip_contact->m_url));
    for (const msg_param_t *param = sip->sip_contact->m_params; param && *param; param++)
        if (strncasecmp(*param, "expires=", 8) != 0)
            text_printf(head, ";%s", *param);
    text_printf(head, ";expires=%lld", (long long)(granted / SECOND));
    if (granted && binding->has_gruu) {
        text_printf(head, ";pub-gruu=\"%s;gr=%s\"", uri_text(home, sip->sip_to->a_url),
                    binding->gruu.text);
        if (home_domain)
            text_printf(head, ";temp-gruu=\"sip:tgruu.%s@%s;gr\"", binding->temporary_gruu.text,
                        home_domain);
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

static void grant(struct scscf *scscf, const struct observed_message *request, usec_t offered,
                  struct text *head)
{
    const enum bearer purpose = associations_purpose(request);
    const struct subscriber *subscriber = scscf->setup->subscriber;
    struct binding *binding = &scscf->bindings[purpose];
    const sip_t *sip = request->message->sip;
    const int64_t wanted = register_wanted_expiry(request->message);
    /* A registrar may shorten a registration but not lengthen it (RFC 3261 10.3). */
    const usec_t granted = wanted >= 0 && wanted * SECOND < offered ? wanted * SECOND : offered;
    associations_confirm(scscf->pcscf->associations, purpose, granted,
                         answers_challenge(scscf, request));
    if (!binding->is_registered) {
        binding->temporary_gruu = random_token();
        binding->first_cseq = sip->sip_cseq->cs_seq;
    }
    observed_keep(&binding->request, request);
    binding->is_registered = granted && sip->sip_contact;
    binding->has_gruu = scscf->setup->options & OPTION_BIT(OPTION_GRUU) && sip->sip_contact &&
                        msg_params_find(sip->sip_contact->m_params, "+sip.instance");

    su_home_t home[1] = {SU_HOME_INIT(home)};
    if (sip->sip_contact && sip->sip_contact->m_url->url_type != url_any)
        write_contact(head, binding, granted, purpose == BEARER_NORMAL ? subscriber->domain : NULL,
                      home);
    if (purpose == BEARER_EMERGENCY)
        text_printf(head, "P-Associated-URI: <%s>\r\n", uri_text(home, sip->sip_to->a_url));
    else
        write_identities(head, subscriber);
    text_printf(head, "Path: " PATH_FORMAT "\r\n", addr_host(&request->flow.local).text);
    su_home_deinit(home);
}

/* TS 24.229 5.2.2.1: how a network with GIBA alone meets a security agreement. */
static void refuse_extension(struct scscf *scscf, const char *headers, struct text *head)
{
    const char *unsupported = headers ? strcasestr(headers, "Unsupported:") : NULL;
    if (!unsupported)
        text_puts(head, "Unsupported: sec-agree\r\n");
    scscf->has_only_giba |= !unsupported || strcasestr(unsupported, "sec-agree");
}

enum network_status scscf_respond(struct scscf *scscf, const struct observed_message *request,
                                  const struct outgoing_message *outgoing, struct err *err)
{
    struct draft draft = draft_response(request, outgoing->status, scscf->tag.text);
    if (outgoing->status == 401 && !challenge(scscf, request, &draft.head, err)) {
        draft_free(&draft);
        return NETWORK_BROKEN;
    }
    if (outgoing->status == 200)
        grant(scscf, request, outgoing->expires ? outgoing->expires : default_expiry, &draft.head);
    if (outgoing->status == 420)
        refuse_extension(scscf, outgoing->headers, &draft.head);
    if (outgoing->status == 421)
        text_puts(&draft.head, "Require: sec-agree\r\n");
    return pcscf_respond(scscf->pcscf, request, &draft, outgoing, err);
}
