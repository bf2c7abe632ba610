/* Reads a case's file, with those of the cases that it is based on. */
#include "scenario/reader.h"

#include <string.h>

enum { MAX_BASES = 4 };

/* The roots of a case and of its bases, its own first. */
struct case_files {
    const struct node *roots[MAX_BASES + 1];
    size_t count;
};

/* From the nearest file that has the key. */
static const struct node *case_get(const struct case_files *files, const char *key)
{
    for (size_t i = 0; i < files->count; i++)
        if (node_get(files->roots[i], key))
            return node_get(files->roots[i], key);
    return NULL;
}

static bool read_files(const struct reader *reader, const struct node *root,
                       const char *const *folders, struct case_files *files)
{
    static const char *const keys[] = {"format",   "id",       "title",    "note",    "derived",
                                       "based-on", "replace",  "needs",    "assumes", "access",
                                       "state",    "location", "preamble", "steps",   NULL};
    while (root) {
        const struct node *base = node_get(root, "based-on");
        const char *id = NULL;
        if (node_get(root, "procedure"))
            return node_fail(root, reader->err, "this is a procedure, which a case runs with `do`");
        if (!node_check_keys(root, keys, reader->err) || !node_name(base, &id, reader->err) ||
            !reader_options(reader, node_get(root, "needs"), &reader->scenario->needs) ||
            !reader_options(reader, node_get(root, "assumes"), &reader->scenario->assumes))
            return false;
        files->roots[files->count++] = root;
        if (!base)
            return true;
        if (files->count > MAX_BASES)
            return node_fail(base, reader->err,
                             "based-on leads in a circle, or through more than %d cases",
                             MAX_BASES);
        root = case_find(reader, base, folders);
    }
    return false;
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

static bool read_initial_state(struct reader *reader, const struct case_files *files)
{
    static const char *const states[] = {"normal", "no-ims", "no-sim", "limited-service"};
    static const char *const locations[LOCATION_COUNT + 1] = {"given", "none", "any", "offered"};
    const struct node *root = files->roots[0];
    int state = 0;
    int location = LOCATION_ANY;
    if (!node_choice(case_get(files, "state"), states, COUNT(states), &state, reader->err) ||
        !node_choice(case_get(files, "location"), locations, COUNT(locations), &location,
                     reader->err))
        return false;
    reader->scenario->is_position_optional = location == LOCATION_COUNT;
    add_set_up(reader, root, su_sprintf(reader->scenario->home, "set-state %s", states[state]));
    if (location != LOCATION_ANY)
        add_set_up(reader, root, location == LOCATION_NONE ? "clear-location" : "set-location");
    add_set_up(reader, root, "power-on");
    return true;
}

static bool tests_something(const struct scenario *scenario)
{
    for (size_t i = 0; i < scenario->step_count; i++) {
        const struct step *step = &scenario->steps[i];
        if (!step->in_preamble && step->otherwise != OTHERWISE_WARN &&
            (step->kind == STEP_EXPECT || step->kind == STEP_FORBID || step->kind == STEP_CS_CALL ||
             step->kind == STEP_EXPECT_TEXT))
            return true;
    }
    return false;
}

static bool read_heading(const struct reader *reader, const struct case_files *files)
{
    struct scenario *scenario = reader->scenario;
    struct err *err = reader->err;
    const struct node *root = files->roots[0];
    int access = ACCESS_COUNT;
    if (!node_name(node_get(root, "id"), &scenario->id, err) ||
        !node_text(case_get(files, "title"), &scenario->title, err) ||
        !node_text(case_get(files, "note"), &scenario->note, err) ||
        !node_bool(case_get(files, "derived"), &scenario->is_derived, err) ||
        !node_choice(case_get(files, "access"), access_names, ACCESS_COUNT, &access, err))
        return false;
    if (!scenario->id || !scenario->title || !scenario->title[0])
        return node_fail(root, err, "a case needs `%s`", scenario->id ? "title" : "id");
    struct text title = {0};
    text_printable(&title, scenario->title, strlen(scenario->title), false);
    text_puts(&title,
              scenario->is_derived && !strstr(scenario->title, DERIVED_MARK) ? DERIVED_MARK : "");
    scenario->title = su_strdup(scenario->home, text_string(&title));
    text_free(&title);
    scenario->access = (enum access)access;
    if (scenario->access != ACCESS_COUNT)
        scenario->needs |= OPTION_BIT(name_index(option_names, OPTION_COUNT, access_names[access]));
    return true;
}

static bool read_case(struct reader *reader, const struct node *root, const char *const *folders)
{
    struct case_files files = {0};
    struct err *err = reader->err;
    if (!read_files(reader, root, folders, &files) || !read_heading(reader, &files))
        return false;
    const struct node *preamble = case_get(&files, "preamble");
    const struct node *steps = case_get(&files, "steps");
    const struct scope scope = {.folders = folders, .replacements = case_get(&files, "replace")};
    struct scope starting = scope;
    starting.in_preamble = true;
    if (!steps)
        return node_fail(root, err, "a case needs `steps`");
    if (scope.replacements && scope.replacements->kind != NODE_MAP)
        return node_fail(scope.replacements, err,
                         "replace is a map of procedures, such as {C.20: C.20a}");
    return read_initial_state(reader, &files) &&
           (!node_length(preamble) || read_steps(reader, preamble, &starting)) &&
           read_steps(reader, steps, &scope) &&
           (tests_something(reader->scenario) ||
            node_fail(steps, err,
                      "the steps neither expect nor forbid anything, so the case could not fail"));
}

static struct scenario *load(const char *name, struct span bytes, const struct scenario_file *files,
                             const char *const *folders, bool may_be_procedure, struct err *err)
{
    struct scenario *scenario = NEW(struct scenario);
    scenario->home = su_home_new(sizeof(su_home_t));
    const struct node *root = scenario_add_document(scenario, name, bytes, err);
    const struct invocation invocation = {.defaults = node_get(root, "parameters")};
    struct reader reader = {scenario, NULL, NO_STEP, NO_STEP, NO_STEP, err, files};
    bool read = false;
    if (root && may_be_procedure && node_get(root, "procedure")) {
        reader.invocation = &invocation;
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
    return load(name, bytes, NULL, folders, false, err);
}

struct scenario *scenario_load_with(const char *name, struct span bytes,
                                    const struct scenario_file *files, const char *const *folders,
                                    struct err *err)
{
    return load(name, bytes, files, folders, false, err);
}

bool scenario_validate(const char *name, struct span bytes, const char *const *folders,
                       struct err *err)
{
    struct scenario *scenario = load(name, bytes, NULL, folders, true, err);
    const bool valid = scenario != NULL;
    scenario_free(scenario);
    return valid;
}
