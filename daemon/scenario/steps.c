/* Reads lists of steps, and writes out their procedures and branches. */
#include "scenario/reader.h"

#include <stdio.h>
#include <string.h>

enum { MAX_NESTING = 8 };

#define COMMON_KEYS "step", "name", "if", "unless", "otherwise"

int append_step(struct reader *reader, const struct node *node, const struct scope *scope)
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
                                           .choice = scope->choice ? *scope->choice : NO_STEP,
                                           .otherwise = scope->otherwise,
                                           .call = NO_STEP,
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
    if (name->text && node_get(scope.replacements, name->text))
        name = node_get(scope.replacements, name->text);
    const struct node *root = node_name(name, &scope.procedure, reader->err)
                                  ? procedure_find(reader, name, scope.folders)
                                  : NULL;
    if (!root)
        return false;
    const struct invocation invocation = {reader->invocation, node, node_get(root, "parameters")};
    const char *keys[PROCEDURE_MAX_PARAMETERS + 7] = {"do", COMMON_KEYS};
    for (size_t i = 0;
         invocation.defaults && i < invocation.defaults->count && i < PROCEDURE_MAX_PARAMETERS; i++)
        keys[6 + i] = invocation.defaults->items[i].key;
    if (!node_check_keys(node, keys, reader->err))
        return false;
    scope.first_step = label;
    reader->invocation = &invocation;
    const bool read = read_steps(reader, node_get(root, "steps"), &scope);
    reader->invocation = invocation.caller;
    return read;
}

static bool read_branches(struct reader *reader, const struct node *list, int index,
                          const struct scope *scope)
{
    struct scenario *scenario = reader->scenario;
    if (list->kind != NODE_LIST || list->count < 2 || list->count > STEP_MAX_BRANCHES)
        return node_fail(list, reader->err, "%s takes 2 to %d lists of steps", list->key,
                         STEP_MAX_BRANCHES);
    struct scope inner = *scope;
    const bool is_choice = scenario->steps[index].kind == STEP_ONE_OF;
    inner.choice = is_choice ? &index : scope->choice;
    for (size_t i = 0; i < list->count; i++) {
        struct reader branch = *reader;
        branch.last = NO_STEP;
        struct step *fork = &scenario->steps[index];
        fork->branches[fork->branch_count++] = (int)scenario->step_count;
        if (scenario_sequence_count(scenario) > SCRIPT_MAX_SEQUENCES)
            return node_fail(list, reader->err, "more than the limit of %d parallel lists",
                             SCRIPT_MAX_SEQUENCES);
        if (!read_steps(&branch, &list->items[i], &inner))
            return false;
        const struct step *first = &scenario->steps[scenario->steps[index].branches[i]];
        if (is_choice && (first->kind != STEP_EXPECT || first->optional))
            return node_fail(&list->items[i], reader->err,
                             "each list of one-of begins with an `expect` that is not optional");
    }
    scenario->steps[index].branches_end = (int)scenario->step_count;
    return true;
}

static bool read_plain_step(struct reader *reader, const struct node *node, const char *label,
                            const struct scope *scope)
{
    enum step_kind kind = 0;
    while (kind < STEP_KIND_COUNT && !node_get(node, step_kind_names[kind]))
        kind++;
    if (kind == STEP_KIND_COUNT) {
        const char *keys[STEP_KIND_COUNT + 7] = {"do", COMMON_KEYS};
        memcpy(keys + 6, step_kind_names, sizeof step_kind_names);
        return node_check_keys(node, keys, reader->err) &&
               node_fail(node, reader->err,
                         "a step needs one of do, ue, expect, send, wait, listen, "
                         "forbid, ignore, radio, parallel, one-of, bearer, cs-call, "
                         "send-text and expect-text");
    }
    const int index = node_check_keys(node, step_keys(kind), reader->err)
                          ? append_step(reader, node, scope)
                          : NO_STEP;
    if (index == NO_STEP)
        return false;
    struct step *step = &reader->scenario->steps[index];
    step->kind = kind;
    write_label(step, label, scope);
    return kind == STEP_PARALLEL || kind == STEP_ONE_OF
               ? read_branches(reader, node_get(node, step_kind_names[kind]), index, scope)
               : step_read(reader, node, step);
}

static bool read_entry(struct reader *reader, const struct node *node, struct scope scope)
{
    static const char *const outcomes[OTHERWISE_COUNT] = {"fail", "warn", "inconclusive"};
    int otherwise = (int)scope.otherwise;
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
        !reader_options(reader, reader_get(reader, node, "unless"), &scope.unless) ||
        !node_choice(reader_get(reader, node, "otherwise"), outcomes, OTHERWISE_COUNT, &otherwise,
                     reader->err))
        return false;
    scope.otherwise = (enum otherwise)otherwise;
    if (!(node_get(node, "do") ? read_call(reader, node, label, scope)
                               : read_plain_step(reader, node, label, &scope)))
        return false;
    if (name)
        reader->scenario->steps[reader->last].name = name;
    return true;
}

bool read_steps(struct reader *reader, const struct node *list, const struct scope *scope)
{
    if (list->kind != NODE_LIST || !list->count)
        return node_fail(list, reader->err, "expected a list of steps");
    for (size_t i = 0; i < list->count; i++)
        if (!read_entry(reader, &list->items[i], *scope))
            return false;
    return true;
}
