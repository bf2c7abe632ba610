/* Reads a case's file, and writes out its procedures and lanes. */
#include "scenario/script.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { MAX_NESTING = 8, MAX_NAME = 32 };

#define COMMON_KEYS "step", "name", "if", "unless"

/* What the steps of a list inherit. */
struct scope {
    const char *const *folders;
    bool in_preamble;
    option_set only_if, unless;
    const char *procedure;  /* whose name labels its steps, or NULL */
    const char *first_step; /* the caller's label, from which they are numbered anew, or NULL */
    unsigned depth;
};

static bool read_steps(struct reader *reader, const struct node *list, const struct scope *scope);

static bool is_name(const char *text)
{
    const size_t length = strlen(text);
    for (size_t i = 0; i < length; i++)
        if (!isalnum((unsigned char)text[i]) && (i == 0 || !strchr(".-_", text[i])))
            return false;
    return length && length <= MAX_NAME;
}

bool node_name(const struct node *node, const char **name, struct err *err)
{
    return node_text(node, name, err) &&
           (!node || is_name(*name) ||
            node_fail(node, err,
                      "%s must be up to %d letters, digits, dots, hyphens or underscores",
                      node->key, MAX_NAME));
}

bool reader_options(const struct reader *reader, const struct node *list, option_set *options)
{
    for (size_t i = 0; i < node_length(list); i++) {
        int option = 0;
        if (!node_choice(node_at(list, i), option_names, OPTION_COUNT, &option, reader->err))
            return false;
        *options |= OPTION_BIT(option);
    }
    return true;
}

static int append_step(struct reader *reader, const struct node *node, const struct scope *scope)
{
    struct scenario *scenario = reader->scenario;
    if (scenario->step_count == SCRIPT_MAX_STEPS) {
        node_fail(node, reader->err, "more than the limit of %d steps", SCRIPT_MAX_STEPS);
        return NO_STEP;
    }
    const int index = (int)scenario->step_count++;
    scenario->steps = alloc_resize(scenario->steps, scenario->step_count, sizeof(struct step));
    scenario->steps[index] = (struct step){.file = node->file,
                                           .line = node->line,
                                           .in_preamble = scope->in_preamble,
                                           .only_if = scope->only_if,
                                           .unless = scope->unless,
                                           .next = NO_STEP,
                                           .request = NO_STEP,
                                           .bearer = BEARER_COUNT,
                                           .form = FORM_COUNT};
    if (reader->last != NO_STEP)
        scenario->steps[reader->last].next = index;
    reader->last = index;
    return index;
}

/* Step 2 of C.20 is "C.20/2", or "5" if the caller said `step: 4`. */
static void write_label(struct step *step, const char *own, const struct scope *scope)
{
    const char *first = scope->first_step ? scope->first_step : "";
    const size_t letters = strcspn(first, "0123456789");
    uint64_t base = 0;
    uint64_t number = 0;
    if (parse_number(first + letters, 9999, &base) && parse_number(own, 9999, &number) && number)
        snprintf(step->label, sizeof step->label, "%.*s%u", (int)letters, first,
                 (unsigned)(base + number - 1));
    else if (scope->procedure)
        snprintf(step->label, sizeof step->label, "%.32s%s%.14s", scope->procedure, own ? "/" : "",
                 own ? own : "");
    else if (own)
        string_copy(step->label, sizeof step->label, own);
    else
        snprintf(step->label, sizeof step->label, "line %u", step->line);
}

static bool read_call(struct reader *reader, const struct node *node, const char *label,
                      struct scope scope)
{
    const struct node *name = reader_get(reader, node, "do");
    if (!name)
        return node_fail(node, reader->err, "do needs the name of a procedure");
    const struct node *root = node_name(name, &scope.procedure, reader->err)
                                  ? procedure_find(reader, name, scope.folders)
                                  : NULL;
    if (!root)
        return false;
    const struct frame frame = {reader->frame, node, node_get(root, "parameters")};
    const char *keys[PROCEDURE_MAX_PARAMETERS + 6] = {"do", COMMON_KEYS};
    for (size_t i = 0; frame.defaults && i < frame.defaults->count && i < PROCEDURE_MAX_PARAMETERS;
         i++)
        keys[5 + i] = frame.defaults->items[i].key;
    if (!node_check_keys(node, keys, reader->err))
        return false;
    scope.first_step = label;
    reader->frame = &frame;
    const bool read = read_steps(reader, node_get(root, "steps"), &scope);
    reader->frame = frame.caller;
    return read;
}

