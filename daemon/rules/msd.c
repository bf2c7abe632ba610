/* What the MSD of an eCall says (EN 15722). */
#include "ecall/msd_describe.h"
#include "location/pidf.h"
#include "rules/ecall_history.h"
#include "rules/rule.h"
#include "sip/uri.h"

#include <math.h>
#include <string.h>

/* A position that the vehicle calls trusted is within this distance, 95 times in 100. */
static const double trusted_m = 150;
/* In 2001. A capture with an earlier time counts from when it began. */
static const int64_t earliest_date = 1000000000;
/* Between the MSD's clock and the rig's. The incident comes before the call, and its retries. */
enum { MAX_SECONDS_AHEAD = 300, MAX_SECONDS_BEHIND = 1800 };

static const char *yes_or_no(bool flag)
{
    return flag ? "set" : "clear";
}

static struct finding decodes(const struct rule_input *input)
{
    static const char expected[] = "an MSD of version 2 or 3 in unaligned PER, as raw bytes";
    struct finding finding = not_applicable();
    struct parts parts;
    body_parts(input->message, &parts);
    for (const struct part *part = parts.items; part < parts.items + parts.count; part++) {
        struct msd msd;
        struct err err;
        if (!string_is_nocase(part->type, MSD_TYPE))
            continue;
        if (!msd_decode(part->content, &msd, &err))
            return judged(false, expected,
                          describe(input, "%s%s", err.text,
                                   part->content.size && part->content.data[0] == '0'
                                       ? " (is it written as hex text?)"
                                       : ""));
        finding =
            judged(true, expected, describe(input, "version %u, %zu bytes", msd.version, msd.size));
    }
    return finding;
}

static struct finding version(const struct rule_input *input)
{
    struct msd msd;
    return msd_in(input->message, &msd)
               ? judged(msd.version == 3, "version 3", describe(input, "version %u", msd.version))
               : not_applicable();
}

static struct finding ranges(const struct rule_input *input)
{
    struct msd msd;
    struct err err = {"as demanded"};
    if (!msd_in(input->message, &msd))
        return not_applicable();
    const bool holds = msd_check_ranges(&msd, &err);
    return judged(holds, NULL, describe(input, "%s", err.text));
}

static const url_t *called_uri(const struct rule_input *input)
{
    const struct message *invite = form_is_invite(input->form) ? input->message
                                   : input->call               ? input->call->invite.message
                                                               : NULL;
    return invite ? invite->sip->sip_request->rq_url : NULL;
}

static struct finding activation(const struct rule_input *input)
{
    const enum ecall_trigger trigger = input->ue->ecall;
    const enum ecall_trigger due =
        trigger != ECALL_NONE ? trigger : ecall_urn_trigger(called_uri(input));
    struct msd msd;
    if ((due != ECALL_MANUAL && due != ECALL_AUTOMATIC) || !msd_in(input->message, &msd))
        return not_applicable();
    return judged(msd.is_automatic == (due == ECALL_AUTOMATIC),
                  describe(input, "%s, as %s", due == ECALL_MANUAL ? "manual" : "automatic",
                           trigger != ECALL_NONE ? "it was triggered" : "the URN says"),
                  msd.is_automatic ? "automatic" : "manual");
}

static struct finding test_flag(const struct rule_input *input)
{
    const url_t *uri = called_uri(input);
    const enum ecall_trigger trigger = input->ue->ecall;
    struct msd msd;
    if (!uri || !msd_in(input->message, &msd))
        return not_applicable();
    const bool is_test = trigger == ECALL_NONE ? !uri_is_sos(uri) : trigger == ECALL_TEST;
    /* A vehicle may have dialled an emergency number that the rig cannot tell from a test URI. */
    const bool is_sure = trigger != ECALL_NONE || !is_test || ecall_urn_trigger(uri) == ECALL_TEST;
    return (is_sure ? judged : doubted)(msd.is_test == is_test,
                                        is_test ? "the test flag set, in a test call"
                                                : "the test flag clear, in an emergency call",
                                        yes_or_no(msd.is_test));
}

