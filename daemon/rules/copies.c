/* Retransmissions: what they hold, and when they come. Their path is judged with any other's. */
#include "rules/rule.h"

#include <string.h>

/* The least values that RFC 3261 17.1.2.2 suggests. TS 24.229 gives a UE four times as much. */
static const usec_t least_t1 = 500 * MILLISECOND;
static const usec_t least_t2 = 4 * SECOND;

enum { HASTY_COPIES_THAT_FAIL = 3 };

static bool may_change(const struct rule_input *input, const char *name)
{
    const struct observed_message *first = &input->earlier->first;
    return string_is_nocase(name, "Date") || string_is_nocase(name, "Timestamp") ||
           string_is_nocase(name, "P-Access-Network-Info") ||
           (string_is_nocase(name, "Via") &&
            first->flow.transport != input->seen->flow.transport) ||
           (string_is_nocase(name, "Security-Verify") &&
            history_sas_of(input->history, first) != input->sas);
}

/* A header of `one` that `other` does not have alike: if there is any, one that may not change. */
static const char *differing_header(const struct rule_input *input, const struct message *one,
                                    const struct message *other)
{
    const char *found = NULL;
    for (size_t i = 0; i < one->field_count && (!found || may_change(input, found)); i++) {
        const char *name = one->fields[i].name;
        if (!string_is(header_text(input, one, name), header_text(input, other, name)))
            found = name;
    }
    return found;
}

static bool same_bytes(struct span a, struct span b)
{
    return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
}

static struct span first_line(const struct message *message)
{
    return (struct span){message->bytes.data, strcspn((const char *)message->bytes.data, "\r\n")};
}

static struct finding same(const struct rule_input *input)
{
    const struct message *first = input->earlier->first.message;
    const struct message *copy = input->message;
    if (same_bytes(first->bytes, copy->bytes))
        return judged(true, "the first copy again", "the same bytes");
    const struct span lines[] = {first_line(first), first_line(copy)};
    if (!same_bytes(lines[0], lines[1]))
        return judged(false, describe(input, "%.*s", (int)lines[0].size, lines[0].data),
                      describe(input, "%.*s", (int)lines[1].size, lines[1].data));
    if (!same_bytes(first->body, copy->body))
        return judged(false, "the body of the first copy", "another body");
    const char *name = differing_header(input, first, copy);
    const char *added = differing_header(input, copy, first);
    name = !name || (added && may_change(input, name)) ? added : name;
    if (!name)
        return judged(true, "the first copy again", "the same values");
    struct finding finding = (may_change(input, name) ? doubted : judged)(
        false,
        describe(input, "%s as in the first copy: %s", name, header_text(input, first, name)),
        header_text(input, copy, name));
    finding.header = name;
    return finding;
}

/* Doubling makes each interval longer than all before it together, until it reaches T2. */
static bool is_hasty(const struct transmissions *earlier, usec_t before, usec_t at)
{
    const usec_t elapsed = before - earlier->first.at;
    const usec_t least = elapsed < least_t1 ? least_t1 : elapsed < least_t2 ? elapsed : least_t2;
    return at - before < least * 6 / 10;
}

static struct finding timing(const struct rule_input *input)
{
    const struct transmissions *earlier = input->earlier;
    const struct observed_message *seen = input->seen;
    /* The network's own repeats call for these. */
    if (message_status(input->message) || message_is_request(input->message, "ACK"))
        return not_applicable();
    if (seen->flow.transport == TRANSPORT_TCP && earlier->latest_transport == TRANSPORT_TCP)
        return doubted(false, "no retransmission on TCP", "the request came again");
    const usec_t latest = transmissions_latest(earlier);
    const char *expected = "intervals that begin at 0.5 s or more, and double up to 4 s or more";
    const char *actual = describe(input, "copy %u after %.3f s", earlier->count + 1,
                                  usec_to_seconds(seen->at - latest));
    unsigned hasty =
        seen->flow.transport == earlier->latest_transport && is_hasty(earlier, latest, seen->at);
    if (!hasty)
        return judged(true, expected, actual);
    for (unsigned age = 1; age < earlier->count && age < COPY_TIMES_KEPT; age++)
        hasty += is_hasty(earlier, earlier->times[(earlier->count - age - 1) % COPY_TIMES_KEPT],
                          earlier->times[(earlier->count - age) % COPY_TIMES_KEPT]);
    /* Too small a T1 is a matter of configuration. What fails is an interval that does not grow. */
    const bool grows = earlier->count < COPY_TIMES_KEPT / 2 ||
                       seen->at - latest >= (latest - earlier->first.at) * 6 / 10;
    /* One short interval late in the series follows from a copy that was held up on its way. */
    const bool is_excused = hasty == 1 && seen->at - earlier->first.at >= least_t1 * earlier->count;
    return (hasty >= HASTY_COPIES_THAT_FAIL && !grows ? judged : doubted)(is_excused, expected,
                                                                          actual);
}

const struct rule copy_rules[] = {
    {{"copy.same", "RFC 3261 17.1.1.2, 17.1.2.2, 17.2.2",
      "A retransmission is the first message again"},
     NULL,
     same,
     .forms = FORMS(FORM_COPY),
     .gravity = GRAVITY_BINDING},
    {{"copy.timing", "RFC 3261 17.1.1.2, 17.1.2.2",
      "A request is retransmitted after T1, then at intervals that double, and only on UDP"},
     NULL,
     timing,
     .forms = FORMS(FORM_COPY),
     .rests_on = ASPECT_BIT(ASPECT_TRANSPORT) | ASPECT_BIT(ASPECT_TIME),
     .gravity = GRAVITY_BINDING},
    {.check = NULL},
};
