#include "judge/ue.h"

#include "judge/decision.h"
#include "judge/transcript.h"
#include "sip/register.h"
#include "sip/secagree.h"
#include "sip/uri.h"

#include <string.h>

/* Real time for which a busy machine may hold up a UE's media. */
static const usec_t real_stall = 300 * MILLISECOND;

struct ue_state {
    struct profile profile;
    option_set undecided; /* defaults that nobody declared, and that no message has shown yet */
    bool has_registered;
    size_t unanswered_actions;
    bool has_dialled, has_hung_up;
    unsigned calls_before_dialling;
};

struct ue_state *ue_new(const struct judge_setup *setup)
{
    const struct scenario *scenario = setup->scenario;
    const struct bench *bench = setup->bench;
    /* What a bench knows of the UE that it drives itself says nothing of any other. */
    const bool is_benchs_ue = !(setup->unseen & ASPECT_BIT(ASPECT_IDENTITIES));
    const bool has_position =
        setup->unseen & ASPECT_BIT(ASPECT_POSITION) && bench->has_given_position;
    struct ue_state *ue = NEW(struct ue_state);
    ue->undecided = bench->options &
                    ~(is_benchs_ue ? bench->declared_options : bench->given_options) &
                    ~(scenario ? scenario->assumes : 0);
    /* Whoever judges a capture by a case says that its UE has what the case needs. */
    ue->profile = (struct profile){
        .subscriber = bench->subscriber,
        .options = bench->options |
                   (is_benchs_ue || !scenario ? 0 : scenario->needs & ~bench->given_options),
        .release = bench->release,
        .access = scenario && scenario->access != ACCESS_COUNT ? scenario->access
                  : is_benchs_ue                               ? bench->access
                                                               : ACCESS_COUNT,
        .location = LOCATION_ANY,
        .is_position_optional = scenario && scenario->is_position_optional,
        .is_position_configured = has_position,
        .position = bench->position,
        .position_limit_m = bench->position_limit_m,
        .vehicle = bench->vehicle,
        .tolerance = bench->timers.tolerance,
        .stall = real_stall * (setup->speed - 1),
        .unseen = setup->unseen & ~(has_position ? ASPECT_BIT(ASPECT_POSITION) : 0),
    };
    if (!is_benchs_ue)
        ue->profile.subscriber.imei[0] = '\0';
    return ue;
}

void ue_free(struct ue_state *ue)
{
    free(ue);
}

const struct profile *ue_profile(const struct judge *judge)
{
    return &judge->ue->profile;
}

bool source_shows(const struct judge *judge, enum aspect aspect)
{
    return !(judge->ue->profile.unseen & ASPECT_BIT(aspect));
}

void source_loses(const struct judge *judge, enum aspect aspect)
{
    judge->ue->profile.unseen |= ASPECT_BIT(aspect);
}

struct observed_message ue_interpret(const struct judge *judge, const struct observed_message *seen)
{
    struct observed_message whole = *seen;
    const sip_t *sip = seen->message->sip;
    whole.unseen |= judge->ue->profile.unseen;
    if (clock_epoch(judge->setup.clock))
        whole.date = clock_epoch(judge->setup.clock) + seen->at / judge->setup.speed;
    if (whole.unseen & ASPECT_BIT(ASPECT_TRANSPORT) && sip->sip_via)
        whole.flow.transport = string_is_nocase(sip->sip_via->v_protocol, "SIP/2.0/UDP")
                                   ? TRANSPORT_UDP
                                   : TRANSPORT_TCP;
    if (whole.unseen & ASPECT_BIT(ASPECT_PROTECTION)) {
        whole.in_esp = true;
        whole.in_esp = sip->sip_security_verify || history_sas_of(judge->history, &whole);
    }
    return whole;
}

/* If the first REGISTER is not that of the bench's subscriber, it says whose it is. */
static void learn_identity(struct profile *ue, const struct message *request)
{
    struct subscriber *subscriber = &ue->subscriber;
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const url_t *to = request->sip->sip_to->a_url;
    const char *impi = register_auth_param(home, request, "username");
    const char *host = request->sip->sip_request->rq_url->url_host;
    if (string_is(impi, subscriber->impi) || uri_is(to, subscriber->temporary_impu)) {
        ue->unseen &= ~ASPECT_BIT(ASPECT_IDENTITIES);
    } else {
        *subscriber = (struct subscriber){.secret = subscriber->secret};
        string_copy(subscriber->impi, sizeof subscriber->impi, impi ? impi : "");
        string_copy(subscriber->domain, sizeof subscriber->domain, host ? host : "");
        string_copy(subscriber->temporary_impu, sizeof subscriber->temporary_impu,
                    su_sprintf(home, "sip:%s", subscriber->impi));
        subscriber->has_isim = !uri_is(to, subscriber->temporary_impu);
    }
    su_home_deinit(home);
}

static void learn_option(const struct judge *judge, enum ue_option option, bool is_shown)
{
    struct ue_state *ue = judge->ue;
    const option_set bit = OPTION_BIT(option);
    const bool is_contradicted = ue->undecided & bit && !is_shown;
    ue->undecided &= ~bit;
    if (!is_contradicted)
        return;
    ue->profile.options &= ~bit;
    ue->profile.inferred_off |= bit;
    const char *name = option_names[option];
    transcript_event(judge->transcript, judge_now(judge), "note",
                     "Nobody declared %s, and the UE's traffic lacks it. Declare it with "
                     "`options: [+%s]` or `options: [-%s]`",
                     name, name, name);
    if (judge->setup.scenario && judge->setup.scenario->needs & bit)
        decision_stop(
            judge, VERDICT_INCONCLUSIVE,
            "the case needs %s, which the UE's traffic lacks: turn it on in the UE, or set "
            "`options: [-%s]`; with `options: [+%s]` this is a failure",
            name, name, name);
}

