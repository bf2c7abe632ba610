/* What `sosrig` does on a terminal without arguments. */
#include "cli/commands.h"

#include "cli/client.h"
#include "cli/screen.h"
#include "run/host.h"

#include <string.h>

enum { MAX_CHOICES = 64, MAX_REPLY = 1024 };

static void print_choices(const json_t *rows, const char *name_key, const char *detail_key)
{
    struct text out = {0};
    const json_t *row;
    size_t index;
    json_array_foreach (rows, index, row) {
        paint(&out, COLOUR_BOLD, "%3zu  %-12s", index + 1, field_string(row, name_key));
        paint(&out, COLOUR_NONE, " %s", field_string(row, detail_key));
        text_puts(&out, "\n");
    }
    print_text(&out);
}

static bool read_reply(const char *prompt, char reply[MAX_REPLY])
{
    printf("\n%s ", prompt);
    fflush(stdout);
    if (!fgets(reply, MAX_REPLY, stdin))
        return false;
    reply[strcspn(reply, "\r\n")] = '\0';
    return !string_is(reply, "q") && !string_is(reply, "quit");
}

/* A number stands for that row; any other word stands for itself. */
static const char *resolve(const char *word, const json_t *rows, const char *name_key)
{
    uint64_t number = 0;
    return parse_number(word, json_array_size(rows), &number) && number
               ? field_string(json_array_get(rows, number - 1), name_key)
               : word;
}

static json_t *list_benches(void)
{
    struct err err;
    struct client *client = client_connect(host_socket(NULL), &(bool){false}, &err);
    json_t *reply = client ? client_ask(client, request_new(OP_STATUS), &err) : NULL;
    struct config *config = reply ? NULL : host_load_config(NULL, &err);
    json_t *benches =
        config ? benches_described(config) : json_incref(json_object_get(reply, "benches"));
    config_release(config);
    json_decref(reply);
    client_close(client);
    return benches;
}

static enum status run_on_chosen_bench(struct arguments arguments)
{
    char reply[MAX_REPLY] = "";
    json_t *benches = list_benches();
    bool goes_on = true;
    if (json_array_size(benches) > 1) {
        print_choices(benches, "name", "driver");
        goes_on = read_reply("On which bench? [1]", reply);
    }
    arguments.flags[FLAG_BENCH] = *reply ? resolve(reply, benches, "name") : NULL;
    const enum status status = goes_on ? command_run(&arguments) : STATUS_OK;
    json_decref(benches);
    return status;
}

static enum status choose_and_run(const json_t *cases)
{
    char reply[MAX_REPLY], *words[MAX_CHOICES], *rest = NULL;
    struct arguments arguments = {.words = words};
    print_choices(cases, "id", "title");
    while (!arguments.count) {
        if (!read_reply("Run which? Numbers, ids or globs; all; or q to quit:", reply))
            return STATUS_OK;
        for (char *word = strtok_r(reply, " ,", &rest); word && arguments.count < MAX_CHOICES;
             word = strtok_r(NULL, " ,", &rest))
            words[arguments.count++] =
                (char *)(string_is(word, "all") ? "*" : resolve(word, cases, "id"));
    }
    return run_on_chosen_bench(arguments);
}

enum status command_menu(void)
{
    struct err err;
    json_t *cases = list_cases(&(struct arguments){0}, &err);
    if (!cases)
        return complain(STATUS_USAGE, "%s", err.text);
    puts("sosrig " SOSRIG_VERSION ". `sosrig --help` lists the commands.\n");
    const enum status status = choose_and_run(cases);
    json_decref(cases);
    return status;
}
