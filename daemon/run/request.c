#include "run/request.h"

#include "base/document.h"
#include "bench/action.h"

#include <string.h>

enum { MAX_NAME = 1024 };

static const char *const operation_names[OP_COUNT] = {
    [OP_LIST] = "list",     [OP_SHOW] = "show", [OP_RUN] = "run",       [OP_SERVE] = "serve",
    [OP_STATUS] = "status", [OP_RUNS] = "runs", [OP_ATTACH] = "attach", [OP_CANCEL] = "cancel",
    [OP_ANSWER] = "answer", [OP_ACT] = "act",   [OP_EXPORT] = "export",
};

/* A field that is not understood is refused: ignoring it could run something else than was meant.
 */
static const char *const operation_fields[OP_COUNT][11] = {
    [OP_SHOW] = {"case"},
    [OP_RUN] = {"cases", "all", "bench", "jobs", "repeat", "speed", "ip", "ipsec", "isolated",
                "detach", "shard"},
    [OP_SERVE] = {"bench", "speed", "ip", "ipsec", "isolated", "detach"},
    [OP_ATTACH] = {"run"},
    [OP_CANCEL] = {"run"},
    [OP_ANSWER] = {"run", "question", "yes"},
    [OP_ACT] = {"run", "action"},
    [OP_EXPORT] = {"run"},
};

json_t *request_new(enum operation operation)
{
    return json_pack("{si ss}", "protocol", PROTOCOL_VERSION, "op", operation_names[operation]);
}

json_t *request_about(enum operation operation, unsigned run)
{
    json_t *request = request_new(operation);
    if (run)
        json_object_set_new(request, "run", json_integer(run));
    return request;
}

static bool read_count(const json_t *json, const char *key, unsigned max, unsigned *count,
                       struct err *err)
{
    const json_t *value = json_object_get(json, key);
    if (value && (json_integer_value(value) < 1 || json_integer_value(value) > max))
        return fail(err, "%s must be a whole number from 1 to %u", key, max);
    if (value)
        *count = (unsigned)json_integer_value(value);
    return true;
}

static bool read_flag(const json_t *json, const char *key, bool *flag, struct err *err)
{
    const json_t *value = json_object_get(json, key);
    *flag = json_is_true(value);
    return !value || json_is_boolean(value) || fail(err, "%s must be true or false", key);
}

static bool is_name(const json_t *value)
{
    return json_is_string(value) && json_string_length(value) <= MAX_NAME;
}

static bool read_name(const json_t *json, const char *key, const char **name, struct err *err)
{
    const json_t *value = json_object_get(json, key);
    if (value)
        *name = json_string_value(value);
    return !value || is_name(value) ||
           fail(err, "%s must be a string of at most %d bytes", key, MAX_NAME);
}

static bool read_operation(struct request *request, struct err *err)
{
    const json_t *version = json_object_get(request->json, "protocol");
    const char *name = "", *key;
    const json_t *value;
    if (json_integer_value(version) != PROTOCOL_VERSION)
        return fail(err, "a request is an object with \"protocol\": %d", PROTOCOL_VERSION);
    if (!read_name(request->json, "op", &name, err))
        return false;
    const int operation = name_index(operation_names, OP_COUNT, name);
    if (operation < 0)
        return fail(err, "unknown op '%.64s'%s", name,
                    suggestion(operation_names, OP_COUNT, name, "'").text);
    request->operation = (enum operation)operation;
    json_object_foreach (request->json, key, value) {
        if (!string_is(key, "protocol") && !string_is(key, "op") &&
            name_index(operation_fields[operation], COUNT(operation_fields[0]), key) < 0)
            return fail(err, "%s does not take the field '%.64s'", name, key);
    }
    return true;
}

static bool is_set_of_files(const json_t *beside)
{
    const char *path;
    const json_t *text;
    json_object_foreach ((json_t *)beside, path, text)
        if (!json_is_string(text) || strlen(path) > MAX_NAME)
            return false;
    return json_is_object(beside) && json_object_size(beside) <= REQUEST_MAX_BESIDE;
}

