/* The Geolocation header and the location object that it names. */
#include "location/pidf.h"
#include "location/shape.h"
#include "rules/rule.h"
#include "sip/body.h"
#include "sip/params.h"
#include "sip/uri.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static const char header[] = "Geolocation";
static const char pidf_type[] = "application/pidf+xml";

#define LOCATED (SOS_INVITES | FORMS(FORM_EMERGENCY_UPDATE))
/* A location that the UE adds to a later message reaches the PSAP too. */
#define ANY_MESSAGE (MESSAGES | FORMS(FORM_OTHER))

/* An area that reaches this many times the bench's limit from its middle says too little. */
enum { MAX_AREA_IN_LIMITS = 10 };

static bool is_of_emergency_call(const struct rule_input *input)
{
    return FORMS(input->form) & LOCATED || (input->call && input->call->is_emergency);
}

static bool may_send_location(const struct rule_input *input)
{
    return input->ue->location != LOCATION_NONE && is_of_emergency_call(input);
}

static bool sends_location(const struct rule_input *input)
{
    return may_send_location(input) && message_header(input->message, header);
}

static bool is_cid(const char *url)
{
    return url && strncasecmp(url, "<cid:", 5) == 0 && strchr(url, '>') == url + strlen(url) - 1;
}

static const char *const *pieces_of(const struct rule_input *input, const char *item)
{
    return params_split(input->home, item, ';');
}

/* The values of all Geolocation lines. A late draft puts routing-allowed among them. */
static const char *const *location_values(const struct rule_input *input)
{
    const char **items = (const char **)message_items(input->home, input->message, header);
    size_t count = 0;
    for (const char **item = items; *item; item++)
        if (**item == '<' || !params_find(input->home, pieces_of(input, *item), "routing-allowed"))
            items[count++] = *item;
    items[count] = NULL;
    return items;
}

/* That of any value: the first that differs from `usual`, else `usual`, or NULL if none has it. */
static const char *parameter_of_any(const struct rule_input *input, const char *name,
                                    const char *usual)
{
    const char *found = NULL;
    for (const char *const *item = message_items(input->home, input->message, header); *item;
         item++)
        for (const char *const *piece = pieces_of(input, *item); *piece; piece++)
            if ((!found || string_is_nocase(found, usual)) && params_find(input->home, piece, name))
                found = params_find(input->home, piece, name);
    return found;
}

static bool uses_legacy_form(const struct rule_input *input)
{
    if (input->ue->release != RELEASE_ANY)
        return input->ue->release == RELEASE_LEGACY;
    return !message_header(input->message, "Geolocation-Routing") &&
           (parameter_of_any(input, "routing-allowed", NULL) ||
            parameter_of_any(input, "inserted-by", NULL));
}

static bool is_named(const struct rule_input *input, const struct parts *parts,
                     const struct part *part)
{
    for (const char *const *value = location_values(input); *value; value++) {
        const char *url = pieces_of(input, *value)[0];
        if (url && parts_named(parts, url) == part)
            return true;
    }
    return false;
}

/* Named or not, and whatever their type. */
const struct pidf *location_objects(const struct rule_input *input)
{
    if (input->cache->pidf || !input->message->body.size || !may_send_location(input))
        return input->cache->pidf;
    struct parts parts;
    body_parts(input->message, &parts);
    for (const struct part *part = parts.items; part < parts.items + parts.count; part++) {
        if (!pidf_is_in(part->content) &&
            !(string_is_nocase(part->type, pidf_type) &&
              (FORMS(input->form) & LOCATED || is_named(input, &parts, part) ||
               message_is_request(input->message, "PUBLISH"))))
            continue;
        input->cache->pidf = input->cache->pidf ? input->cache->pidf : NEW(struct pidf);
        pidf_add(part->content, input->cache->pidf);
    }
    return input->cache->pidf;
}

static struct finding by_value(const struct rule_input *input)
{
    const bool is_due = input->ue->location == LOCATION_GIVEN && FORMS(input->form) & LOCATED;
    /* What a PUBLISH carries is its own subject, which no header needs to name (RFC 3903 4). */
    const bool is_published = message_is_request(input->message, "PUBLISH");
    if (!is_due && !sends_location(input) && (is_published || !location_objects(input)))
        return not_applicable();
    if (!sends_location(input) && !location_objects(input) && !declares(input, OPTION_GEOLOCATION))
        return without_option(input->ue, OPTION_GEOLOCATION);
    if (!sends_location(input) && !location_objects(input) && input->ue->is_position_optional)
        return doubted(false, "the position that the UE was given, in Geolocation", NULL);
    const char *const *values = location_values(input), *const *value = values;
    while (*value && is_cid(pieces_of(input, *value)[0]))
        value++;
    return judged(*values && !*value, "Geolocation with a cid: URL in angle brackets as each value",
                  header_text(input, input->message, header));
}