static size_t count_lanes(const struct scenario *scenario)
{
    size_t lanes = 1;
    for (size_t i = 0; i < scenario->step_count; i++)
        lanes += scenario->steps[i].branch_count;
    return lanes;
}

static bool read_branches(struct reader *reader, const struct node *list, int index,
                          const struct scope *scope)
{
    struct scenario *scenario = reader->scenario;
    if (list->kind != NODE_LIST || list->count < 2 || list->count > STEP_MAX_BRANCHES)
        return node_fail(list, reader->err, "parallel takes 2 to %d lists of steps",
                         STEP_MAX_BRANCHES);
    for (size_t i = 0; i < list->count; i++) {
        struct reader branch = *reader;
        branch.last = NO_STEP;
        struct step *fork = &scenario->steps[index];
        fork->branches[fork->branch_count++] = (int)scenario->step_count;
        if (count_lanes(scenario) > SCRIPT_MAX_LANES)
            return node_fail(list, reader->err, "more than the limit of %d parallel lists",
                             SCRIPT_MAX_LANES);
        if (!read_steps(&branch, &list->items[i], scope))
            return false;
    }
    return true;
}

static bool read_plain_step(struct reader *reader, const struct node *node, const char *label,
                            const struct scope *scope)
{
    enum step_kind kind = 0;
    while (kind < STEP_KIND_COUNT && !node_get(node, step_kind_names[kind]))
        kind++;
    if (kind == STEP_KIND_COUNT) {
        const char *keys[STEP_KIND_COUNT + 6] = {"do", COMMON_KEYS};
        memcpy(keys + 5, step_kind_names, sizeof step_kind_names);
        return node_check_keys(node, keys, reader->err) &&
               node_fail(node, reader->err,
                         "a step needs one of do, ue, expect, send, wait, listen, "
                         "forbid, ignore, radio and parallel");
    }
    const int index = node_check_keys(node, step_keys(kind), reader->err)
                          ? append_step(reader, node, scope)
                          : NO_STEP;
    if (index == NO_STEP)
        return false;
    struct step *step = &reader->scenario->steps[index];
    step->kind = kind;
    write_label(step, label, scope);
    return kind == STEP_PARALLEL ? read_branches(reader, node_get(node, "parallel"), index, scope)
                                 : step_read(reader, node, step);
}

static bool read_entry(struct reader *reader, const struct node *node, struct scope scope)
{
    const char *label = NULL;
    const char *name = NULL;
    if (node->kind != NODE_MAP)
        return node_fail(node, reader->err, "a step must be a map, such as {expect: BYE}");
    if (++scope.depth > MAX_NESTING)
        return node_fail(node, reader->err, "procedures and parallel lists nest more than %d deep",
                         MAX_NESTING);
    if (!reader_check_parameters(reader, node) ||
        !node_name(reader_get(reader, node, "step"), &label, reader->err) ||
        !node_name(reader_get(reader, node, "name"), &name, reader->err) ||
        !reader_options(reader, reader_get(reader, node, "if"), &scope.only_if) ||
        !reader_options(reader, reader_get(reader, node, "unless"), &scope.unless))
        return false;
    if (!(node_get(node, "do") ? read_call(reader, node, label, scope)
                               : read_plain_step(reader, node, label, &scope)))
        return false;
    if (name)
        reader->scenario->steps[reader->last].name = name;
    return true;
}

static bool read_steps(struct reader *reader, const struct node *list, const struct scope *scope)
{
    if (list->kind != NODE_LIST || !list->count)
        return node_fail(list, reader->err, "expected a list of steps");
    for (size_t i = 0; i < list->count; i++)
        if (!read_entry(reader, &list->items[i], *scope))
            return false;
    return true;
}

static void add_set_up(struct reader *reader, const struct node *root, const char *action)
{
    const int index = append_step(reader, root, &(struct scope){.in_preamble = true});
    struct step *step = &reader->scenario->steps[index];
    step->kind = STEP_UE;
    step->subject = action;
    step->is_set_up = true;
    string_copy(step->label, sizeof step->label, "set-up");
}