static bool read_cases(struct request *request, struct err *err)
{
    const json_t *item;
    size_t index, files = 0;
    request->cases = json_object_get(request->json, "cases");
    if (request->cases && !json_is_array(request->cases))
        return fail(err, "cases must be an array");
    json_array_foreach (request->cases, index, item) {
        const bool is_file =
            json_object_size(item) == 2U + is_set_of_files(json_object_get(item, "beside")) &&
            is_name(json_object_get(item, "name")) && json_is_string(json_object_get(item, "text"));
        if (!is_file && !is_name(item))
            return fail(err,
                        "a case is an id, a glob, or an object with name and text, and perhaps up "
                        "to %d files beside it",
                        REQUEST_MAX_BESIDE);
        files += is_file;
    }
    if (files > REQUEST_MAX_FILES || json_array_size(request->cases) > REQUEST_MAX_NAMES)
        return fail(err, "more than the limit of %d files or %d names in one run",
                    REQUEST_MAX_FILES, REQUEST_MAX_NAMES);
    return true;
}

static bool read_settings(struct request *request, struct err *err)
{
    const json_t *json = request->json;
    const char *ipsec = NULL, *shard = NULL;
    if (!read_name(json, "shard", &shard, err) ||
        (shard && !shard_parse(shard, &request->shard, err)))
        return false;
    if (!read_count(json, "ip", 6, &request->ip, NULL) ||
        (request->ip && request->ip != 4 && request->ip != 6))
        return fail(err, "ip must be 4 or 6");
    if (!read_name(json, "ipsec", &ipsec, err))
        return false;
    const int backend = ipsec ? name_index(ipsec_backend_names, IPSEC_BACKEND_COUNT, ipsec) : 0;
    if (backend < 0)
        return fail(err, "ipsec must be auto, kernel or user");
    request->has_ipsec = ipsec != NULL;
    request->ipsec = (enum ipsec_backend)backend;
    return read_name(json, "bench", &request->bench, err) &&
           read_count(json, "jobs", MAX_JOBS, &request->jobs, err) &&
           read_count(json, "repeat", MAX_CASES, &request->repeat, err) &&
           read_count(json, "speed", MAX_SPEED, &request->speed, err) &&
           read_flag(json, "all", &request->all, err) &&
           read_flag(json, "isolated", &request->isolated, err) &&
           read_flag(json, "detach", &request->detach, err);
}

static bool check_complete(const struct request *request, struct err *err)
{
    struct action action;
    switch (request->operation) {
    case OP_RUN:
        return request->all || json_array_size(request->cases) ||
               fail(err, "name a case to run, or ask for all; `sosrig list` shows them");
    case OP_SHOW:
        return request->text || fail(err, "show needs a case");
    case OP_ANSWER:
        return (request->run && request->question && json_object_get(request->json, "yes")) ||
               fail(err, "answer needs run, question and yes");
    case OP_ACT:
        return request->run && request->text ? action_parse(request->text, &action, err)
                                             : fail(err, "act needs run and action");
    default:
        return true;
    }
}

bool request_read(json_t *json, struct request *request, struct err *err)
{
    *request = (struct request){.json = json_incref(json), .jobs = 1, .repeat = 1, .speed = 1};
    return read_operation(request, err) && read_cases(request, err) &&
           read_settings(request, err) && read_count(json, "run", INT32_MAX, &request->run, err) &&
           read_count(json, "question", INT32_MAX, &request->question, err) &&
           read_flag(json, "yes", &request->yes, err) &&
           read_name(json, "case", &request->text, err) &&
           read_name(json, "action", &request->text, err) && check_complete(request, err);
}

bool request_parse(struct span line, struct request *request, struct err *err)
{
    *request = (struct request){0};
    if (line.size > REQUEST_MAX_SIZE)
        return fail(err, "a request is larger than the limit of %d bytes", REQUEST_MAX_SIZE);
    json_error_t problem;
    json_t *json = json_loadb(line.size ? (const char *)line.data : "", line.size,
                              JSON_REJECT_DUPLICATES, &problem);
    if (!json)
        return fail(err, "not JSON, at byte %d: %s", problem.position, problem.text);
    const bool is_valid = request_read(json, request, err);
    json_decref(json);
    return is_valid;
}

void request_free(struct request *request)
{
    json_decref(request->json);
    *request = (struct request){0};
}
