#include "rules/finding.h"

struct finding judged(bool holds, const char *expected, const char *actual)
{
    return (struct finding){.result = holds ? RESULT_PASS : RESULT_FAIL,
                            .expected = expected,
                            .actual = or_absent(actual)};
}

struct finding doubted(bool holds, const char *expected, const char *actual)
{
    struct finding finding = judged(holds, expected, actual);
    finding.result = holds ? RESULT_PASS : RESULT_WARN;
    return finding;
}

struct finding unobserved(const char *why)
{
    return (struct finding){.result = RESULT_NOT_OBSERVED, .actual = why};
}

struct finding not_applicable(void)
{
    return (struct finding){.result = RESULT_NOT_APPLICABLE};
}

struct finding resting_on(enum aspect aspect, struct finding finding)
{
    finding.rests_on |= ASPECT_BIT(aspect);
    return finding;
}

struct finding as_observed(struct finding finding, aspect_set unseen)
{
    static const char *const reasons[ASPECT_COUNT] = {
        [ASPECT_BEARER] = "the capture does not name its bearers",
        [ASPECT_PROTECTION] = "the capture does not show IPsec",
        [ASPECT_ADDRESSES] = "the capture does not show the real addresses and ports",
        [ASPECT_TRANSPORT] = "the capture does not show the transport",
        [ASPECT_SIGNALLING] = NO_SIGNALLING,
        [ASPECT_MEDIA] = "the capture does not show media",
        [ASPECT_START] = "what this rests on may lie before the capture's start",
        [ASPECT_USER_ACTIONS] = "the capture does not say what the UE was told",
        [ASPECT_POSITION] = "the UE's position is not known: give it as `location` with --config",
        [ASPECT_IDENTITIES] = "the card's identities are not known: give them with --config",
        [ASPECT_NAMES] = "the capture does not say what the network's names stand for",
        [ASPECT_EVERY_MESSAGE] = "the capture has gaps",
        [ASPECT_TIME] = "the capture has no times",
    };
    const aspect_set missing = finding.rests_on & unseen;
    if (!missing || finding.result >= RESULT_NOT_OBSERVED)
        return finding;
    return (struct finding){.result = RESULT_NOT_OBSERVED,
                            .actual = reasons[__builtin_ctz(missing)]};
}

struct finding without_option(const struct profile *ue, enum ue_option option)
{
    struct finding finding = unobserved(
        ue->inferred_off & OPTION_BIT(option)
            ? "the UE's traffic lacks this option; add it to the bench's `options` to demand it"
            : "the bench does not declare this option");
    finding.option = option_names[option];
    return finding;
}

const char *or_absent(const char *value)
{
    return !value ? "absent" : *value ? value : "empty";
}