static struct finding routing(const struct rule_input *input)
{
    if (!sends_location(input))
        return not_applicable();
    if (uses_legacy_form(input))
        return judged(string_is_nocase(parameter_of_any(input, "routing-allowed", "yes"), "yes"),
                      "routing-allowed=yes", header_text(input, input->message, header));
    const char *value = header_text(input, input->message, "Geolocation-Routing");
    struct finding finding =
        judged(string_is_nocase(value, "yes"), "Geolocation-Routing: yes", value);
    finding.header = "Geolocation-Routing";
    return finding;
}

static struct finding inserted_by(const struct rule_input *input)
{
    if (!sends_location(input) || !uses_legacy_form(input))
        return not_applicable();
    const sip_via_t *via = input->sip->sip_via;
    const char *wanted = describe(input, "%s%s%s", via->v_host, via->v_port ? ":" : "",
                                  via->v_port ? via->v_port : "");
    const char *host = NULL;
    bool holds = true;
    for (const char *const *value = location_values(input); *value && holds; value++) {
        host = params_find(input->home, pieces_of(input, *value), "inserted-by");
        holds = host &&
                uri_is(url_format(input->home, "sip:%s", host), describe(input, "sip:%s", wanted));
    }
    return judged(host && holds, describe(input, "inserted-by=\"%s\", the sent-by of Via", wanted),
                  host);
}

static struct finding option_tag(const struct rule_input *input)
{
    if (!sends_location(input) || !uses_legacy_form(input))
        return not_applicable();
    return must_list(input, "Supported", "geolocation");
}

static struct finding multipart(const struct rule_input *input)
{
    return sends_location(input) ? must_list(input, "Content-Type", "multipart/mixed")
                                 : not_applicable();
}

static struct finding resolves(const struct rule_input *input)
{
    struct finding finding = not_applicable();
    if (!sends_location(input))
        return finding;
    struct parts parts;
    body_parts(input->message, &parts);
    for (const char *const *value = location_values(input); *value; value++) {
        const char *url = pieces_of(input, *value)[0];
        if (!is_cid(url) || finding.result == RESULT_FAIL)
            continue;
        const struct part *named = parts_named(&parts, url);
        const struct part *shown = named ? named : parts_find(&parts, pidf_type);
        finding = judged(named && string_is_nocase(named->type, pidf_type),
                         describe(input, "%s with Content-ID <%s", pidf_type, url + 5),
                         shown ? describe(input, "%s with Content-ID %s", shown->type,
                                          or_absent(part_header(shown, "Content-ID")))
                               : "no such part");
    }
    return finding;
}

static struct finding unless(const struct err *defect, const char *expected)
{
    return judged(!defect->text[0], expected, defect->text[0] ? defect->text : "as demanded");
}

static struct finding structure(const struct rule_input *input)
{
    const struct pidf *pidf = location_objects(input);
    /* With Geolocation, the rule on its cid: URL says this. */
    if (pidf && !sends_location(input) && !body_find(input->message, pidf_type).data)
        return judged(false, pidf_type, "a PIDF-LO of another type");
    return pidf
               ? unless(&pidf->defect, "a presence document that is valid by RFC 3863 and RFC 4119")
               : not_applicable();
}

static struct finding shape(const struct rule_input *input)
{
    const struct pidf *pidf = location_objects(input);
    if (!pidf || (!pidf->shape_count && !pidf->shape_defect.text[0]))
        return not_applicable();
    return unless(&pidf->shape_defect, "one of the eight shapes, with its dimensions and units");
}

static struct finding values(const struct rule_input *input)
{
    const struct pidf *pidf = location_objects(input);
    if (!pidf || (pidf->defect.text[0] && !pidf->doubt.text[0]))
        return not_applicable();
    return unless(&pidf->doubt, "values that a PSAP can use as they are");
}

static double error_of(const struct shape *shape, const struct position *position)
{
    for (size_t i = 0; i < shape->point_count; i++)
        if (!position_is_on_globe(&shape->points[i]))
            return INFINITY;
    return shape_distance_m(shape, position);
}

static struct finding position(const struct rule_input *input)
{
    const struct profile *ue = input->ue;
    const struct pidf *pidf = location_objects(input);
    if (!pidf || (ue->location != LOCATION_GIVEN && !ue->is_position_configured))
        return not_applicable();
    if (!pidf->shape_count)
        return pidf->defect.text[0] || pidf->shape_defect.text[0]
                   ? unobserved("no shape could be read")
                   : judged(false, "coordinates in WGS 84", "no geodetic shape");
    const struct shape *worst = pidf->shapes;
    for (const struct shape *at = worst + 1; at < pidf->shapes + pidf->shape_count; at++)
        worst = error_of(at, &ue->position) > error_of(worst, &ue->position) ? at : worst;
    const double error = error_of(worst, &ue->position);
    const char *expected = describe(input, "within %g m of %.6f %.6f", ue->position_limit_m,
                                    ue->position.latitude, ue->position.longitude);
    if (isinf(error))
        return judged(false, expected, "coordinates that are not on the globe");
    const struct position middle = shape_middle(worst);
    struct finding finding =
        judged(error <= ue->position_limit_m, expected,
               describe(input, "%s at %.6f %.6f, which %s", shape_names[worst->kind],
                        middle.latitude, middle.longitude,
                        error > 0 ? describe(input, "is %.0f m away", error) : "holds it"));
    finding.reported = worst;
    return resting_on(ASPECT_POSITION, finding);
}

