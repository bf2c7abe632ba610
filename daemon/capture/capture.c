#include "capture/capture.h"

#include "base/file.h"
#include "capfile/merge.h"
#include "capfile/pcapng.h"
#include "capture/dissector.h"
#include "packet/link.h"

#include <string.h>

enum { ESP_SA_MAX_SIZE = 4 << 20 };

struct reading {
    const struct capture_files *files;
    const struct capture_handlers *handlers;
    void *context;
    struct dissector *dissector;
    struct capture_summary *summary;
    uint64_t unreadable; /* packets of an unknown link type */
    uint32_t unknown_link_type;
};

/* A bench's file has one UE, which no longer holds once it is merged with others. */
static int bearer_of(const struct reading *reading, const struct capture_interface *interface)
{
    return interface->address.version && reading->files->count == 1 &&
                   (string_is(interface->description, WIRE_DESCRIPTION) ||
                    string_is(interface->description, CLEAR_DESCRIPTION))
               ? name_index(bearer_names, BEARER_COUNT, interface->name)
               : BEARER_UNNAMED;
}

static bool load_keys(const struct capture_keys *keys, struct sa_table *sas, struct err *remark,
                      struct err *err)
{
    struct text content = {0};
    struct esp_sa_table table = {0};
    const bool loaded =
        !keys->esp_sa || (file_read(keys->esp_sa, ESP_SA_MAX_SIZE, &content, err) &&
                          esp_sa_parse(keys->esp_sa, text_span(&content), &table, err));
    if (table.unknown_line)
        fail(remark, "%s:%u: its algorithms are not known here, so it gave no key", keys->esp_sa,
             table.unknown_line);
    else if (keys->esp_sa && !table.count)
        fail(remark, "%s holds no key", keys->esp_sa);
    sa_table_supply(sas, keys->secret, table);
    text_free(&content);
    return loaded;
}

static void take_interface(const struct reading *reading, const struct capture_interface *interface)
{
    const int bearer = bearer_of(reading, interface);
    if (bearer != BEARER_UNNAMED)
        endpoints_name_bearer(dissector_endpoints(reading->dissector), (enum bearer)bearer,
                              &interface->address);
}

static void count_packet(struct capture_summary *summary, usec_t at)
{
    if (!summary->packets++ || at < summary->first)
        summary->first = at;
    if (at > summary->last)
        summary->last = at;
}

static void take_packet(struct reading *reading, const struct record *record)
{
    const struct capture_interface *interface = record->interface;
    const struct frame_data frame = {
        .at = record->at,
        .bearer = bearer_of(reading, interface),
        .reference = record->frame,
        .unseen = interface->address.version && string_is(interface->description, CLEAR_DESCRIPTION)
                      ? ASPECT_BIT(ASPECT_PROTECTION)
                      : 0};
    count_packet(reading->summary, record->at);
    if (!dissector_add_frame(reading->dissector, &frame, interface->link_type, record->bytes)) {
        reading->unreadable++;
        reading->unknown_link_type = interface->link_type;
    }
}

static void take_message(struct reading *reading, const struct record *record)
{
    const struct logged_message *logged = record->logged;
    count_packet(reading->summary, record->at);
    reading->summary->resized += logged->was_resized;
    dissector_add_text(
        reading->dissector,
        &(struct frame_data){.at = record->at,
                             .bearer = BEARER_UNNAMED,
                             .reference = record->frame,
                             .unseen = logged->has_time ? 0 : ASPECT_BIT(ASPECT_TIME)},
        &(struct segment){TRANSPORT_UDP, logged->source, logged->destination,
                          .data = record->bytes},
        logged->is_truncated);
}

static void take_note(const struct reading *reading, const struct record *record)
{
    if (!record->bytes.data || bearer_of(reading, record->interface) == BEARER_UNNAMED ||
        !reading->handlers->note)
        return;
    char *note = alloc_copy(record->bytes.data, record->bytes.size);
    reading->handlers->note(reading->context, record->at, note);
    free(note);
}

static bool read_records(struct reading *reading, struct merge *merge, struct err *err)
{
    struct capture_summary *summary = reading->summary;
    struct merge_outcome outcome;
    for (const struct record *record; (record = merge_next(merge));) {
        if (record->kind == RECORD_PACKET)
            take_packet(reading, record);
        else if (record->kind == RECORD_MESSAGE)
            take_message(reading, record);
        else if (record->kind == RECORD_STATISTICS)
            take_note(reading, record);
        else
            take_interface(reading, record->interface);
    }
    if (!merge_finish(merge, &outcome, err))
        return false;
    if (reading->unreadable && reading->unreadable == summary->packets)
        return fail(err,
                    "%s: link type %u is not Ethernet, Linux cooked, loopback, raw IP, PPP, NFLOG "
                    "or exported PDUs",
                    reading->files->paths[0], reading->unknown_link_type);
    summary->dropped = outcome.dropped;
    summary->damage = outcome.damage;
    summary->sip_messages = dissector_finish(reading->dissector);
    return true;
}

bool capture_read_files(const struct capture_files *files, const struct capture_handlers *handlers,
                        void *context, struct capture_summary *summary, struct err *err)
{
    *summary = (struct capture_summary){0};
    struct reading reading = {.files = files,
                              .handlers = handlers,
                              .context = context,
                              .dissector = dissector_new(&(struct dissector_setup){
                                  .handlers = *handlers, .context = context}),
                              .summary = summary};
    endpoints_name_ue(dissector_endpoints(reading.dissector), &files->ue);
    struct merge *merge =
        load_keys(&files->keys, dissector_sa_table(reading.dissector), &summary->keys_remark, err)
            ? merge_open(files->paths, files->count, err)
            : NULL;
    const bool done = merge && read_records(&reading, merge, err);
    merge_close(merge);
    dissector_free(reading.dissector);
    return done;
}

bool capture_read(const char *path, const struct capture_keys *keys,
                  const struct capture_handlers *handlers, void *context,
                  struct capture_summary *summary, struct err *err)
{
    return capture_read_files(&(struct capture_files){&path, 1, .keys = *keys}, handlers, context,
                              summary, err);
}
