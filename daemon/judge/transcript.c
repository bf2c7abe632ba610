#include "judge/transcript.h"

#include "ecall/control.h"
#include "ecall/msd_describe.h"
#include "location/shape.h"
#include "report/report_values.h"
#include "sip/body.h"
#include "sip/uri.h"

#include <math.h>

enum { OUTLINE_SEGMENTS = 48, MAX_MSD_BYTES = 512 };
enum { MAX_SUMMARY = 100, MAX_TEXT = 16384, MAX_ALL_TEXT = 4 << 20 };

/* A row of `messages`, to find it again by. */
struct row_key {
    usec_t at;
    const struct message *message; /* only compared, since it may be gone */
};

struct transcript {
    const struct judge_io *io;
    void *context;
    bool is_brief;
    json_t *messages, *events, *windows, *position, *user_agent;
    struct row_key *keys;
    size_t text_size;
};

struct transcript *transcript_new(const struct judge_io *io, void *context, bool is_brief)
{
    struct transcript *transcript = NEW(struct transcript);
    *transcript = (struct transcript){.io = io,
                                      .context = context,
                                      .is_brief = is_brief,
                                      .messages = json_array(),
                                      .events = json_array(),
                                      .windows = json_array()};
    return transcript;
}

void transcript_free(struct transcript *transcript)
{
    json_decref(transcript->messages);
    json_decref(transcript->events);
    json_decref(transcript->windows);
    json_decref(transcript->position);
    json_decref(transcript->user_agent);
    free(transcript->keys);
    free(transcript);
}

static void announce(const struct transcript *transcript, const char *kind, const json_t *row)
{
    if (transcript->io->progress)
        transcript->io->progress(transcript->context, kind, row);
}

void message_summarise(const struct message *message, struct text *out)
{
    const sip_t *sip = message->sip;
    su_home_t home[1] = {SU_HOME_INIT(home)};
    if (sip->sip_status)
        text_printf(out, "%d %.40s", sip->sip_status->st_status,
                    sip->sip_status->st_phrase ? sip->sip_status->st_phrase : "");
    else if (sip->sip_request->rq_method == sip_method_invite)
        text_printf(out, "INVITE %.*s", MAX_SUMMARY, uri_text(home, sip->sip_request->rq_url));
    else
        text_printf(out, "%.40s", message_method(message));
    if (message_header(message, "Reason"))
        text_printf(out, " (%.*s)", MAX_SUMMARY, message_header(message, "Reason"));
    su_home_deinit(home);
}

static const char *node_of(const struct message *message)
{
    static const struct field nodes[] = {
        {"REGISTER", "S-CSCF"}, {"SUBSCRIBE", "S-CSCF"}, {"NOTIFY", "S-CSCF"}, {"MESSAGE", "SMSC"},
        {"INVITE", "PSAP"},     {"ACK", "PSAP"},         {"PRACK", "PSAP"},    {"UPDATE", "PSAP"},
        {"BYE", "PSAP"},        {"INFO", "PSAP"}};
    for (size_t i = 0; i < COUNT(nodes) && message_status(message) != 100; i++)
        if (string_is(nodes[i].name, message_method(message)))
            return nodes[i].value;
    return "P-CSCF";
}

static void add_protection(json_t *row, const struct observed_message *seen,
                           const struct agreement *sas)
{
    const bool is_unseen = seen->unseen & ASPECT_BIT(ASPECT_PROTECTION);
    if (is_unseen)
        json_object_set_new(row, "protection_unseen", json_true());
    if (is_unseen || !seen->in_esp)
        return;
    json_object_set_new(row, "sa", sas ? json_integer(sas->number) : json_string("?"));
    if (!sas)
        return;
    const struct sa_side *receiver = seen->from_ue ? &sas->sas.network : &sas->sas.ue;
    const uint16_t port = seen->from_ue ? seen->flow.local.port : seen->flow.remote.port;
    json_object_set_new(row, "spi",
                        json_integer(port == receiver->port_s ? receiver->spi_s : receiver->spi_c));
}