static struct finding area(const struct rule_input *input)
{
    const struct pidf *pidf = location_objects(input);
    if (!pidf || !pidf->shape_count)
        return not_applicable();
    const struct shape *widest = pidf->shapes;
    for (const struct shape *at = widest + 1; at < pidf->shapes + pidf->shape_count; at++)
        widest = shape_reach_m(at) > shape_reach_m(widest) ? at : widest;
    const double across = round(2 * shape_reach_m(widest));
    const double limit = 2 * MAX_AREA_IN_LIMITS * input->ue->position_limit_m;
    return judged(across <= limit, describe(input, "an area at most %.0f m across", limit),
                  describe(input, "%s, %.0f m across", shape_names[widest->kind], across));
}

static struct finding absent(const struct rule_input *input)
{
    static const char expected[] = "no Geolocation and no PIDF-LO";
    const struct message *message = input->message;
    if (input->ue->location != LOCATION_NONE || !is_of_emergency_call(input))
        return not_applicable();
    if (message_header(message, header))
        return judged(false, expected,
                      describe(input, "Geolocation: %s", header_text(input, message, header)));
    const bool is_located = FORMS(input->form) & LOCATED;
    /* Also an object that hides under another media type. */
    if (pidf_is_in(message->body) || (is_located && body_find(message, pidf_type).data))
        return judged(false, expected, "a PIDF-LO in the body");
    return is_located ? judged(true, expected, "neither") : not_applicable();
}

#define CLAUSE "TS 24.229 5.1.6.8.2, 5.1.6.8.3, 5.1.6.10"

const struct rule location_rules[] = {
    {{"location.header", CLAUSE, "A UE that knows its position names it by value in Geolocation"},
     header,
     by_value,
     .forms = ANY_MESSAGE},
    {{"location.routing", "TS 34.229-1 A.2.1 (A8); RFC 6442 4.2",
      "The location may be used for routing"},
     header,
     routing,
     .forms = LOCATED},
    {{"location.inserted-by", CLAUSE, "In the older form, inserted-by is the sent-by of Via"},
     header,
     inserted_by,
     .forms = LOCATED},
    {{"location.option-tag", "TS 34.229-1 19.3.1.4",
      "In the older form, the UPDATE's Supported lists geolocation"},
     "Supported",
     option_tag,
     .forms = FORMS(FORM_EMERGENCY_UPDATE)},
    {{"location.multipart", "TS 34.229-1 A.2.1 (A8), 19.3.1.4",
      "A body with a location is multipart/mixed"},
     "Content-Type",
     multipart,
     .forms = LOCATED},
    {{"location.content-id", "TS 34.229-1 19.1.1.5; RFC 2392",
      "Each cid: URL resolves to a PIDF-LO part"},
     header,
     resolves,
     .forms = ANY_MESSAGE},
    {{"location.pidf", "TS 34.229-1 19.1.1.5; RFC 4119 2.2.5; RFC 3863 4.1",
      "Each PIDF-LO is valid by its schema"},
     "body",
     structure,
     .forms = ANY_MESSAGE},
    {{"location.shape", "TS 34.229-1 19.1.1.5; RFC 5491 5",
      "Each geodetic shape is one of the eight, with its dimensions and units"},
     "body",
     shape,
     .forms = ANY_MESSAGE},
    {{"location.values", "RFC 5491 5.1, 5.2; RFC 4479 5.1.2",
      "Coordinates, lengths, the order of corners and identifiers make sense (a warning)"},
     "body",
     values,
     .forms = ANY_MESSAGE,
     .warns = ANY_MESSAGE},
    {{"location.area", "TS 34.229-1 19.1.1.4; the bench's limit",
      "No area is so large that it says nothing (a warning)"},
     "body",
     area,
     .forms = ANY_MESSAGE,
     .warns = ANY_MESSAGE},
    {{"location.position", "TS 34.229-1 19.1.1.4, 19.3.1.4",
      "Each reported area holds the position that the UE was given, or comes near it"},
     "body",
     position,
     .forms = ANY_MESSAGE},
    {{"location.absent", CLAUSE, "A UE that knows no position sends none"},
     header,
     absent,
     .forms = ANY_MESSAGE,
     .warns = ANY_MESSAGE & ~LOCATED},
    {.check = NULL},
};
