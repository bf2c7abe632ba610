/* Finds procedures and base cases, and gives parameters their values. */
#include "base/file.h"
#include "scenario/reader.h"

#include <ctype.h>
#include <string.h>
#include <unistd.h>

enum { MAX_PROCEDURES = 64, MAX_NAME = 32 };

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

const struct node *scenario_add_document(struct scenario *scenario, const char *name,
                                         struct span bytes, struct err *err)
{
    struct document *document = document_parse(name, bytes, err);
    if (!document)
        return NULL;
    scenario->documents =
        alloc_resize(scenario->documents, scenario->document_count + 1, sizeof(struct document *));
    scenario->documents[scenario->document_count++] = document;
    const struct node *root = document_root(document);
    return node_check_format(root, SCENARIO_FORMAT, err) ? root : NULL;
}

bool procedure_check(const struct node *root, struct err *err)
{
    static const char *const keys[] = {"format", "procedure", "title", "parameters", "steps", NULL};
    const struct node *parameters = node_get(root, "parameters");
    const char *name = NULL;
    if (!node_check_keys(root, keys, err) || !node_name(node_get(root, "procedure"), &name, err))
        return false;
    if (!name || !node_length(node_get(root, "steps")))
        return node_fail(root, err, "a procedure needs `procedure` and `steps`");
    return !parameters ||
           (parameters->kind == NODE_MAP && parameters->count <= PROCEDURE_MAX_PARAMETERS) ||
           node_fail(parameters, err,
                     "parameters must be a map of at most %d names with their defaults",
                     PROCEDURE_MAX_PARAMETERS);
}

static const struct node *already_read(const struct scenario *scenario, const char *path)
{
    for (size_t i = 0; i < scenario->document_count; i++)
        if (string_is(document_root(scenario->documents[i])->file, path))
            return document_root(scenario->documents[i]);
    return NULL;
}

/* `is_missing` says that no folder has the file. */
static const struct node *find_file(const struct reader *reader, const char *place,
                                    const char *name, const char *const *folders, bool *is_missing)
{
    struct scenario *scenario = reader->scenario;
    const char *wanted = su_sprintf(scenario->home, "%s%s.yaml", place, name);
    for (const struct scenario_file *file = reader->files; file && file->path; file++)
        if (string_is(file->path, wanted))
            return already_read(scenario, wanted)
                       ? already_read(scenario, wanted)
                       : scenario_add_document(scenario, wanted, file->bytes, reader->err);
    for (; folders && *folders; folders++) {
        const char *path = su_sprintf(scenario->home, "%s/%s", *folders, wanted);
        if (already_read(scenario, path))
            return already_read(scenario, path);
        if (access(path, F_OK) != 0 || scenario->document_count > MAX_PROCEDURES)
            continue;
        struct text content = {0};
        const struct node *root =
            file_read(path, DOCUMENT_MAX_SIZE, &content, reader->err)
                ? scenario_add_document(scenario, path, text_span(&content), reader->err)
                : NULL;
        text_free(&content);
        return root;
    }
    *is_missing = true;
    return NULL;
}

const struct node *procedure_find(const struct reader *reader, const struct node *name,
                                  const char *const *folders)
{
    bool is_missing = false;
    const struct node *root = find_file(reader, "procedures/", name->text, folders, &is_missing);
    if (is_missing)
        node_fail(name, reader->err, "there is no procedure \"%s\" (procedures/%s.yaml)",
                  name->text, name->text);
    return root && procedure_check(root, reader->err) ? root : NULL;
}

const struct node *case_find(const struct reader *reader, const struct node *id,
                             const char *const *folders)
{
    bool is_missing = false;
    const struct node *root = find_file(reader, "", id->text, folders, &is_missing);
    if (is_missing)
        node_fail(id, reader->err, "there is no case \"%s\" (%s.yaml)", id->text, id->text);
    return root;
}

bool reader_check_parameters(const struct reader *reader, const struct node *step)
{
    for (size_t i = 0; i < step->count; i++) {
        const struct node *value = &step->items[i];
        if (value->text && value->text[0] == '$' &&
            !(reader->invocation && node_get(reader->invocation->defaults, value->text + 1)))
            return node_fail(value, reader->err, "%s is not among this file's parameters",
                             value->text);
    }
    return true;
}

const struct node *reader_get(const struct reader *reader, const struct node *map, const char *key)
{
    const struct node *value = node_get(map, key);
    const struct invocation *invocation = reader->invocation;
    for (; invocation && value && value->text && value->text[0] == '$';
         invocation = invocation->caller) {
        const struct node *given = node_get(invocation->call, value->text + 1);
        value = given ? given : node_get(invocation->defaults, value->text + 1);
        if (value && string_is(value->text, ""))
            return NULL;
        if (!given)
            break;
    }
    return value;
}
