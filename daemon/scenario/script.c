#include "scenario/script.h"

const char *const step_kind_names[STEP_KIND_COUNT] = {
    "ue",    "expect",   "send",   "wait",   "listen",  "forbid",    "ignore",
    "radio", "parallel", "one-of", "bearer", "cs-call", "send-text", "expect-text"};
const char *const bearer_change_names[BEARER_CHANGE_COUNT] = {"up", "down", "new-address"};

bool step_names(const struct step *step, const struct message *message)
{
    const int status = message_status(message);
    for (size_t i = 0; i < step->name_count; i++) {
        const struct message_name *name = &step->names[i];
        if (name->method ? message_is_request(message, name->method)
                         : status >= name->least && status <= name->most)
            return true;
    }
    return false;
}

bool step_is_pause(const struct step *step)
{
    return step->kind == STEP_WAIT || step->kind == STEP_LISTEN;
}

bool step_is_guard(const struct step *step)
{
    return step->kind == STEP_FORBID || step->kind == STEP_IGNORE;
}

bool step_begins_branch(const struct scenario *scenario, const struct step *step)
{
    const struct step *choice = step->choice == NO_STEP ? NULL : &scenario->steps[step->choice];
    bool begins = false;
    for (size_t i = 0; choice && i < choice->branch_count; i++)
        begins = begins || &scenario->steps[choice->branches[i]] == step;
    return begins;
}

size_t scenario_sequence_count(const struct scenario *scenario)
{
    size_t count = 1;
    for (size_t i = 0; i < scenario->step_count; i++)
        count += scenario->steps[i].branch_count;
    return count;
}

void scenario_free(struct scenario *scenario)
{
    if (!scenario)
        return;
    for (size_t i = 0; i < scenario->document_count; i++)
        document_free(scenario->documents[i]);
    free(scenario->documents);
    free(scenario->steps);
    su_home_unref(scenario->home);
    free(scenario);
}

const char *scenario_id(const struct scenario *scenario)
{
    return scenario->id;
}

option_set scenario_needs(const struct scenario *scenario)
{
    return scenario->needs;
}

const char *scenario_title(const struct scenario *scenario)
{
    return scenario->title;
}

bool scenario_has_short_registration(const struct scenario *scenario)
{
    bool found = false;
    for (size_t i = 0; i < scenario->step_count; i++) {
        const usec_t expires = scenario->steps[i].outgoing.expires;
        found = found || scenario->steps[i].has_short_expiry || (expires && expires < 60 * SECOND);
    }
    return found;
}