static bool read_initial_state(struct reader *reader, const struct node *root)
{
    static const char *const states[] = {"normal", "no-ims", "no-sim", "limited-service"};
    int state = 0;
    int location = LOCATION_ANY;
    if (!node_choice(node_get(root, "state"), states, COUNT(states), &state, reader->err) ||
        !node_choice(node_get(root, "location"), location_names, LOCATION_COUNT, &location,
                     reader->err))
        return false;
    add_set_up(reader, root, su_sprintf(reader->scenario->home, "set-state %s", states[state]));
    if (location != LOCATION_ANY)
        add_set_up(reader, root, location == LOCATION_GIVEN ? "set-location" : "clear-location");
    add_set_up(reader, root, "power-on");
    return true;
}

static bool tests_something(const struct scenario *scenario)
{
    for (size_t i = 0; i < scenario->step_count; i++) {
        const struct step *step = &scenario->steps[i];
        if (!step->in_preamble && (step->kind == STEP_EXPECT || step->kind == STEP_FORBID))
            return true;
    }
    return false;
}

static bool read_case(struct reader *reader, const struct node *root, const char *const *folders)
{
    static const char *const keys[] = {"format", "id",       "title",    "note",  "needs", "access",
                                       "state",  "location", "preamble", "steps", NULL};
    struct scenario *scenario = reader->scenario;
    struct err *err = reader->err;
    const struct node *preamble = node_get(root, "preamble");
    const struct node *steps = node_get(root, "steps");
    int access = ACCESS_COUNT;
    if (node_get(root, "procedure"))
        return node_fail(root, err, "this is a procedure, which a case runs with `do`");
    if (!node_check_keys(root, keys, err) || !node_name(node_get(root, "id"), &scenario->id, err) ||
        !node_text(node_get(root, "title"), &scenario->title, err) ||
        !node_text(node_get(root, "note"), &scenario->note, err) ||
        !reader_options(reader, node_get(root, "needs"), &scenario->needs) ||
        !node_choice(node_get(root, "access"), access_names, ACCESS_COUNT, &access, err))
        return false;
    if (!scenario->id || !scenario->title || !scenario->title[0] || !steps)
        return node_fail(root, err, "a case needs `%s`",
                         !scenario->id ? "id"
                         : !steps      ? "steps"
                                       : "title");
    struct text title = {0};
    text_printable(&title, scenario->title, strlen(scenario->title), false);
    scenario->title = su_strdup(scenario->home, text_string(&title));
    text_free(&title);
    scenario->access = (enum access)access;
    if (scenario->access != ACCESS_COUNT)
        scenario->needs |= OPTION_BIT(name_index(option_names, OPTION_COUNT, access_names[access]));
    return read_initial_state(reader, root) &&
           (!node_length(preamble) ||
            read_steps(reader, preamble,
                       &(struct scope){.folders = folders, .in_preamble = true})) &&
           read_steps(reader, steps, &(struct scope){.folders = folders}) &&
           (tests_something(scenario) ||
            node_fail(steps, err,
                      "the steps neither expect nor forbid anything, so the case could not fail"));
}

static struct scenario *load(const char *name, struct span bytes, const char *const *folders,
                             bool may_be_procedure, struct err *err)
{
    struct scenario *scenario = NEW(struct scenario);
    scenario->home = su_home_new(sizeof(su_home_t));
    const struct node *root = scenario_add_document(scenario, name, bytes, err);
    const struct frame frame = {.defaults = node_get(root, "parameters")};
    struct reader reader = {scenario, NULL, NO_STEP, NO_STEP, NO_STEP, err};
    bool read = false;
    if (root && may_be_procedure && node_get(root, "procedure")) {
        reader.frame = &frame;
        read = procedure_check(root, err) &&
               read_steps(&reader, node_get(root, "steps"), &(struct scope){.folders = folders});
    } else if (root) {
        read = read_case(&reader, root, folders);
    }
    if (read)
        return scenario;
    scenario_free(scenario);
    return NULL;
}

struct scenario *scenario_load(const char *name, struct span bytes, const char *const *folders,
                               struct err *err)
{
    return load(name, bytes, folders, false, err);
}

bool scenario_validate(const char *name, struct span bytes, const char *const *folders,
                       struct err *err)
{
    struct scenario *scenario = load(name, bytes, folders, true, err);
    const bool valid = scenario != NULL;
    scenario_free(scenario);
    return valid;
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

bool scenario_has_short_registration(const struct scenario *scenario)
{
    bool found = false;
    for (size_t i = 0; i < scenario->step_count; i++) {
        const usec_t expires = scenario->steps[i].outgoing.expires;
        found = found || scenario->steps[i].has_short_expiry || (expires && expires < 60 * SECOND);
    }
    return found;
}

const char *scenario_title(const struct scenario *scenario)
{
    return scenario->title;
}
