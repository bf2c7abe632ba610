/* `decode signalling`: lists the NAS messages of a capture. */
#include "cli/commands.h"

#include "capture/capture.h"
#include "cli/screen.h"
#include "nas/describe.h"
#include "run/host.h"

#include <inttypes.h>
#include <math.h>

enum { MAX_UES = 8192, RECENT_ROWS = 1024 };

struct listing {
    struct signalling *signalling;
    const struct sctp_packet *packet; /* the one in hand */
    json_t *rows;
    uint64_t unread[NAS_OBSTACLE_COUNT];
};

static void renumber(const json_t *rows, const struct signalling_message *message)
{
    const size_t count = json_array_size(rows);
    for (size_t i = count > RECENT_ROWS ? count - RECENT_ROWS : 0; i < count; i++) {
        json_t *number = json_object_get(json_array_get(rows, i), "ue");
        if ((uint64_t)json_integer_value(number) == message->former_number)
            json_integer_set(number, (json_int_t)message->ue.number);
    }
}

static void on_signalling(void *context, const struct signalling_message *message)
{
    struct listing *listing = context;
    if (message->former_number)
        renumber(listing->rows, message);
    for (size_t i = 0; i < message->nas_count; i++) {
        json_t *row = json_pack("{sI sf}", "frame", (json_int_t)listing->packet->frame.number,
                                "time", usec_to_seconds(listing->packet->at));
        json_object_update_new(row, signalling_describe(message, &message->nas[i]));
        json_array_append_new(listing->rows, row);
        listing->unread[message->nas[i].obstacle]++;
    }
}

static void on_sctp(void *context, const struct sctp_packet *packet)
{
    struct listing *listing = context;
    listing->packet = packet;
    signalling_add(listing->signalling,
                   &(struct ip_packet){.source = packet->source,
                                       .destination = packet->destination,
                                       .payload = packet->payload},
                   on_signalling, listing);
}

static const char *string_of(const json_t *row, const char *name)
{
    return json_string_value(json_object_get(row, name));
}

static enum status print_rows(const json_t *rows)
{
    struct text out = {0}, summary = {0};
    const json_t *row;
    size_t index;
    json_array_foreach (rows, index, row) {
        text_printf(&out, "%6lld %8.3f  %s  UE %-3lld %s %s",
                    json_integer_value(json_object_get(row, "frame")),
                    json_real_value(json_object_get(row, "time")), string_of(row, "protocol"),
                    json_integer_value(json_object_get(row, "ue")),
                    string_is(string_of(row, "from"), "ue") ? "->" : "<-",
                    string_of(row, "inside") ? "  " : "");
        text_puts(&out, string_of(row, "message"));
        text_clear(&summary);
        signalling_summarise(row, &summary);
        if (summary.size)
            paint(&out, COLOUR_FAINT, "  %s", summary.data);
        text_puts(&out, "\n");
    }
    text_free(&summary);
    return print_text(&out);
}

static void say_what_is_missing(const struct listing *listing, const char *path,
                                const struct capture_summary *summary)
{
    const uint64_t losses = signalling_losses(listing->signalling);
    if (!json_array_size(listing->rows))
        complain(STATUS_OK, "%s holds no NAS; capture SCTP between the base station and the core",
                 path);
    for (enum nas_obstacle why = NAS_READABLE + 1; why < NAS_OBSTACLE_COUNT; why++)
        if (listing->unread[why])
            complain(STATUS_OK, "%" PRIu64 " not read: %s", listing->unread[why],
                     nas_obstacle_text(why));
    if (losses)
        complain(STATUS_OK, "SCTP chunks that are missing, cut short or malformed: %" PRIu64,
                 losses);
    if (summary->damage.text[0])
        complain(STATUS_OK, "%s: %s", path, summary->damage.text);
}

static enum status list(const char *path, const struct config *config, bool as_json)
{
    struct subscriber *subscribers = alloc_resize(NULL, config->bench_count, sizeof *subscribers);
    for (size_t i = 0; i < config->bench_count; i++)
        subscribers[i] = config->benches[i].subscriber;
    struct listing listing = {.signalling =
                                  signalling_new(subscribers, config->bench_count, MAX_UES),
                              .rows = json_array()};
    struct capture_summary summary;
    struct err err;
    enum status status;
    if (capture_read(path, &(struct capture_keys){0}, &(struct capture_handlers){.sctp = on_sctp},
                     &listing, &summary, &err)) {
        json_t *row;
        size_t index;
        json_array_foreach (listing.rows, index, row) {
            json_t *time = json_object_get(row, "time");
            const double since = json_real_value(time) - usec_to_seconds(summary.first);
            json_real_set(time, round(since * 1000) / 1000);
        }
        status = as_json ? print_json(listing.rows) : print_rows(listing.rows);
        say_what_is_missing(&listing, path, &summary);
    } else {
        status = complain(STATUS_USAGE, "%s", err.text);
    }
    json_decref(listing.rows);
    signalling_free(listing.signalling);
    free(subscribers);
    return status;
}

enum status command_decode_signalling(const struct arguments *arguments)
{
    struct err err;
    if (arguments->count != 1)
        return complain(STATUS_USAGE, "usage: sosrig decode signalling CAPTURE [OPTION...]");
    const char *path = arguments->flags[FLAG_CONFIG];
    struct config *config = path ? host_load_config(path, &err) : config_default();
    if (!config)
        return complain(STATUS_USAGE, "%s", err.text);
    const enum status status = list(arguments->words[0], config, arguments->flags[FLAG_JSON]);
    config_release(config);
    return status;
}