static void add_msds(json_t *row, const struct message *message)
{
    struct parts parts;
    body_parts(message, &parts);
    for (const struct part *part = parts.items; part < parts.items + parts.count; part++) {
        struct msd msd;
        struct err err;
        struct text hex = {0};
        if (!string_is_nocase(part->type, MSD_TYPE))
            continue;
        json_t *described = msd_decode(part->content, &msd, &err)
                                ? msd_describe(&msd)
                                : json_pack("{so}", "error", json_safe(err.text));
        const size_t size = part->content.size;
        text_hex(&hex, part->content.data, size < MAX_MSD_BYTES ? size : MAX_MSD_BYTES);
        json_object_set_new(described, "bytes", json_string(text_string(&hex)));
        text_free(&hex);
        if (!json_object_get(row, "msds"))
            json_object_set_new(row, "msds", json_array());
        json_array_append_new(json_object_get(row, "msds"), described);
    }
}

static bool is_full(const struct transcript *transcript)
{
    return json_array_size(transcript->messages) >= TRANSCRIPT_MAX_ROWS ||
           transcript->text_size >= MAX_ALL_TEXT;
}

int transcript_message(struct transcript *transcript, const struct observed_message *seen,
                       const struct agreement *sas, const struct step *step, bool is_copy)
{
    const struct message *message = seen->message;
    const size_t index = json_array_size(transcript->messages);
    if (is_full(transcript) && !step)
        return NO_MESSAGE;
    if (seen->from_ue && !transcript->user_agent)
        transcript->user_agent = json_safe(message_header(message, "User-Agent"));
    struct text summary = {0};
    message_summarise(message, &summary);
    const struct addr *source = seen->from_ue ? &seen->flow.remote : &seen->flow.local;
    const struct addr *destination = seen->from_ue ? &seen->flow.local : &seen->flow.remote;
    json_t *row = json_pack(
        "{so ss ss ss ss ss ss ss* so so sb so*}", "at", json_seconds(seen->at), "from",
        seen->from_ue ? "ue" : "network", "node", node_of(message), "bearer",
        bearer_names[seen->bearer], "transport", transport_names[seen->flow.transport], "source",
        addr_hostport(source).text, "destination", addr_hostport(destination).text, "step",
        step ? step->label : NULL, "summary", json_safe(text_string(&summary)), "text",
        json_excerpt(message->bytes.data, transcript->is_brief ? 0 : message->bytes.size,
                     step ? MESSAGE_MAX_SIZE : MAX_TEXT, true),
        "repeat", is_copy, "frame",
        seen->frame.file ? json_integer((json_int_t)seen->frame.number) : NULL);
    text_free(&summary);
    add_protection(row, seen, sas);
    if (seen->from_ue && !is_copy && !transcript->is_brief)
        add_msds(row, message);
    const bool was_full = is_full(transcript);
    transcript->text_size += json_string_length(json_object_get(row, "text"));
    transcript->keys = alloc_resize(transcript->keys, index + 1, sizeof(struct row_key));
    transcript->keys[index] = (struct row_key){seen->at, message};
    json_array_append_new(transcript->messages, row);
    announce(transcript, "message", row);
    if (!was_full && is_full(transcript))
        json_array_append_new(
            transcript->events,
            json_pack("{so ss ss}", "at", json_seconds(seen->at), "kind", "note", "text",
                      "Further messages that are not part of a step are in the captures only"));
    return (int)index;
}

int transcript_row_of(const struct transcript *transcript, const struct observed_message *seen)
{
    int row = (int)json_array_size(transcript->messages) - 1;
    while (row >= 0 &&
           (transcript->keys[row].message != seen->message || transcript->keys[row].at != seen->at))
        row--;
    return row < 0 ? NO_MESSAGE : row;
}

