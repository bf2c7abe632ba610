#include "capture/case_files.h"

#include "base/table.h"
#include "capfile/pcapng.h"
#include "capfile/pcapng_writer.h"
#include "packet/esp_sa.h"
#include "packet/link.h"

#include <stdio.h>
#include <string.h>

enum { MAX_MESSAGES = 2048 };

/* Where a packet lies in the two captures; 0 where it is not. */
struct places {
    uint64_t wire, clear;
};

struct marked_message {
    struct places places;
    struct text waiting; /* comments that came before the packet, each ending in a zero byte */
};

struct case_files {
    struct pcapng_writer *wire, *clear;
    char *keys_path;
    FILE *keys;
    struct table *messages; /* by the hash of their bytes */
    struct {
        unsigned interface;
        usec_t at;
        struct places places;
        struct text comment; /* an incident is known before its plain packet */
    } frame;
    bool needs_flush;
};

static void release_message(void *value)
{
    text_free(&((struct marked_message *)value)->waiting);
}

static struct pcapng_writer *open_capture(const char *folder, const char *name, enum link_type link,
                                          const char *description, const struct wiring_plan *plan,
                                          struct err *err)
{
    char *path = alloc_printf("%s/%s", folder, name);
    struct pcapng_writer *writer = pcapng_open(path, (uint16_t)link, description, plan, err);
    free(path);
    return writer;
}

struct case_files *case_files_open(const char *folder, const struct wiring_plan *plan,
                                   struct err *err)
{
    struct case_files *files = NEW(struct case_files);
    files->messages = table_new(MAX_MESSAGES, sizeof(struct marked_message), release_message);
    files->keys_path = alloc_printf("%s/esp_sa", folder);
    files->keys = fopen(files->keys_path, "we");
    if (!files->keys)
        fail_errno(err, "cannot write %s", files->keys_path);
    else
        files->wire = open_capture(folder, "wire.pcapng", LINK_COOKED, WIRE_DESCRIPTION, plan, err);
    if (files->wire)
        files->clear = open_capture(folder, "clear.pcapng", LINK_RAW, CLEAR_DESCRIPTION, plan, err);
    if (files->clear)
        return files;
    case_files_free(files);
    return NULL;
}

bool case_files_finish(struct case_files *files, usec_t at, uint64_t dropped, struct err *err)
{
    if (!files)
        return true;
    if (dropped)
        pcapng_drops(files->wire, at, dropped);
    const bool has_keys = (fflush(files->keys) == 0 && !ferror(files->keys)) ||
                          fail(err, "cannot write %s", files->keys_path);
    const bool has_clear = pcapng_finish(files->clear, err);
    return pcapng_finish(files->wire, err) && has_clear && has_keys;
}

void case_files_free(struct case_files *files)
{
    if (!files)
        return;
    pcapng_free(files->wire);
    pcapng_free(files->clear);
    if (files->keys)
        fclose(files->keys);
    free(files->keys_path);
    table_free(files->messages);
    text_free(&files->frame.comment);
    free(files);
}

void case_files_add_signalling(struct case_files *files, const char *device)
{
    if (!files)
        return;
    pcapng_add_signalling(files->wire, device);
    pcapng_add_signalling(files->clear, device);
}

bool case_files_add_frame(struct case_files *files, unsigned interface, usec_t at,
                          struct span frame)
{
    if (!files)
        return true;
    files->frame.interface = interface;
    files->frame.at = at;
    files->frame.places =
        (struct places){.wire = pcapng_packet(files->wire, interface, at, frame, (struct span){0})};
    text_clear(&files->frame.comment);
    return files->frame.places.wire != 0;
}

void case_files_add_plain(struct case_files *files, const struct ip_packet *packet)
{
    uint8_t header[IP_HEADER_MAX];
    const size_t size = files ? ip_write_header(packet, header) : 0;
    if (!size)
        return;
    files->frame.places.clear = pcapng_packet(files->clear, files->frame.interface, files->frame.at,
                                              (struct span){header, size}, packet->payload);
    if (files->frame.comment.size)
        pcapng_comment(files->clear, files->frame.places.clear, files->frame.comment.data);
}

static void comment(struct case_files *files, struct places places, const char *text)
{
    pcapng_comment(files->wire, places.wire, text);
    pcapng_comment(files->clear, places.clear, text);
}

void case_files_comment_frame(struct case_files *files, const char *text)
{
    if (!files)
        return;
    comment(files, files->frame.places, text);
    text_puts(&files->frame.comment, text);
    files->needs_flush = true;
}

static struct marked_message *find_message(struct case_files *files, const struct message *message)
{
    return table_get(files->messages, &(struct table_key){.tag = hash_bytes(0, message->bytes)});
}

void case_files_mark_message(struct case_files *files, const struct message *message)
{
    if (!files)
        return;
    struct marked_message *marked = find_message(files, message);
    files->needs_flush = true;
    if (marked->places.wire)
        return;
    marked->places = files->frame.places;
    const struct text *waiting = &marked->waiting;
    for (size_t at = 0; at < waiting->size; at += strlen(waiting->data + at) + 1)
        comment(files, marked->places, waiting->data + at);
    text_free(&marked->waiting);
}

void case_files_comment_message(struct case_files *files, const struct message *message,
                                const char *text)
{
    if (!files)
        return;
    struct marked_message *marked = find_message(files, message);
    if (marked->places.wire)
        comment(files, marked->places, text);
    else
        text_add(&marked->waiting, text, strlen(text) + 1);
}

void case_files_add_note(struct case_files *files, usec_t at, const char *note)
{
    if (!files)
        return;
    pcapng_note(files->wire, at, note);
    files->needs_flush = true;
}

void case_files_add_sas(struct case_files *files, const struct sa_set *set)
{
    if (!files)
        return;
    struct text lines = {0};
    esp_sa_write(&lines, set);
    fputs(text_string(&lines), files->keys);
    text_free(&lines);
    files->needs_flush = true;
}

void case_files_flush(struct case_files *files)
{
    if (!files || !files->needs_flush)
        return;
    files->needs_flush = false;
    pcapng_flush(files->wire);
    pcapng_flush(files->clear);
    fflush(files->keys);
}
