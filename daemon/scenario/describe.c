/* Scenarios and steps in words. */
#include "scenario/script.h"

void step_describe(const struct step *step, struct text *out)
{
    static const char *const cs_calls[] = {"an emergency call", "an ordinary call",
                                           "no emergency call"};
    if (step->kind == STEP_CS_CALL) {
        text_printf(out, "%s in the CS domain", cs_calls[step->cs_call]);
        if (step->category >= 0)
            text_printf(out, ", of category 0x%02x", (unsigned)step->category);
        return;
    }
    text_printf(out, "%s%s", step->is_repeat ? "a retransmission of " : "", step->subject);
    if (step->like)
        text_printf(out, " (%s)", step->like);
    if (step->bearer != BEARER_COUNT)
        text_printf(out, " on the %s bearer", bearer_names[step->bearer]);
}

static void describe_options(struct text *out, const char *lead, option_set options)
{
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        if (options & OPTION_BIT(i)) {
            text_printf(out, "%s%s", lead, option_names[i]);
            lead = ", ";
        }
    }
}

static void describe_details(const struct scenario *scenario, const struct step *step,
                             struct text *out)
{
    const bool is_guard = step_is_guard(step);
    const bool is_delay = step->when.kind == MOMENT_AFTER;
    if (step->status)
        text_printf(out, " to %s", scenario->steps[step->request].subject);
    if (step->outgoing.reliable)
        text_puts(out, ", reliably");
    if (step->has_short_expiry)
        text_puts(out, ", with the bench's short expiry");
    if (step->outgoing.expires)
        text_printf(out, ", for %g s", usec_to_seconds(step->outgoing.expires));
    if (step->when.kind != MOMENT_NONE && step->kind != STEP_WAIT && step->kind != STEP_LISTEN)
        text_printf(out, ", %s %s",
                    is_guard ? (is_delay ? "for" : "until") : (is_delay ? "after" : "at"),
                    step->when.text);
    if (step->by.kind != MOMENT_NONE)
        text_printf(out, ", by %s", step->by.text);
    if (step->when.span)
        text_printf(out, " or up to %g s later", usec_to_seconds(step->when.span));
    if (step->call != NO_STEP)
        text_printf(out, ", in the call of [%s]", scenario->steps[step->call].name);
    if (step->otherwise != OTHERWISE_FAIL &&
        (step->kind == STEP_EXPECT || step->kind == STEP_FORBID))
        text_puts(out,
                  step->otherwise == OTHERWISE_WARN ? ", else a warning" : ", else inconclusive");
    if (step->optional)
        text_puts(out, ", optional");
    if (step->check_count)
        text_printf(out, ", with %zu check(s) of its own", step->check_count);
    describe_options(out, ", if ", step->only_if);
    describe_options(out, ", unless ", step->unless);
    if (step->name)
        text_printf(out, "  [%s]", step->name);
}

static void describe_sequence(const struct scenario *scenario, int first, int depth,
                              struct text *out)
{
    static const char *const verbs[STEP_KIND_COUNT] = {"UE is told to",
                                                       "UE -> network ",
                                                       "UE <- network ",
                                                       "wait",
                                                       "wait for media, at most",
                                                       "UE must not send",
                                                       "network ignores",
                                                       "not observed:",
                                                       "in parallel",
                                                       "one of",
                                                       "the emergency bearer:",
                                                       "confirm",
                                                       "PSAP types",
                                                       "user types"};
    bool in_preamble = true;
    for (int at = first; at != NO_STEP; at = scenario->steps[at].next) {
        const struct step *step = &scenario->steps[at];
        if (!depth && (at == first || step->in_preamble != in_preamble))
            text_puts(out, step->in_preamble ? "\nPreamble\n" : "\nSteps\n");
        in_preamble = step->in_preamble;
        text_printf(out, "  %-10s %*s%s", step->label, depth * 2, "", verbs[step->kind]);
        if (step->subject) {
            text_puts(out, " ");
            step_describe(step, out);
        }
        describe_details(scenario, step, out);
        text_puts(out, "\n");
        for (size_t i = 0; i < step->branch_count; i++) {
            if (i)
                text_printf(out, "  %-10s %*s%s\n", "", depth * 2, "",
                            step->kind == STEP_ONE_OF ? "or" : "and");
            describe_sequence(scenario, step->branches[i], depth + 1, out);
        }
    }
}

void scenario_describe(const struct scenario *scenario, struct text *out)
{
    struct text raw = {0};
    text_printf(&raw, "%s  %s\n", scenario->id, scenario->title);
    if (scenario->note)
        text_printf(&raw, "%s\n", scenario->note);
    text_printf(&raw, "File: %s\n", scenario->steps[0].file);
    describe_options(&raw, "Needs: ", scenario->needs);
    text_puts(&raw, scenario->needs ? "\n" : "");
    describe_sequence(scenario, 0, 0, &raw);
    text_printable(out, raw.data, raw.size, true);
    text_free(&raw);
}
