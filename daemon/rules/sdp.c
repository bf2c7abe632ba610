/* A message's body, and the UE's SDP in it (C.22 and C.7). */
#include "media/sdp.h"
#include "media/sdp_grammar.h"
#include "rules/rule.h"
#include "sip/body.h"
#include "sip/params.h"

#include <sofia-sip/sdp.h>
#include <string.h>

static struct span offer_in(const struct message *message)
{
    return body_find(message, "application/sdp");
}

/* Whether a line begins like this. */
static bool has_line(struct span sdp, const char *start)
{
    const size_t length = strlen(start);
    for (size_t at = 0; at + length <= sdp.size; at++)
        if ((at == 0 || sdp.data[at - 1] == '\n') && memcmp(sdp.data + at, start, length) == 0)
            return true;
    return false;
}

/* NULL if there is no offer, or it cannot be read. */
static const sdp_session_t *session_of(const struct rule_input *input)
{
    const struct span sdp = offer_in(input->message);
    if (!input->cache->sdp && sdp.data)
        input->cache->sdp = sdp_read(sdp, sdp_f_insane | sdp_f_c_missing);
    return input->cache->sdp ? sdp_session(input->cache->sdp) : NULL;
}

static const sdp_media_t *audio_of(const struct rule_input *input)
{
    const sdp_session_t *session = session_of(input);
    const sdp_media_t *media = session ? session->sdp_media : NULL;
    while (media &&
           !(media->m_type == sdp_media_audio && media->m_port && sdp_media_has_rtp(media)))
        media = media->m_next;
    return media;
}

static bool is_sdp(const struct part *part)
{
    return string_is_nocase(part->type, "application/sdp");
}

/* RFC 3261 13.2.1: only a body with this disposition is an offer or an answer. */
static bool describes_session(const struct rule_input *input, const struct part *part)
{
    const char *disposition = params_bare(input->home, part_header(part, "Content-Disposition"));
    return is_sdp(part) && (!disposition || string_is_nocase(disposition, "session"));
}

static struct finding mime(const struct rule_input *input)
{
    static const char expected[] = "a body whose type, boundaries and part headers follow MIME";
    struct parts parts;
    body_parts(input->message, &parts);
    if (!parts.count)
        return not_applicable();
    return parts.flaw ? judged(false, expected, parts.flaw)
                      : doubted(!parts.doubt, expected, parts.doubt ? parts.doubt : "as demanded");
}

static struct finding present(const struct rule_input *input)
{
    static const char expected[] = "one SDP offer, alone or as a body part";
    struct parts parts;
    body_parts(input->message, &parts);
    size_t count = 0;
    for (const struct part *part = parts.items; part < parts.items + parts.count; part++)
        count += describes_session(input, part) && !(count && part->is_alternative);
    const struct part *sdp = parts_find(&parts, "application/sdp");
    if (count < 2 && !form_is_invite(input->form))
        return not_applicable();
    if (count)
        return judged(count == 1, expected,
                      count == 1 ? "an offer" : describe(input, "%zu offers", count));
    return judged(false, expected,
                  sdp ? describe(input, "none; the SDP's Content-Disposition is %s",
                                 part_header(sdp, "Content-Disposition"))
                      : describe(input, "none; Content-Type is %s",
                                 header_text(input, input->message, "Content-Type")));
}

static struct finding syntax(const struct rule_input *input)
{
    static const char expected[] = "SDP whose lines have their order, grammar and ranges";
    struct finding finding = not_applicable();
    struct parts parts;
    body_parts(input->message, &parts);
    for (const struct part *part = parts.items; part < parts.items + parts.count; part++) {
        struct sdp_review review;
        if (!is_sdp(part))
            continue;
        sdp_review(part->content, &review);
        if (review.defect.text[0])
            return judged(false, expected, describe(input, "%s", review.defect.text));
        if (review.doubt.text[0])
            finding = doubted(false, expected, describe(input, "%s", review.doubt.text));
        else if (finding.result != RESULT_WARN)
            finding = judged(true, expected, "well-formed");
    }
    if (finding.result != RESULT_NOT_APPLICABLE && !session_of(input))
        return judged(false, expected, sdp_parsing_error(input->cache->sdp));
    return finding;
}

