/* Finds procedures, and gives their parameters their values. */
#include "base/file.h"
#include "scenario/script.h"

#include <unistd.h>

enum { MAX_PROCEDURES = 64 };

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

const struct node *procedure_find(const struct reader *reader, const struct node *name,
                                  const char *const *folders)
{
    struct scenario *scenario = reader->scenario;
    for (; folders && *folders; folders++) {
        const char *path =
            su_sprintf(scenario->home, "%s/procedures/%s.yaml", *folders, name->text);
        for (size_t i = 0; i < scenario->document_count; i++)
            if (string_is(document_root(scenario->documents[i])->file, path))
                return document_root(scenario->documents[i]);
        if (access(path, F_OK) != 0 || scenario->document_count > MAX_PROCEDURES)
            continue;
        struct text content = {0};
        const struct node *root =
            file_read(path, DOCUMENT_MAX_SIZE, &content, reader->err)
                ? scenario_add_document(scenario, path, text_span(&content), reader->err)
                : NULL;
        text_free(&content);
        return root && procedure_check(root, reader->err) ? root : NULL;
    }
    node_fail(name, reader->err, "there is no procedure \"%s\" (procedures/%s.yaml)", name->text,
              name->text);
    return NULL;
}

bool reader_check_parameters(const struct reader *reader, const struct node *step)
{
    for (size_t i = 0; i < step->count; i++) {
        const struct node *value = &step->items[i];
        if (value->text && value->text[0] == '$' &&
            !(reader->frame && node_get(reader->frame->defaults, value->text + 1)))
            return node_fail(value, reader->err, "%s is not among this file's parameters",
                             value->text);
    }
    return true;
}

const struct node *reader_get(const struct reader *reader, const struct node *map, const char *key)
{
    const struct node *value = node_get(map, key);
    const struct frame *frame = reader->frame;
    for (; frame && value && value->text && value->text[0] == '$'; frame = frame->caller) {
        const struct node *given = node_get(frame->call, value->text + 1);
        value = given ? given : node_get(frame->defaults, value->text + 1);
        if (value && string_is(value->text, ""))
            return NULL;
        if (!given)
            break;
    }
    return value;
}