static struct finding vin(const struct rule_input *input)
{
    const char *due = input->ue->vehicle.vin;
    struct msd msd;
    if (!msd_in(input->message, &msd))
        return not_applicable();
    if (*due)
        return judged(string_is(msd.vin, due), due, describe(input, "%s", msd.vin));
    return strspn(msd.vin, "0") == MSD_VIN_LENGTH
               ? doubted(false, "the vehicle's VIN", "17 zeros")
               : unobserved("the bench has no `vehicle` to compare with");
}

static struct finding vehicle_type(const struct rule_input *input)
{
    const uint8_t due = input->ue->vehicle.type;
    struct msd msd;
    if (!msd_in(input->message, &msd))
        return not_applicable();
    if (!due)
        return unobserved("the bench has no `vehicle` to compare with");
    return judged(msd.vehicle_type == due, describe(input, "%s", vehicle_type_text(due).text),
                  describe(input, "%s", vehicle_type_text(msd.vehicle_type).text));
}

/* The vehicle vouches only for a position that it calls trusted, and only to 150 m. */
static struct finding weigh(const struct rule_input *input, const struct msd *msd,
                            const struct position *position, double error, const char *of)
{
    const double limit = input->ue->position_limit_m;
    return (msd->is_position_trusted && error > trusted_m ? judged : doubted)(
        error <= limit, describe(input, "within %g m of %s", limit, of),
        describe(input, "%.6f %.6f, %s, which is %.0f m away", position->latitude,
                 position->longitude, msd->is_position_trusted ? "trusted" : "not trusted", error));
}

static struct finding position(const struct rule_input *input)
{
    const struct profile *ue = input->ue;
    struct msd msd;
    if (!msd_in(input->message, &msd) || !msd_check_ranges(&msd, NULL))
        return not_applicable();
    struct shape *point = su_zalloc(input->home, sizeof *point);
    point->point_count = 1;
    const bool is_known = msd_position(&msd, point->points);
    const char *given = describe(input, "%.6f %.6f", ue->position.latitude, ue->position.longitude);
    if (!is_known && msd.is_position_trusted)
        return judged(false, "a position, since it is said to be trusted", "unknown");
    if (ue->location != LOCATION_GIVEN && !ue->is_position_configured)
        return unobserved("the vehicle was given no position");
    if (!is_known)
        return resting_on(ASPECT_POSITION, judged(false, given, "unknown"));
    struct finding finding =
        weigh(input, &msd, point->points, position_distance_m(&ue->position, point->points), given);
    finding.reported = point;
    return resting_on(ASPECT_POSITION, finding);
}

static struct finding same_as_pidf(const struct rule_input *input)
{
    struct msd msd;
    struct position position;
    if (!msd_in(input->message, &msd) || !msd_position(&msd, &position))
        return not_applicable();
    const struct pidf *pidf = location_objects(input);
    if (!pidf || !pidf->shape_count)
        return not_applicable();
    double error = 0;
    for (size_t i = 0; i < pidf->shape_count; i++)
        error = fmax(error, shape_distance_m(&pidf->shapes[i], &position));
    return weigh(input, &msd, &position, error, "the area in the PIDF-LO");
}

static struct finding timestamp(const struct rule_input *input)
{
    static const char expected[] = "the time of the incident in UTC, shortly before the call";
    struct msd msd;
    if (!form_is_invite(input->form) || !msd_in(input->message, &msd))
        return not_applicable();
    if (!msd.timestamp)
        return judged(false, expected, "0, which says that the vehicle has no time");
    if (input->seen->date / SECOND < earliest_date)
        return unobserved("the source does not give the date");
    const int64_t ahead = (int64_t)msd.timestamp - input->seen->date / SECOND;
    return judged(ahead <= MAX_SECONDS_AHEAD && ahead >= -MAX_SECONDS_BEHIND, expected,
                  describe(input, "%u, which is %lld s %s the call", msd.timestamp,
                           (long long)llabs(ahead), ahead > 0 ? "after" : "before"));
}

