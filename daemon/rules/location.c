/* The Geolocation header and the location object that it names. */
#include "location/pidf.h"
#include "rules/rule.h"
#include "sip/body.h"
#include "sip/params.h"
#include "sip/uri.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static const char header[] = "Geolocation";
static const char pidf_type[] = "application/pidf+xml";

double position_distance_m(const struct position *a, const struct position *b)
{
    const double earth_radius_m = 6371008.8;
    const double radians = M_PI / 180;
    const double north = sin((b->latitude - a->latitude) * radians / 2);
    const double east = sin((b->longitude - a->longitude) * radians / 2);
    const double haversine =
        north * north + cos(a->latitude * radians) * cos(b->latitude * radians) * east * east;
    return 2 * earth_radius_m * asin(sqrt(fmin(haversine, 1)));
}

static bool sends_location(const struct rule_input *input)
{
    return input->ue->location != LOCATION_NONE && message_header(input->message, header);
}

/* The first location value that is a cid: URL, split into the URL and its parameters, or NULL. */
static const char *const *cid_value(const struct rule_input *input)
{
    for (const char *const *item = message_items(input->home, input->message, header); *item;
         item++) {
        const char *const *pieces = params_split(input->home, *item, ';');
        if (pieces[0] && strncasecmp(pieces[0], "<cid:", 5) == 0 &&
            pieces[0][strlen(pieces[0]) - 1] == '>')
            return pieces;
    }
    return NULL;
}

/* The drafts put routing-allowed among the parameters or, later, after a comma. */
static const char *routing_allowed(const struct rule_input *input)
{
    const char *value = params_find(input->home, cid_value(input), "routing-allowed");
    return value ? value
                 : params_find(input->home, message_items(input->home, input->message, header),
                               "routing-allowed");
}

static bool uses_legacy_form(const struct rule_input *input)
{
    if (input->ue->release != RELEASE_ANY)
        return input->ue->release == RELEASE_LEGACY;
    return !message_header(input->message, "Geolocation-Routing") &&
           (routing_allowed(input) || params_find(input->home, cid_value(input), "inserted-by"));
}

static const char *content_id(const struct rule_input *input)
{
    const char *const *value = sends_location(input) ? cid_value(input) : NULL;
    if (!value)
        return NULL;
    char *id = su_strndup(input->home, value[0] + 5, (isize_t)strlen(value[0]) - 6);
    return url_unescape(id, id);
}

static const struct part *named_part(const struct rule_input *input, const struct parts *parts)
{
    const char *id = content_id(input);
    for (size_t i = 0; i < parts->count; i++)
        if (string_is(parts->items[i].content_id, id))
            return &parts->items[i];
    return NULL;
}

/* The object that the header names or, to show its faults too, any that is there. */
static const struct pidf *object_of(const struct rule_input *input)
{
    if (input->cache->pidf || input->ue->location == LOCATION_NONE)
        return input->cache->pidf;
    struct parts parts;
    body_parts(input->message, &parts);
    const struct part *part = named_part(input, &parts);
    part = part ? part : parts_find(&parts, pidf_type);
    if (part) {
        input->cache->pidf = NEW(struct pidf);
        pidf_read(part->content, input->cache->pidf);
    }
    return input->cache->pidf;
}

static struct finding by_value(const struct rule_input *input)
{
    if (input->ue->location != LOCATION_GIVEN && !sends_location(input) && !object_of(input))
        return not_applicable();
    return judged(cid_value(input), "Geolocation with a cid: URL in angle brackets",
                  header_text(input, input->message, header));
}

