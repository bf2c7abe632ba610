#include "report/purposes.h"

#include <string.h>

const char *const purpose_titles[PURPOSE_COUNT] = {"Attach and bearer set-up",
                                                   "Registration",
                                                   "AKA and IPsec",
                                                   "Right bearer",
                                                   "Call",
                                                   "Location",
                                                   "Media",
                                                   "Short message",
                                                   "eCall data",
                                                   "Sequence and timing",
                                                   "The lab's checks"};

/* By how a rule's name begins; the first that fits. Any other rule goes by its message. */
static const struct {
    const char *start;
    enum test_purpose purpose;
} groups[] = {
    {"radio", PURPOSE_RADIO},
    {"driver", PURPOSE_SEQUENCE},
    {"nas.", PURPOSE_RADIO},
    {"register.", PURPOSE_REGISTRATION},
    {"subscribe.", PURPOSE_REGISTRATION},
    {"path.bearer", PURPOSE_BEARER},
    {"path.stray-bearer", PURPOSE_BEARER},
    {"sdp.address", PURPOSE_BEARER},
    {"media.bearer", PURPOSE_BEARER},
    {"aka.", PURPOSE_SECURITY},
    {"auth.", PURPOSE_SECURITY},
    {"ipsec.", PURPOSE_SECURITY},
    {"path.", PURPOSE_SECURITY},
    {"security.", PURPOSE_SECURITY},
    {"invite.", PURPOSE_CALL},
    {"location.", PURPOSE_LOCATION},
    {"media.", PURPOSE_MEDIA},
    {"sdp.", PURPOSE_MEDIA},
    {"sms.", PURPOSE_SHORT_MESSAGE},
    {"ecall.", PURPOSE_ECALL},
    {"msd.", PURPOSE_ECALL},
    {"lab.", PURPOSE_SEQUENCE},
    {"sequence.", PURPOSE_SEQUENCE},
    {"timing.", PURPOSE_SEQUENCE},
    {"custom.", PURPOSE_OWN_CHECKS},
};

static enum test_purpose purpose_of(const json_t *test, const json_t *check)
{
    const char *rule = field_string(check, "rule");
    for (size_t i = 0; i < COUNT(groups); i++)
        if (strncmp(rule, groups[i].start, strlen(groups[i].start)) == 0)
            return groups[i].purpose;
    const char *node = field_string(check_message(test, check), "node");
    return string_is(node, "S-CSCF") ? PURPOSE_REGISTRATION
           : string_is(node, "PSAP") ? PURPOSE_CALL
           : string_is(node, "SMSC") ? PURPOSE_SHORT_MESSAGE
                                     : PURPOSE_SEQUENCE;
}

struct tally {
    bool has[CHECK_KINDS], is_waived;
};

static void count(const json_t *test, const json_t *check, struct tally tallies[PURPOSE_COUNT])
{
    /* The preamble only reaches the starting state. */
    if (string_is(field_string(check, "phase"), "preamble") && check_result(check) != CHECK_FAIL)
        return;
    struct tally *tally = &tallies[purpose_of(test, check)];
    tally->has[check_result(check)] = true;
    tally->is_waived |= json_object_get(check, "waived") != NULL;
}

void purposes_of(const json_t *test, enum purpose_result results[PURPOSE_COUNT])
{
    struct tally tallies[PURPOSE_COUNT] = {0};
    const json_t *check, *nested;
    size_t index, at;
    json_array_foreach (json_object_get(test, "checks"), index, check) {
        count(test, check, tallies);
        json_array_foreach (json_object_get(check, "consequences"), at, nested)
            count(test, nested, tallies);
        json_array_foreach (json_object_get(check, "repeats"), at, nested)
            count(test, nested, tallies);
    }
    const bool is_cut_short = case_verdict(test) != CASE_PASS && case_verdict(test) != CASE_FAIL;
    for (size_t i = 0; i < PURPOSE_COUNT; i++) {
        const bool *has = tallies[i].has, is_seen = has[CHECK_PASS] || has[CHECK_WARN];
        results[i] = has[CHECK_FAIL]        ? PURPOSE_FAILED
                     : tallies[i].is_waived ? PURPOSE_WAIVED
                     : !is_seen
                         ? (has[CHECK_NOT_OBSERVED] ? PURPOSE_NOT_OBSERVED : PURPOSE_UNTESTED)
                     : has[CHECK_NOT_OBSERVED] || is_cut_short ? PURPOSE_PARTLY_OBSERVED
                                                               : PURPOSE_PASSED;
    }
}
