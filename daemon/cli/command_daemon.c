/* `status`, `runs`, `attach`, `cancel` and `export`. */
#include "cli/commands.h"

#include "cli/client.h"
#include "cli/screen.h"
#include "cli/terminal.h"
#include "run/host.h"

#include <string.h>
#include <unistd.h>

typedef enum status reply_handler(const struct arguments *arguments, struct client *client,
                                  const json_t *reply);

static bool read_run(const struct arguments *arguments, uint64_t *run)
{
    return !arguments->count || (parse_number(arguments->words[0], INT32_MAX, run) && *run);
}

/* Without a handler the operation is `export`, whose reply is a stream. */
static enum status converse(const struct arguments *arguments, enum operation operation,
                            reply_handler *handler)
{
    struct err err;
    uint64_t run = 0;
    if (!read_run(arguments, &run))
        return complain(STATUS_USAGE, "'%s' is no run's number; `sosrig runs` lists them",
                        arguments->words[0]);
    struct client *client =
        client_connect(host_socket(arguments->flags[FLAG_SOCKET]), &(bool){false}, &err);
    if (!client)
        return complain(STATUS_TROUBLE, "%s", err.text);
    enum status status = STATUS_OK;
    if (handler) {
        json_t *reply = client_ask(client, request_about(operation, (unsigned)run), &err);
        if (client_accepts(reply, &err, &status))
            status = handler(arguments, client, reply);
        json_decref(reply);
    } else {
        status = client_export(client, (unsigned)run, arguments->flags[FLAG_OUT]);
    }
    client_close(client);
    return status;
}

static void add_runs(struct text *out, const json_t *runs)
{
    const json_t *run;
    size_t index;
    paint(out, COLOUR_FAINT, "%5s  %-20s  %-10s  %-10s  %-11s  %-12s  %s", "run", "submitted",
          "user", "bench", "state", "verdict", "cases");
    text_puts(out, "\n");
    json_array_foreach (runs, index, run) {
        const json_t *result = json_object_get(run, "result");
        paint(out, COLOUR_NONE, "%5u  %-20s  %-10s  %-10s  %-11s  %-12s  %s (",
              field_count(run, "run"), field_string(run, "submitted"), field_string(run, "user"),
              field_string(run, "bench"), field_string(run, "state"),
              field_string(result, "verdict"), field_string(run, "title"));
        if (json_object_size(json_object_get(result, "counts")))
            terminal_counts(out, json_object_get(result, "counts"));
        else
            text_printf(out, "%u of %u done", field_count(run, "done"), field_count(run, "cases"));
        text_puts(out, ")\n");
        if (json_object_get(run, "question")) {
            paint(out, COLOUR_YELLOW, "%7sasks: %s", "", field_string(run, "question"));
            text_puts(out, "\n");
        }
    }
}

static enum status show_status(const struct arguments *arguments, struct client *client,
                               const json_t *reply)
{
    (void)client;
    if (arguments->flags[FLAG_JSON])
        return print_json(reply);
    struct text out = {0};
    const json_t *bench, *runs = json_object_get(reply, "runs");
    size_t index;
    paint(&out, COLOUR_NONE, "sosrigd %s", field_string(reply, "version"));
    json_array_foreach (json_object_get(reply, "benches"), index, bench) {
        text_puts(&out, "\n");
        paint(&out, COLOUR_NONE, "  %-16s %-8s %-10s ", field_string(bench, "name"),
              json_is_true(json_object_get(bench, "virtual")) ? "virtual" : "wired",
              field_string(bench, "driver"));
        if (field_count(bench, "run"))
            text_printf(&out, "busy with run %u", field_count(bench, "run"));
        else
            text_puts(&out, "idle");
    }
    text_puts(&out, "\n");
    if (json_array_size(runs))
        add_runs(&out, runs);
    return print_text(&out);
}

static enum status show_runs(const struct arguments *arguments, struct client *client,
                             const json_t *reply)
{
    (void)client;
    if (arguments->flags[FLAG_JSON])
        return print_json(json_object_get(reply, "runs"));
    struct text out = {0};
    add_runs(&out, json_object_get(reply, "runs"));
    return print_text(&out);
}

static enum status follow(const struct arguments *arguments, struct client *client,
                          const json_t *reply)
{
    printf("Run %u, %s\n", field_count(reply, "run"), field_string(reply, "state"));
    fflush(stdout);
    return client_follow(client, field_count(reply, "run"), false, arguments->flags[FLAG_OUT]);
}

static enum status show_cancelled(const struct arguments *arguments, struct client *client,
                                  const json_t *reply)
{
    (void)arguments, (void)client;
    printf("Run %u is being cancelled\n", field_count(reply, "run"));
    return STATUS_OK;
}

enum status command_status(const struct arguments *arguments)
{
    return converse(arguments, OP_STATUS, show_status);
}

enum status command_runs(const struct arguments *arguments)
{
    return converse(arguments, OP_RUNS, show_runs);
}

enum status command_attach(const struct arguments *arguments)
{
    return converse(arguments, OP_ATTACH, follow);
}

enum status command_cancel(const struct arguments *arguments)
{
    return converse(arguments, OP_CANCEL, show_cancelled);
}

enum status command_export(const struct arguments *arguments)
{
    if (!arguments->flags[FLAG_OUT] && isatty(STDOUT_FILENO))
        return complain(STATUS_USAGE, "export writes a tar stream: redirect it, or give --out DIR");
    return converse(arguments, OP_EXPORT, NULL);
}
