#include "capture/capture.h"

#include "base/file.h"
#include "capture/capture_file.h"
#include "capture/dissector.h"
#include "capture/pcapng.h"

#include <inttypes.h>
#include <string.h>

enum { ESP_SA_MAX_SIZE = 4 << 20 };

struct reading {
    const struct capture_handlers *handlers;
    void *context;
    const char *path;
    struct dissector *dissector;
    struct capture_summary *summary;
    uint64_t unreadable; /* packets of an unknown link type */
    uint32_t unknown_link_type;
};

static int bearer_of(const struct capture_interface *interface)
{
    return interface->address.version && string_is(interface->description, WIRE_DESCRIPTION)
               ? name_index(bearer_names, BEARER_COUNT, interface->name)
               : BEARER_UNNAMED;
}

static bool load_keys(const struct capture_keys *keys, struct keyring *keyring, struct err *err)
{
    keyring->secret = keys->secret;
    if (!keys->esp_sa)
        return true;
    struct text content = {0};
    const bool loaded = file_read(keys->esp_sa, ESP_SA_MAX_SIZE, &content, err) &&
                        esp_sa_parse(keys->esp_sa, text_string(&content), &keyring->supplied, err);
    text_free(&content);
    return loaded;
}

static bool take_interface(const struct reading *reading, const struct capture_interface *interface,
                           struct err *err)
{
    if (string_is(interface->description, CLEAR_DESCRIPTION))
        return fail(err, "a decrypted capture no longer shows which SA a message used; give the "
                         "wire.pcapng beside it");
    const int bearer = bearer_of(interface);
    if (bearer != BEARER_UNNAMED)
        peers_name_bearer(dissector_peers(reading->dissector), (enum bearer)bearer,
                          &interface->address);
    return true;
}

static void take_packet(struct reading *reading, const struct record *record)
{
    struct capture_summary *summary = reading->summary;
    const uint32_t link_type = record->interface->link_type;
    struct ip_packet packet;
    if (!summary->packets++ || record->at < summary->first)
        summary->first = record->at;
    if (record->at > summary->last)
        summary->last = record->at;
    dissector_set_frame(reading->dissector,
                        (struct frame_reference){reading->path, summary->packets});
    if (link_unwrap(link_type, record->bytes, &packet)) {
        dissector_add(reading->dissector, record->at, bearer_of(record->interface), &packet);
    } else if (!link_is_known(link_type)) {
        reading->unreadable++;
        reading->unknown_link_type = link_type;
    }
}

static void take_note(const struct reading *reading, const struct record *record)
{
    if (!record->bytes.data || bearer_of(record->interface) == BEARER_UNNAMED ||
        !reading->handlers->note)
        return;
    char *note = alloc_copy(record->bytes.data, record->bytes.size);
    reading->handlers->note(reading->context, record->at, note);
    free(note);
}

static bool read_records(struct reading *reading, struct capture_file *file, struct err *err)
{
    struct capture_summary *summary = reading->summary;
    struct record record;
    while (capture_file_next(file, &record, &summary->damage)) {
        if (record.kind == RECORD_PACKET)
            take_packet(reading, &record);
        else if (record.kind == RECORD_STATISTICS)
            take_note(reading, &record);
        else if (!take_interface(reading, record.interface, err))
            return false;
    }
    if (reading->unreadable && reading->unreadable == summary->packets)
        return fail(err, "link type %u is not Ethernet, Linux cooked, loopback or raw IP",
                    reading->unknown_link_type);
    if (summary->damage.text[0])
        fail_within(&summary->damage, "after packet %" PRIu64, summary->packets);
    summary->dropped = capture_file_dropped(file);
    dissector_finish(reading->dissector);
    return true;
}

bool capture_read(const char *path, const struct capture_keys *keys,
                  const struct capture_handlers *handlers, void *context,
                  struct capture_summary *summary, struct err *err)
{
    *summary = (struct capture_summary){0};
    struct reading reading = {.handlers = handlers,
                              .context = context,
                              .dissector = dissector_new(&(struct dissector_setup){
                                  .handlers = *handlers, .context = context}),
                              .path = path,
                              .summary = summary};
    struct capture_file *file = load_keys(keys, dissector_keyring(reading.dissector), err)
                                    ? capture_file_open(path, err)
                                    : NULL;
    const bool done = file && (read_records(&reading, file, err) || fail_within(err, "%s", path));
    capture_file_close(file);
    dissector_free(reading.dissector);
    return done;
}