static bool contact_has(const struct message *request, const char *tag)
{
    const char *contact = message_header(request, "Contact");
    return contact && strcasestr(contact, tag);
}

static bool offers_cipher(const struct message *request)
{
    struct offers offers;
    secagree_read(request, "Security-Client", &offers);
    bool found = false;
    for (size_t i = 0; i < offers.count; i++)
        found = found || offers.items[i].suite.cipher != CIPHER_NULL;
    return found;
}

static void learn_from_register(const struct judge *judge, const struct observed_message *seen)
{
    const struct message *request = seen->message;
    if (!judge->ue->has_registered && !source_shows(judge, ASPECT_IDENTITIES))
        learn_identity(&judge->ue->profile, request);
    judge->ue->has_registered = true;
    if (register_wanted_expiry(request) == 0)
        return;
    learn_option(judge, OPTION_GRUU, message_lists(request, "Supported", "gruu"));
    if (message_header(request, "Security-Client"))
        learn_option(judge, OPTION_CONFIDENTIALITY, offers_cipher(request));
    if (history_purpose(judge->history, seen) == BEARER_NORMAL)
        learn_option(judge, OPTION_MT_SMS, contact_has(request, "+g.3gpp.smsip"));
}

void ue_learn(const struct judge *judge, const struct observed_message *seen)
{
    const struct message *request = seen->message;
    const bool registers = message_is_request(request, "REGISTER");
    const bool calls = message_is_request(request, "INVITE") && !request->sip->sip_to->a_tag;
    const bool calls_sos = calls && message_calls_sos(request);
    if (registers)
        learn_from_register(judge, seen);
    const bool is_secure = seen->in_esp || message_header(request, "Security-Client") ||
                           message_header(request, "Security-Verify") ||
                           message_lists(request, "Require", "sec-agree");
    /* Only an emergency call can be made without a registration. */
    if (registers || is_secure ||
        (!message_status(request) && !calls_sos && !message_is_request(request, "ACK") &&
         !history_call_of(judge->history, request)))
        learn_option(judge, OPTION_IMS_SECURITY, is_secure);
    if ((registers && register_wanted_expiry(request) != 0) || (calls && !calls_sos))
        learn_option(judge, OPTION_MTSI, contact_has(request, "icsi.mmtel"));
    /* A UE that was given its position has no such excuse. */
    if ((calls_sos || message_is_request(request, "UPDATE")) &&
        !source_shows(judge, ASPECT_POSITION) && judge->ue->profile.location == LOCATION_GIVEN)
        learn_option(judge, OPTION_GEOLOCATION, message_header(request, "Geolocation"));
}

void ue_follow(const struct judge *judge, const struct action *action, bool is_awaited)
{
    struct ue_state *ue = judge->ue;
    struct profile *profile = &ue->profile;
    ue->unanswered_actions += is_awaited;
    if (action->kind == ACTION_CLEAR_LOCATION)
        profile->location = LOCATION_NONE;
    if (action->kind == ACTION_SET_LOCATION &&
        parse_real(action->latitude, &profile->position.latitude) &&
        parse_real(action->longitude, &profile->position.longitude))
        profile->location = LOCATION_GIVEN;
    if ((action->kind == ACTION_DIAL || action->kind == ACTION_SEND_SMS) &&
        source_shows(judge, ASPECT_USER_ACTIONS))
        string_copy(profile->dialled, sizeof profile->dialled, action->number);
    if (action->kind == ACTION_SEND_SMS && source_shows(judge, ASPECT_USER_ACTIONS))
        string_copy(profile->written, sizeof profile->written, action->text);
    if (action->kind != ACTION_COUNT && action_dials(action->kind)) {
        ue->calls_before_dialling = judge->history->calls_ever;
        profile->ecall = action->kind == ACTION_ECALL_MANUAL      ? ECALL_MANUAL
                         : action->kind == ACTION_ECALL_AUTOMATIC ? ECALL_AUTOMATIC
                         : action->kind == ACTION_ECALL_TEST      ? ECALL_TEST
                                                                  : ECALL_NONE;
        ue->has_dialled = true;
        ue->has_hung_up = false;
    }
    ue->has_hung_up =
        action->kind != ACTION_ANSWER && (ue->has_hung_up || action->kind == ACTION_HANG_UP);
}

bool ue_has_acted(const struct judge *judge)
{
    return judge->ue->unanswered_actions && !--judge->ue->unanswered_actions;
}

bool ue_is_acting(const struct judge *judge)
{
    return judge->ue->unanswered_actions > 0;
}

bool ue_has_dialled(const struct judge *judge)
{
    return judge->ue->has_dialled;
}

bool ue_has_hung_up(const struct judge *judge)
{
    return judge->ue->has_hung_up;
}

bool ue_owes_call(const struct judge *judge)
{
    const struct ue_state *ue = judge->ue;
    return ue->has_dialled && !ue->has_hung_up &&
           ue->calls_before_dialling == judge->history->calls_ever;
}