void transcript_undelivered(struct transcript *transcript, const struct observed_message *seen,
                            const char *why)
{
    size_t row = json_array_size(transcript->messages);
    while (row && transcript->keys[row - 1].message != seen->message)
        row--;
    if (row)
        json_object_set_new(json_array_get(transcript->messages, row - 1), "undelivered",
                            json_safe(why));
    struct text summary = {0};
    message_summarise(seen->message, &summary);
    transcript_event(transcript, seen->at, "incident", "%s was not delivered: %s",
                     text_string(&summary), why);
    text_free(&summary);
}

static double time_of(const json_t *row)
{
    return json_number_value(json_object_get(row, "at"));
}

void transcript_add_event(struct transcript *transcript, json_t *row)
{
    size_t place = json_array_size(transcript->events);
    while (place && time_of(json_array_get(transcript->events, place - 1)) > time_of(row))
        place--;
    json_array_insert_new(transcript->events, place, row);
    announce(transcript, "event", row);
}

void transcript_event(struct transcript *transcript, usec_t at, const char *kind,
                      const char *format, ...)
{
    if (json_array_size(transcript->events) >= TRANSCRIPT_MAX_ROWS)
        return;
    struct text text = {0};
    va_list args;
    va_start(args, format);
    text_vprintf(&text, format, args);
    va_end(args);
    json_t *row = json_pack("{so ss so}", "at", json_seconds(at), "kind", kind, "text",
                            json_safe(text_string(&text)));
    text_free(&text);
    transcript_add_event(transcript, row);
}

void transcript_window(struct transcript *transcript, const struct step *step, usec_t earliest,
                       usec_t latest, usec_t actual)
{
    json_array_append_new(transcript->windows,
                          json_pack("{ss so* so* so*}", "step", step->label, "earliest",
                                    json_seconds(earliest), "latest", json_seconds(latest),
                                    "actual", json_seconds(actual)));
}

static double to_decimetres(double metres)
{
    return round(metres * 10) / 10;
}

static json_t *describe_outline(const struct shape *shape, const struct position *origin)
{
    const struct offset start = position_offset(origin, shape->points);
    json_t *points = json_array();
    struct outline outline;
    shape_outline(shape, OUTLINE_SEGMENTS, &outline);
    for (const struct offset *at = outline.points; at < outline.points + outline.count; at++)
        json_array_append_new(points, json_pack("[ff]", to_decimetres(start.east + at->east),
                                                to_decimetres(start.north + at->north)));
    return points;
}

/* Of all that a case reports, the one that is furthest off is kept. */
void transcript_position(struct transcript *transcript, const struct profile *ue,
                         const struct shape *reported)
{
    const struct position middle = shape_middle(reported);
    const double error = to_decimetres(shape_distance_m(reported, &ue->position));
    if (transcript->position &&
        error <= json_number_value(json_object_get(transcript->position, "error_m")))
        return;
    json_decref(transcript->position);
    transcript->position =
        json_pack("{s[ff] s[ff] sf sf ss so}", "given", ue->position.latitude,
                  ue->position.longitude, "reported", middle.latitude, middle.longitude, "error_m",
                  error, "limit_m", ue->position_limit_m, "shape", shape_names[reported->kind],
                  "outline", describe_outline(reported, &ue->position));
}

void transcript_wait(struct transcript *transcript, const struct step *step, const char *text,
                     double real_seconds)
{
    json_t *row = json_pack("{ss so sf}", "step", step->label, "text", json_safe(text), "seconds",
                            real_seconds);
    announce(transcript, "wait", row);
    json_decref(row);
}

void transcript_write(const struct transcript *transcript, json_t *result)
{
    json_object_update_new(result,
                           json_pack("{sO sO sO sO*}", "messages", transcript->messages, "events",
                                     transcript->events, "windows", transcript->windows, "position",
                                     transcript->position));
    if (transcript->user_agent)
        json_object_set(json_object_get(result, "device"), "user_agent", transcript->user_agent);
}
