/* The UE's SDP against what came before it in the dialog (RFC 3264). */
#include "media/negotiation.h"
#include "rules/rule.h"
#include "sip/params.h"

#include <string.h>

enum { ORIGIN_FIELDS = 6, ORIGIN_VERSION = 2 };

/* NULL outside a call. */
static const struct offer_answer *state_of(const struct rule_input *input)
{
    return input->dialog ? &input->dialog->sdp : input->call ? &input->call->first_offer : NULL;
}

static bool answers_offer(const struct rule_input *input)
{
    return state_of(input) && message_status(input->message) < 300 &&
           offer_is_answered_by(state_of(input), input->seen);
}

/* The UE's SDP before this one, or NULL. A refusal's SDP lists abilities, and is neither. */
static const struct sdp_summary *previous(const struct rule_input *input)
{
    const struct offer_answer *state = state_of(input);
    return input->sdp.message && message_status(input->message) < 300 && state && state->ue.message
               ? &state->ue
               : NULL;
}

static const char *origin_text(const struct rule_input *input, const struct sdp_summary *sdp)
{
    return describe(input, "%.*s", (int)sdp->origin.size,
                    sdp->origin.size ? (const char *)sdp->origin.data : "");
}

/* False if the line is malformed, which is another rule's matter. */
static bool read_origin(const struct rule_input *input, const struct sdp_summary *sdp,
                        const char **session, uint64_t *version)
{
    const char *const *fields = params_split(input->home, origin_text(input, sdp), ' ');
    *session = "";
    for (size_t i = 0; i < ORIGIN_FIELDS; i++) {
        if (!fields[i])
            return false;
        *session = describe(input, "%s%s%s", *session, i ? " " : "",
                            i == ORIGIN_VERSION ? "VERSION" : fields[i]);
    }
    return parse_number(fields[ORIGIN_VERSION], UINT64_MAX - 1, version);
}

static struct span after_origin(const struct sdp_summary *sdp)
{
    const uint8_t *start = sdp->origin.data + sdp->origin.size;
    struct span rest = {start, sdp->text.size - (size_t)(start - sdp->text.data)};
    while (rest.size && rest.data[rest.size - 1] <= ' ')
        rest.size--;
    return rest;
}

/* A UE may count its versions through all the dialogs of a call. */
static bool follows_a_fork(const struct rule_input *input, uint64_t version)
{
    bool follows = false;
    for (size_t i = 0; i < input->call->dialog_count; i++) {
        const struct dialog *other = input->call->dialogs[i];
        const char *session = NULL;
        uint64_t before = 0;
        follows = follows ||
                  (other != input->dialog &&
                   read_origin(input, &other->sdp.ue, &session, &before) && version == before + 1);
    }
    return follows;
}

static struct finding origin(const struct rule_input *input)
{
    const struct sdp_summary *before = previous(input);
    const char *sessions[2];
    uint64_t versions[2];
    if (!before || !read_origin(input, before, &sessions[0], &versions[0]) ||
        !read_origin(input, &input->sdp, &sessions[1], &versions[1]))
        return not_applicable();
    const char *actual = describe(input, "o=%s", origin_text(input, &input->sdp));
    if (!string_is(sessions[0], sessions[1]))
        return judged(false, describe(input, "o=%s, as before", sessions[0]), actual);
    const struct span old = after_origin(before);
    const struct span new = after_origin(&input->sdp);
    const bool is_same = old.size == new.size &&memcmp(old.data, new.data, old.size) == 0;
    return resting_on(ASPECT_EVERY_MESSAGE,
                      judged(versions[1] == versions[0] + 1 ||
                                 (is_same && versions[1] == versions[0]) ||
                                 (versions[1] > versions[0] && follows_a_fork(input, versions[1])),
                             describe(input, "version %llu, since the description %s",
                                      (unsigned long long)versions[0] + !is_same,
                                      is_same ? "is the same" : "has changed"),
                             actual));
}

