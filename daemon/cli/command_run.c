/* `run` and `serve`: through the daemon if one listens, and else in this process. */
#include "cli/commands.h"

#include "base/encoding.h"
#include "base/file.h"
#include "cli/case_upload.h"
#include "cli/client.h"
#include "cli/local.h"
#include "run/host.h"
#include "run/results.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

void arguments_to_request(const struct arguments *arguments, json_t *request)
{
    enum kind { SWITCH, WORD, NUMBER };
    static const struct {
        const char *field;
        enum flag flag;
        enum kind kind;
    } fields[] = {
        {"all", FLAG_ALL, SWITCH},     {"isolated", FLAG_ISOLATED, SWITCH},
        {"bench", FLAG_BENCH, WORD},   {"detach", FLAG_DETACH, SWITCH},
        {"ipsec", FLAG_IPSEC, WORD},   {"ip", FLAG_IP, NUMBER},
        {"jobs", FLAG_JOBS, NUMBER},   {"repeat", FLAG_REPEAT, NUMBER},
        {"speed", FLAG_SPEED, NUMBER}, {"shard", FLAG_SHARD, WORD},
    };
    for (size_t i = 0; i < COUNT(fields); i++) {
        const char *value = arguments->flags[fields[i].flag];
        uint64_t number = 0;
        if (!value)
            continue;
        const bool is_number = fields[i].kind == NUMBER && parse_number(value, INT32_MAX, &number);
        json_object_set_new(request, fields[i].field,
                            is_number                  ? json_integer((json_int_t)number)
                            : fields[i].kind == SWITCH ? json_true()
                                                       : json_printable(value));
    }
}

/* After a case from standard input, the operator's answers come from the terminal, if any. */
static void turn_to_terminal(void)
{
    const int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC);
    if (terminal < 0)
        return;
    dup2(terminal, STDIN_FILENO);
    close(terminal);
}

/* The file is read here, with the user's rights, and travels as text. */
static json_t *read_case(const char *path, struct err *err)
{
    const char *name = string_is(path, "-") ? "<stdin>" : path;
    struct text bytes = {0}, text = {0};
    json_t *file = NULL;
    if (file_read(path, DOCUMENT_MAX_SIZE, &bytes, err) &&
        encoding_normalise(name, text_span(&bytes), &text, err) &&
        !(file = json_pack("{so ss}", "name", json_printable(name), "text", text_string(&text))))
        fail(err, "%s: not valid UTF-8", name);
    if (file && name == path)
        case_add_files_beside(file, path);
    if (name != path)
        turn_to_terminal();
    text_free(&bytes);
    text_free(&text);
    return file;
}

static bool add_cases(const struct arguments *arguments, json_t *request, struct err *err)
{
    json_t *cases = json_array();
    json_object_set_new(request, "cases", cases);
    for (size_t i = 0; i < arguments->count; i++) {
        const char *word = arguments->words[i];
        json_t *item = names_a_file(word) ? read_case(word, err) : json_printable(word);
        if (!item)
            return false;
        json_array_append_new(cases, item);
    }
    return true;
}

static enum status run_here(const struct arguments *arguments, const struct request *request)
{
    const struct plan_rights rights = {arguments->flags[FLAG_UE_COMMAND], true};
    const char *path = arguments->flags[FLAG_CONFIG];
    struct err err;
    if (request->detach)
        return complain(STATUS_USAGE, "--detach needs sosrigd, and no --config or --ue-command");
    /* A command alone means a virtual bench, whatever this machine's first bench is. */
    struct config *config = rights.ue_command && !path && !request->bench
                                ? config_default()
                                : host_load_config(path, &err);
    struct plan *plan = config ? plan_make(request, config, &rights, &err) : NULL;
    const enum status status = plan ? local_run(plan, arguments->flags[FLAG_OUT], NULL)
                                    : complain(STATUS_USAGE, "%s", err.text);
    plan_free(plan);
    config_release(config);
    return status;
}

static enum status run_in_daemon(struct client *client, const struct request *request,
                                 const char *out)
{
    struct err err;
    enum status status = STATUS_OK;
    if (request->detach && out)
        return complain(STATUS_USAGE, "--out needs the run's end; use `sosrig export --out` later");
    json_t *reply = client_ask(client, json_incref(request->json), &err);
    if (client_accepts(reply, &err, &status)) {
        const unsigned run = field_count(reply, "run"), ahead = field_count(reply, "ahead");
        if (request->detach)
            printf("%u\n", run);
        else if (ahead)
            printf("Run %u waits for its bench, behind %u more\n", run, ahead);
        else
            printf("Run %u\n", run);
        fflush(stdout);
        if (out)
            results_forget(out);
        if (!request->detach)
            status = client_follow(client, run, true, out);
    }
    json_decref(reply);
    return status;
}

static enum status dispatch(const struct arguments *arguments, const struct request *request)
{
    const char *const *flags = arguments->flags;
    if (flags[FLAG_CONFIG] || flags[FLAG_UE_COMMAND])
        return run_here(arguments, request);
    struct err err;
    bool is_absent = false;
    struct client *client = client_connect(host_socket(flags[FLAG_SOCKET]), &is_absent, &err);
    if (!client)
        return is_absent && !flags[FLAG_SOCKET] ? run_here(arguments, request)
                                                : complain(STATUS_TROUBLE, "%s", err.text);
    const enum status status = run_in_daemon(client, request, flags[FLAG_OUT]);
    client_close(client);
    return status;
}

static enum status start(const struct arguments *arguments, enum operation operation)
{
    struct request request = {0};
    struct err err;
    json_t *json = request_new(operation);
    arguments_to_request(arguments, json);
    const bool is_valid = (operation == OP_SERVE || add_cases(arguments, json, &err)) &&
                          request_read(json, &request, &err);
    const enum status status =
        is_valid ? dispatch(arguments, &request) : complain(STATUS_USAGE, "%s", err.text);
    request_free(&request);
    json_decref(json);
    return status;
}

enum status command_run(const struct arguments *arguments)
{
    return start(arguments, OP_RUN);
}

enum status command_serve(const struct arguments *arguments)
{
    return start(arguments, OP_SERVE);
}