static struct finding audio(const struct rule_input *input)
{
    if (!session_of(input))
        return not_applicable();
    const sdp_media_t *media = audio_of(input);
    return judged(media, "m=audio with a port and RTP",
                  media ? describe(input, "m=audio %lu", media->m_port) : NULL);
}

static struct finding bandwidth(const struct rule_input *input)
{
    const sdp_media_t *media = audio_of(input);
    if (!media)
        return not_applicable();
    const sdp_bandwidth_t *line = media->m_bandwidths;
    while (line && line->b_modifier != sdp_bw_as)
        line = line->b_next;
    /* No clause bounds it, but no bearer can be set up for 0 kbit/s. */
    return (line ? doubted : judged)(line && line->b_value, "b=AS above 0, below m=audio",
                                     line ? describe(input, "b=AS:%lu", line->b_value) : NULL);
}

static struct finding codec(const struct rule_input *input)
{
    const sdp_media_t *media = audio_of(input);
    if (!media)
        return not_applicable();
    const bool needs_wideband = input->ue->access == ACCESS_NR;
    const char *offered = "";
    bool found = false;
    for (const sdp_rtpmap_t *map = media->m_rtpmaps; map; map = map->rm_next) {
        const bool mono = !map->rm_params || string_is(map->rm_params, "1");
        const bool wide = string_is_nocase(map->rm_encoding, "AMR-WB") && map->rm_rate == 16000;
        const bool narrow = string_is_nocase(map->rm_encoding, "AMR") && map->rm_rate == 8000;
        found = found || (mono && (wide || (narrow && !needs_wideband)));
        offered = describe(input, "%.400s%s%.32s/%lu%s", offered, *offered ? ", " : "",
                           or_absent(map->rm_encoding), map->rm_rate, mono ? "" : " (not mono)");
    }
    return judged(found, needs_wideband ? "AMR-WB/16000" : "AMR/8000 or AMR-WB/16000", offered);
}

static bool is_own(const char *host, const struct addr *own)
{
    struct addr offered;
    return addr_parse(host, &offered) && addr_same_pdn(own, &offered);
}

/* The first line that asks for some of the stream at another address, or NULL. */
static const char *other_address(const struct rule_input *input, const sdp_media_t *media,
                                 const struct addr *own)
{
    const sdp_connection_t *line = sdp_media_connections(media);
    if (!line)
        return "no c= line";
    for (; line; line = line->c_next)
        if (!is_own(line->c_address, own) ||
            (line->c_addrtype == sdp_addr_ip6) != (own->version == 6))
            return describe(input, "c=IN IP%d %s", line->c_addrtype == sdp_addr_ip6 ? 6 : 4,
                            or_absent(line->c_address));
    for (const sdp_attribute_t *at = media->m_attributes; at; at = at->a_next) {
        const char *const *words = params_split(input->home, at->a_value, ' ');
        if (string_is_nocase(at->a_name, "rtcp") && words[0] && words[1] && words[2] && words[3] &&
            !is_own(words[3], own))
            return describe(input, "a=rtcp:%s", at->a_value);
    }
    return NULL;
}

static struct finding address(const struct rule_input *input)
{
    /* The SDP of a refusal, or of the answer to OPTIONS, asks for no media. */
    if (!audio_of(input) || message_status(input->message) >= 300 ||
        string_is(message_method(input->message), "OPTIONS"))
        return not_applicable();
    const struct addr *own =
        input->registration ? &input->registration->unprotected.remote : &input->seen->flow.remote;
    const char *other = NULL;
    for (const sdp_media_t *at = session_of(input)->sdp_media; at && !other; at = at->m_next)
        other = at->m_port ? other_address(input, at, own) : NULL;
    struct finding finding =
        judged(!other,
               describe(input, "c=IN IP%u %s, the UE's address on the %s bearer", own->version,
                        addr_ip(own).text, bearer_names[input->bearer]),
               other ? other : sdp_media_connections(audio_of(input))->c_address);
    finding.gravity = input->bearer == BEARER_EMERGENCY ? GRAVITY_BINDING : GRAVITY_NORMAL;
    return finding;
}