static struct finding streams(const struct rule_input *input)
{
    const size_t count = input->sdp.stream_count;
    const char *actual = describe(input, "%zu", count);
    if (input->sdp.message && answers_offer(input)) {
        const size_t offered = state_of(input)->network.stream_count;
        return judged(count == offered, describe(input, "%zu m= line(s), as in the offer", offered),
                      actual);
    }
    if (!previous(input))
        return not_applicable();
    const size_t agreed = state_of(input)->agreed_ue.stream_count;
    return judged(count >= agreed, describe(input, "at least %zu m= line(s), as before", agreed),
                  actual);
}

/* An answer in an unreliable provisional response is only a preview. */
static bool has_answered_reliably(const struct rule_input *input)
{
    bool has = false;
    for (size_t i = 0; i < input->transaction->response_count; i++) {
        const struct message *response = input->transaction->responses[i].first.message;
        has = has || (response->sip->sip_rseq && sdp_summarise(response).message);
    }
    return has;
}

static struct finding answer(const struct rule_input *input)
{
    const int status = message_status(input->message);
    const bool is_owed = status ? status / 100 == 2 && input->call && input->request &&
                                      sdp_summarise(input->request->message).message &&
                                      !has_answered_reliably(input)
                                : answers_offer(input);
    if (!input->sdp.message)
        return is_owed ? resting_on(ASPECT_EVERY_MESSAGE,
                                    judged(false, "an SDP answer to the network's offer", NULL))
                       : not_applicable();
    if (!answers_offer(input))
        return not_applicable();
    const struct sdp_summary *offer = &state_of(input)->network;
    if (offer->audio_port && !input->sdp.audio_port)
        return judged(false, "an answer that accepts the audio stream", "no m=audio with a port");
    const unsigned most = direction_mirrored(offer->direction);
    return judged(!(input->sdp.direction & ~most),
                  describe(input, "no more than a=%s, in answer to a=%s", direction_names[most],
                           direction_names[offer->direction]),
                  describe(input, "a=%s", direction_names[input->sdp.direction]));
}

/* A stream may be inactive until the UE has its bearer (TS 24.229 6.1.2). */
static struct finding not_held(const struct rule_input *input)
{
    const bool is_opening = FORMS(input->form) & SOS_INVITES;
    const struct sdp_summary *sdp = &input->sdp;
    if (!sdp->message || message_status(input->message) >= 300 ||
        !(is_opening || (input->call && input->call->is_emergency)) ||
        (is_opening && !sdp->audio_port) ||
        (sdp->awaits_resources && (is_opening || input->call->answered_at == NEVER)))
        return not_applicable();
    const struct offer_answer *state = state_of(input);
    const struct sdp_summary *other = !state                 ? NULL
                                      : answers_offer(input) ? &state->network
                                                             : &state->agreed_network;
    /* The network's answer to an inactive offer was no hold of its own. */
    const bool is_held_by_network =
        other && other->message && (answers_offer(input) || state->agreed_ue.direction);
    const unsigned least =
        is_held_by_network ? direction_mirrored(other->direction) : DIRECTION_SENDRECV;
    return judged(sdp->audio_port && !(least & ~sdp->direction),
                  describe(input, "an audio stream with a=%s", direction_names[least]),
                  sdp->audio_port ? describe(input, "a=%s", direction_names[sdp->direction])
                                  : "the audio stream removed");
}

#define WITH_SDP (UPDATES | FORMS(FORM_PRACK) | FORMS(FORM_ACK) | FORMS(FORM_RESPONSE))

const struct rule offer_answer_rules[] = {
    {{"sdp.origin", "RFC 3264 8",
      "The origin stays the same, and its version rises by one with each change"},
     NULL,
     origin,
     .forms = WITH_SDP},
    {{"sdp.streams", "RFC 3264 6, 8", "An answer has the offer's m= lines, and no offer drops one"},
     NULL,
     streams,
     .forms = WITH_SDP},
    {{"sdp.answer", "RFC 3261 13.2.1; RFC 3264 6.1",
      "The UE answers each offer that it accepts, in a direction that the offer allows"},
     NULL,
     answer,
     .forms = WITH_SDP & ~UPDATES},
    {{"call.hold", "TS 24.610 4.5.2.1; TS 34.229-1 19.5.9.4",
      "The UE neither holds nor removes the speech of an emergency call"},
     NULL,
     not_held,
     .forms = WITH_SDP | SOS_INVITES,
     .gravity = GRAVITY_BINDING},
    {.check = NULL},
};
