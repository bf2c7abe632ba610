/* `list`, `show`, `validate` and `rules`. */
#include "cli/commands.h"

#include "base/file.h"
#include "cli/client.h"
#include "cli/screen.h"
#include "rules/catalog.h"
#include "run/host.h"
#include "scenario/library.h"

#include <string.h>
#include <unistd.h>

enum status print_text(struct text *text)
{
    const bool is_written =
        fwrite(text_string(text), 1, text->size, stdout) == text->size && fflush(stdout) == 0;
    text_free(text);
    return is_written ? STATUS_OK : complain(STATUS_TROUBLE, "cannot write to standard output");
}

enum status print_json(const json_t *value)
{
    struct text out = {0};
    char *dumped = json_dumps(value, JSON_INDENT(2));
    text_printf(&out, "%s\n", dumped ? dumped : "null");
    free(dumped);
    return print_text(&out);
}

/* The site's file holds K, so most users cannot read it; they get the default folder. */
struct library *open_library(const struct arguments *arguments, struct err *err)
{
    const char *path = arguments->flags[FLAG_CONFIG];
    struct config *config = host_load_config(path, err);
    if (!config && path)
        return NULL;
    struct library *library = library_open(host_scenarios(config ? config->scenarios : NULL));
    config_release(config);
    return library;
}

/* Takes `request`. NULL if no daemon answers it. */
static json_t *ask_daemon_if_any(const struct arguments *arguments, json_t *request)
{
    struct err err;
    bool is_absent = false;
    struct client *client =
        arguments->flags[FLAG_CONFIG]
            ? NULL
            : client_connect(host_socket(arguments->flags[FLAG_SOCKET]), &is_absent, &err);
    json_t *reply = client ? client_ask(client, json_incref(request), &err) : NULL;
    client_close(client);
    json_decref(request);
    return reply;
}

json_t *list_cases(const struct arguments *arguments, struct err *err)
{
    json_t *reply = ask_daemon_if_any(arguments, request_new(OP_LIST));
    json_t *cases = json_incref(json_object_get(reply, "cases"));
    json_decref(reply);
    if (cases)
        return cases;
    struct library *library = open_library(arguments, err);
    if (library && (library->count || library_find(library, "", err)))
        cases = library_list(library);
    library_free(library);
    return cases;
}

enum status command_list(const struct arguments *arguments)
{
    struct err err;
    struct text out = {0};
    json_t *cases = list_cases(arguments, &err), *usable = json_array(), *row;
    size_t index;
    json_array_foreach (cases, index, row) {
        if (json_object_get(row, "problem")) {
            complain(STATUS_USAGE, "%s", field_string(row, "problem"));
            continue;
        }
        json_array_append(usable, row);
        paint(&out, COLOUR_BOLD, "%-12s", field_string(row, "id"));
        paint(&out, COLOUR_NONE, " %s%s", field_string(row, "title"),
              json_is_true(json_object_get(row, "site")) ? " (site)" : "");
        text_puts(&out, "\n");
    }
    const enum status status = !cases ? complain(STATUS_USAGE, "%s", err.text)
                               : arguments->flags[FLAG_JSON] ? print_json(usable)
                                                             : print_text(&out);
    text_free(&out);
    json_decref(usable);
    json_decref(cases);
    return status;
}

struct scenario *load_named_case(const struct arguments *arguments, const char *word,
                                 struct err *err)
{
    struct library *library = open_library(arguments, err);
    struct scenario *scenario = NULL;
    struct text bytes = {0};
    if (library && !names_a_file(word)) {
        const struct library_entry *entry = library_find(library, word, err);
        scenario = entry ? library_load(library, entry, err) : NULL;
    } else if (library && file_read(word, DOCUMENT_MAX_SIZE, &bytes, err)) {
        scenario = library_load_own(library, word, word, text_span(&bytes), err);
    }
    text_free(&bytes);
    library_free(library);
    return scenario;
}

static enum status show_reply(const json_t *reply)
{
    enum status status = STATUS_OK;
    struct text out = {0};
    if (!client_accepts(reply, NULL, &status))
        return status;
    text_printable(&out, field_string(reply, "text"), strlen(field_string(reply, "text")), true);
    return print_text(&out);
}

enum status command_show(const struct arguments *arguments)
{
    const char *word = arguments->words[0];
    json_t *request = request_new(OP_SHOW);
    json_object_set_new(request, "case", json_printable(word));
    json_t *reply = names_a_file(word) ? NULL : ask_daemon_if_any(arguments, json_incref(request));
    json_decref(request);
    if (reply) {
        const enum status status = show_reply(reply);
        json_decref(reply);
        return status;
    }
    struct err err;
    struct text out = {0};
    struct scenario *scenario = load_named_case(arguments, word, &err);
    if (!scenario)
        return complain(STATUS_USAGE, "%s", err.text);
    scenario_describe(scenario, &out);
    scenario_free(scenario);
    return print_text(&out);
}

static bool is_configuration(const struct node *root)
{
    static const char *const scenario_keys[] = {"id", "title", "steps", "preamble", "procedure"};
    for (size_t i = 0; i < COUNT(scenario_keys); i++)
        if (node_get(root, scenario_keys[i]))
            return false;
    return root->count > (node_get(root, "format") ? 1U : 0U);
}

static bool validate(const struct library *library, const char *path, struct err *err)
{
    struct text bytes = {0};
    struct document *document = file_read(path, DOCUMENT_MAX_SIZE, &bytes, err)
                                    ? document_parse(path, text_span(&bytes), err)
                                    : NULL;
    bool is_valid = false;
    if (document && is_configuration(document_root(document))) {
        struct config *config = host_parse_config(path, text_span(&bytes), err);
        is_valid = config != NULL;
        config_release(config);
    } else if (document) {
        is_valid = library_validate(library, path, text_span(&bytes), err);
    }
    document_free(document);
    text_free(&bytes);
    return is_valid;
}

enum status command_validate(const struct arguments *arguments)
{
    struct err err;
    struct library *library = open_library(arguments, &err);
    if (!library)
        return complain(STATUS_USAGE, "%s", err.text);
    enum status status = STATUS_OK;
    for (size_t i = 0; i < arguments->count; i++) {
        struct text out = {0};
        const bool is_valid = validate(library, arguments->words[i], &err);
        if (is_valid)
            paint(&out, COLOUR_NONE, "%s: ok", arguments->words[i]);
        else
            text_printable(&out, err.text, strlen(err.text), true);
        /* Bare FILE:LINE:, which editors can jump to. */
        fprintf(is_valid ? stdout : stderr, "%s\n", text_string(&out));
        status = is_valid ? status : STATUS_USAGE;
        text_free(&out);
    }
    library_free(library);
    return status;
}

enum status command_rules(const struct arguments *arguments)
{
    json_t *rules = json_array();
    struct text out = {0};
    for (size_t i = 0; i < rule_count(); i++) {
        const struct rule_info *rule = rule_at(i);
        json_array_append_new(rules, json_pack("{ss ss ss}", "rule", rule->name, "clause",
                                               rule->clause, "summary", rule->summary));
        paint(&out, COLOUR_BOLD, "%-32s", rule->name);
        text_printf(&out, " %s [%s]\n", rule->summary, rule->clause);
    }
    const enum status status = arguments->flags[FLAG_JSON] ? print_json(rules) : print_text(&out);
    text_free(&out);
    json_decref(rules);
    return status;
}