static bool has_status(const struct rule_input *input, const char *end)
{
    static const char *const strengths[] = {"mandatory", "optional", "none", "failure", "unknown"};
    const struct span sdp = offer_in(input->message);
    bool is_desired = false;
    for (size_t i = 0; i < COUNT(strengths); i++)
        is_desired |= has_line(sdp, describe(input, "a=des:qos %s %s ", strengths[i], end));
    return is_desired && has_line(sdp, describe(input, "a=curr:qos %s ", end));
}

static struct finding preconditions(const struct rule_input *input)
{
    const struct span sdp = offer_in(input->message);
    const bool tag = message_lists(input->message, "Supported", "precondition") ||
                     message_lists(input->message, "Require", "precondition");
    const bool is_begun = has_line(sdp, "a=curr:") || has_line(sdp, "a=des:");
    if (!is_begun && input->form != FORM_ORDINARY_INVITE)
        return not_applicable();
    /* RFC 3312 5.1.1: a status for the whole path, or one for each end. */
    const bool lines =
        (has_status(input, "e2e") || (has_status(input, "local") && has_status(input, "remote")));
    return judged(
        (tag || !(form_is_invite(input->form) || message_status(input->message) == 183)) && lines,
        "the precondition option tag, with curr:qos and des:qos lines for both ends",
        describe(input, "option tag %s, lines %s", tag ? "present" : "absent",
                 lines      ? "present"
                 : is_begun ? "incomplete"
                            : "absent"));
}

#define OFFERS (INVITES | UPDATES | FORMS(FORM_PRACK))
#define OFFERS_AND_ANSWERS (OFFERS | FORMS(FORM_ACK) | FORMS(FORM_RESPONSE))

const struct rule sdp_rules[] = {
    {{"body.mime", "RFC 3261 7.4; RFC 2045 5.1, 7; RFC 2046 5.1.1; RFC 5621 3.2",
      "The body's type, boundaries and part headers follow MIME"},
     "body",
     mime,
     .forms = MESSAGES | FORMS(FORM_OTHER)},
    {{"sdp.present", "TS 34.229-1 A.2.1, C.22",
      "The INVITE carries an SDP offer, and no message two"},
     "Content-Type",
     present,
     .forms = OFFERS_AND_ANSWERS},
    {{"sdp.syntax", "TS 34.229-1 C.22; RFC 4566 5", "The SDP is well formed"},
     "body",
     syntax,
     .forms = OFFERS_AND_ANSWERS},
    {{"sdp.audio", "TS 34.229-1 C.22", "The offer has an audio stream"},
     "body",
     audio,
     .forms = OFFERS},
    {{"sdp.bandwidth", "TS 34.229-1 C.22; TS 24.229 6.1.1", "The audio stream has b=AS"},
     "body",
     bandwidth,
     .forms = OFFERS_AND_ANSWERS,
     .warns = OFFERS_AND_ANSWERS & ~INVITES},
    {{"sdp.codec", "TS 34.229-1 C.22; TS 34.229-5 A.6",
      "The offer has AMR or AMR-WB; on NR, AMR-WB"},
     "body",
     codec,
     .forms = INVITES},
    {{"sdp.address", "TS 34.229-1 C.22; TS 24.229 L.2.2.6",
      "The media address is the UE's on the bearer of the call"},
     "body",
     address,
     .forms = OFFERS_AND_ANSWERS,
     .rests_on = ASPECT_BIT(ASPECT_ADDRESSES)},
    {{"sdp.preconditions", "TS 34.229-1 C.7; RFC 3312 5.1.1, 11",
      "An ordinary call offers preconditions, and any that are offered are complete (a warning)"},
     "body",
     preconditions,
     .forms = OFFERS_AND_ANSWERS,
     .warns = OFFERS_AND_ANSWERS},
    {.check = NULL},
};