static struct finding routing(const struct rule_input *input)
{
    if (!sends_location(input))
        return not_applicable();
    if (uses_legacy_form(input))
        return judged(string_is_nocase(routing_allowed(input), "yes"), "routing-allowed=yes",
                      header_text(input, input->message, header));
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
    const char *value = params_find(input->home, cid_value(input), "inserted-by");
    return judged(value && uri_is(url_format(input->home, "sip:%s", value),
                                  describe(input, "sip:%s", wanted)),
                  describe(input, "inserted-by=\"%s\", the sent-by of Via", wanted), value);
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
    const char *id = content_id(input);
    if (!id)
        return not_applicable();
    struct parts parts;
    body_parts(input->message, &parts);
    const struct part *named = named_part(input, &parts);
    const struct part *shown = named ? named : parts_find(&parts, pidf_type);
    return judged(named && string_is_nocase(named->type, pidf_type),
                  describe(input, "%s with Content-ID <%s>", pidf_type, id),
                  shown ? describe(input, "%s with Content-ID <%s>", shown->type,
                                   or_absent(shown->content_id))
                        : "no such part");
}

static struct finding structure(const struct rule_input *input)
{
    const struct pidf *pidf = object_of(input);
    if (!pidf)
        return not_applicable();
    const char *defect = pidf->defect.text;
    return judged(!*defect,
                  "a presence document whose geopriv elements each have one location-info and one "
                  "usage-rules",
                  *defect ? defect : "as demanded");
}

static struct finding position(const struct rule_input *input)
{
    const struct profile *ue = input->ue;
    const struct pidf *pidf = object_of(input);
    if (!pidf || ue->location != LOCATION_GIVEN)
        return not_applicable();
    if (pidf->shape_defect.text[0] || !pidf->position_count)
        return judged(false, "coordinates in WGS 84",
                      pidf->shape_defect.text[0] ? pidf->shape_defect.text : "no geodetic shape");
    if (ue->is_foreign)
        return unobserved("the capture does not say which position the UE was given");
    const struct position *worst = &pidf->positions[0];
    for (size_t i = 1; i < pidf->position_count; i++)
        if (position_distance_m(&ue->position, &pidf->positions[i]) >
            position_distance_m(&ue->position, worst))
            worst = &pidf->positions[i];
    const double error = position_distance_m(&ue->position, worst);
    struct finding finding =
        judged(error <= ue->position_limit_m,
               describe(input, "within %g m of %.6f %.6f", ue->position_limit_m,
                        ue->position.latitude, ue->position.longitude),
               describe(input, "%.6f %.6f, which is %.0f m away", worst->latitude, worst->longitude,
                        error));
    finding.reported = worst;
    return finding;
}

static struct finding absent(const struct rule_input *input)
{
    static const char expected[] = "no Geolocation and no PIDF-LO";
    static const char geopriv[] = "urn:ietf:params:xml:ns:pidf:geopriv10";
    const struct message *message = input->message;
    if (input->ue->location != LOCATION_NONE)
        return not_applicable();
    if (message_header(message, header))
        return judged(false, expected,
                      describe(input, "Geolocation: %s", header_text(input, message, header)));
    /* Also an object that hides under another media type. */
    const bool has_object =
        body_find(message, pidf_type).data ||
        memmem(message->body.data, message->body.size, geopriv, sizeof geopriv - 1);
    return judged(!has_object, expected, has_object ? "a PIDF-LO in the body" : "neither");
}

#define LOCATED (SOS_INVITES | FORMS(FORM_EMERGENCY_UPDATE))
#define CLAUSE "TS 24.229 5.1.6.8.2, 5.1.6.8.3, 5.1.6.10"

const struct rule location_rules[] = {
    {{"location.header", CLAUSE, "A UE that knows its position names it by value in Geolocation"},
     header,
     by_value,
     .forms = LOCATED},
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
      "The cid: URL resolves to a PIDF-LO part"},
     header,
     resolves,
     .forms = LOCATED},
    {{"location.pidf", "TS 34.229-1 19.1.1.5; RFC 4119 2.2",
      "The PIDF-LO has the structure that RFC 4119 demands"},
     NULL,
     structure,
     .forms = LOCATED},
    {{"location.position", "TS 34.229-1 19.1.1.4, 19.3.1.4",
      "The position is near the one that the UE was given"},
     NULL,
     position,
     .forms = LOCATED},
    {{"location.absent", CLAUSE, "A UE that knows no position sends none"},
     header,
     absent,
     .forms = LOCATED},
    {.check = NULL},
};