static struct finding identifier(const struct rule_input *input)
{
    struct msd msd, earlier;
    if (!msd_in(input->message, &msd))
        return not_applicable();
    const char *actual = describe(input, "%u", msd.identifier);
    if (!form_is_invite(input->form))
        return earlier_msd(input, &earlier)
                   ? judged(msd.identifier == (uint8_t)(earlier.identifier + 1),
                            describe(input, "%u, one more than before",
                                     (uint8_t)(earlier.identifier + 1)),
                            actual)
                   : unobserved("no earlier MSD of this call was read");
    /* A further call for the same incident may count on. */
    const struct call *call = history_latest_call(input->history);
    const bool goes_on = call && msd_in(call->invite.message, &earlier) &&
                         earlier.timestamp == msd.timestamp && msd.identifier > earlier.identifier;
    return judged(msd.identifier == 1 || goes_on, "1, in the first MSD of an incident", actual);
}

static struct finding update(const struct rule_input *input)
{
    struct msd msd, earlier;
    if (!msd_in(input->message, &msd) || !earlier_msd(input, &earlier))
        return not_applicable();
#define INCIDENT(of)                                                                               \
    describe(input, "timestamp %u, VIN %s, type %s", (of).timestamp, (of).vin,                     \
             vehicle_type_text((of).vehicle_type).text)
    const char *expected = INCIDENT(earlier), *actual = INCIDENT(msd);
#undef INCIDENT
    return judged(string_is(expected, actual), expected, actual);
}

#define CARRIERS (INVITES | FORMS(FORM_IN_CALL))

const struct rule msd_rules[] = {
    {{"msd.decodes", "EN 15722 5.1, annex A; RFC 8147 5", "The MSD decodes"},
     "body",
     decodes,
     .forms = CARRIERS},
    {{"msd.version", "EN 15722:2020 5.1", "A new device sends version 3 (a warning)"},
     "body",
     version,
     .forms = INVITES,
     .warns = INVITES},
    {{"msd.range", "EN 15722 annex A",
      "Latitude, longitude and direction are in range, or unknown"},
     "body",
     ranges,
     .forms = CARRIERS},
    {{"msd.activation", "EN 15722 annex A (control); RFC 8147 6",
      "The activation flag agrees with the trigger and the URN"},
     "body",
     activation,
     .forms = CARRIERS},
    {{"msd.test-flag", "EN 15722 annex A (control)",
      "The test flag is set in a test call, and only there"},
     "body",
     test_flag,
     .forms = CARRIERS},
    {{"msd.vin", "EN 15722 annex A; the bench's vehicle", "The VIN is the vehicle's"},
     "body",
     vin,
     .forms = INVITES},
    {{"msd.vehicle-type", "EN 15722 annex A; the bench's vehicle",
      "The vehicle type is the vehicle's"},
     "body",
     vehicle_type,
     .forms = INVITES},
    {{"msd.position", "EN 15722 annex A (vehicleLocation, positionCanBeTrusted)",
      "The position is near the one that the vehicle was given"},
     "body",
     position,
     .forms = CARRIERS},
    {{"msd.pidf", "EN 15722 annex A (vehicleLocation); RFC 6442 4.1",
      "The MSD and a PIDF-LO beside it give the same place"},
     "body",
     same_as_pidf,
     .forms = CARRIERS},
    {{"msd.timestamp", "EN 15722 annex A (timestamp)",
      "The timestamp is shortly before the call (a warning: the lab may set the vehicle's clock)"},
     "body",
     timestamp,
     .forms = INVITES,
     .warns = INVITES},
    {{"msd.identifier", "EN 15722 annex A (messageIdentifier)",
      "The first MSD has the identifier 1, and each update the next"},
     "body",
     identifier,
     .forms = CARRIERS},
    {{"msd.update", "EN 15722 annex A (timestamp)",
      "An update has the same timestamp, VIN and vehicle type"},
     "body",
     update,
     .forms = FORMS(FORM_IN_CALL)},
    {.check = NULL},
};
