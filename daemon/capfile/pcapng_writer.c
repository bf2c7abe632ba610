#include "capfile/pcapng_writer.h"

#include "base/ip.h"
#include "capfile/pcapng.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { SNAP_LENGTH = 262144, MAX_COMMENTS = 4096, BLOCK_HEAD_SIZE = 8, BLOCK_TAIL_SIZE = 4 };

struct comment {
    uint64_t place;
    char *text;
};

struct pcapng_writer {
    char *path;
    FILE *file;
    uint64_t size;
    uint16_t link_type;
    int error; /* the first errno */
    struct text block;
    struct comment *comments; /* in the order of the file */
    size_t comment_count;
};

static void add_u32(struct text *block, uint32_t value)
{
    text_add(block, &value, sizeof value);
}

static void add_u16_pair(struct text *block, uint16_t first, uint16_t second)
{
    text_add(block, (uint16_t[]){first, second}, 2 * sizeof first);
}

static void pad(struct text *block)
{
    text_add(block, "\0\0\0", PCAPNG_PADDED(block->size) - block->size);
}

static void add_option(struct text *block, enum pcapng_option code, const void *value, size_t size)
{
    size = size < UINT16_MAX ? size : UINT16_MAX;
    add_u16_pair(block, (uint16_t)code, (uint16_t)size);
    text_add(block, value, size);
    pad(block);
}

static void add_string(struct text *block, enum pcapng_option code, const char *value)
{
    add_option(block, code, value, strlen(value));
}

static struct text *begin_block(struct pcapng_writer *writer, enum pcapng_block type)
{
    text_clear(&writer->block);
    add_u32(&writer->block, type);
    add_u32(&writer->block, 0);
    return &writer->block;
}

static struct text *begin_timed_block(struct pcapng_writer *writer, enum pcapng_block type,
                                      unsigned interface, usec_t at)
{
    struct text *block = begin_block(writer, type);
    add_u32(block, interface);
    add_u32(block, (uint32_t)((uint64_t)at >> 32));
    add_u32(block, (uint32_t)at);
    return block;
}

static void check(struct pcapng_writer *writer, bool succeeded)
{
    if (!succeeded && !writer->error)
        writer->error = errno ? errno : EIO;
}

static void end_block(struct pcapng_writer *writer, bool has_options)
{
    struct text *block = &writer->block;
    if (has_options)
        add_u16_pair(block, PCAPNG_END, 0);
    const uint32_t size = (uint32_t)block->size + BLOCK_TAIL_SIZE;
    add_u32(block, size);
    memcpy(block->data + sizeof size, &size, sizeof size);
    if (writer->file && !writer->error)
        check(writer, fwrite(block->data, size, 1, writer->file) == 1);
    writer->size += size;
}

static void write_section(struct pcapng_writer *writer)
{
    struct text *block = begin_block(writer, BLOCK_SECTION);
    const int64_t unknown_length = -1;
    add_u32(block, PCAPNG_BYTE_ORDER);
    add_u16_pair(block, 1, 0);
    text_add(block, &unknown_length, sizeof unknown_length);
    add_string(block, SECTION_APPLICATION, "sosrig " SOSRIG_VERSION);
    end_block(writer, true);
}

static void add_address(struct text *block, const struct prefix *prefix)
{
    uint8_t value[sizeof prefix->addr.bytes + 1];
    memcpy(value, prefix->addr.bytes, sizeof prefix->addr.bytes);
    if (prefix->addr.version == 6) {
        value[16] = prefix->length;
        add_option(block, INTERFACE_IPV6, value, sizeof value);
    } else {
        store_be32(value + 4, (uint32_t)(UINT64_MAX << (32 - prefix->length)));
        add_option(block, INTERFACE_IPV4, value, 8);
    }
}

struct pcapng_writer *pcapng_open(const char *path, uint16_t link_type, const char *description,
                                  const struct wiring_plan *plan, struct err *err)
{
    FILE *file = fopen(path, "w+e");
    if (!file) {
        fail_errno(err, "cannot write %s", path);
        return NULL;
    }
    struct pcapng_writer *writer = NEW(struct pcapng_writer);
    writer->path = alloc_string(path);
    writer->file = file;
    writer->link_type = link_type;
    write_section(writer);
    for (enum bearer bearer = 0; bearer < BEARER_COUNT; bearer++) {
        const bool shared = plan->bearers[bearer].attachment == ATTACH_SHARED;
        struct text *block = begin_block(writer, BLOCK_INTERFACE);
        add_u16_pair(block, link_type, 0);
        add_u32(block, SNAP_LENGTH);
        add_string(block, INTERFACE_NAME, bearer_names[bearer]);
        add_string(block, INTERFACE_DESCRIPTION, description);
        add_address(block, &plan->bearers[shared ? BEARER_NORMAL : bearer].pcscf);
        end_block(writer, true);
    }
    return writer;
}

void pcapng_add_signalling(struct pcapng_writer *writer, const char *device)
{
    struct text *block = begin_block(writer, BLOCK_INTERFACE);
    add_u16_pair(block, writer->link_type, 0);
    add_u32(block, SNAP_LENGTH);
    add_string(block, INTERFACE_NAME, "signalling");
    add_string(block, INTERFACE_DESCRIPTION, device);
    end_block(writer, true);
}

void pcapng_free(struct pcapng_writer *writer)
{
    if (!writer)
        return;
    if (writer->file)
        fclose(writer->file);
    for (size_t i = 0; i < writer->comment_count; i++)
        free(writer->comments[i].text);
    free(writer->comments);
    text_free(&writer->block);
    free(writer->path);
    free(writer);
}

uint64_t pcapng_packet(struct pcapng_writer *writer, unsigned interface, usec_t at,
                       struct span header, struct span rest)
{
    const uint64_t place = writer->size;
    if (place > PCAPNG_MAX_SIZE)
        return 0;
    struct text *block = begin_timed_block(writer, BLOCK_PACKET, interface, at);
    add_u32(block, (uint32_t)(header.size + rest.size));
    add_u32(block, (uint32_t)(header.size + rest.size));
    text_add(block, header.data, header.size);
    text_add(block, rest.data, rest.size);
    pad(block);
    end_block(writer, false);
    return place;
}

void pcapng_comment(struct pcapng_writer *writer, uint64_t place, const char *text)
{
    if (!place || writer->comment_count == MAX_COMMENTS)
        return;
    struct text printable = {0};
    text_printable(&printable, text, strnlen(text, UINT16_MAX / 4), true);
    size_t at = writer->comment_count++;
    writer->comments = alloc_resize(writer->comments, at + 1, sizeof *writer->comments);
    for (; at && writer->comments[at - 1].place > place; at--)
        writer->comments[at] = writer->comments[at - 1];
    writer->comments[at] = (struct comment){place, text_take(&printable)};
}

void pcapng_note(struct pcapng_writer *writer, usec_t at, const char *note)
{
    errno = EMSGSIZE;
    check(writer, strlen(note) <= UINT16_MAX);
    add_string(begin_timed_block(writer, BLOCK_STATISTICS, 0, at), PCAPNG_COMMENT, note);
    end_block(writer, true);
}

void pcapng_drops(struct pcapng_writer *writer, usec_t at, uint64_t count)
{
    add_option(begin_timed_block(writer, BLOCK_STATISTICS, 0, at), STATISTICS_SYSTEM_DROPS, &count,
               sizeof count);
    end_block(writer, true);
}

void pcapng_flush(struct pcapng_writer *writer)
{
    if (writer->file)
        check(writer, fflush(writer->file) == 0);
}

/* Appends bytes of `from` to the block in hand. */
static void read_more(struct pcapng_writer *writer, FILE *from, uint64_t size)
{
    char chunk[16384];
    while (size && !writer->error) {
        const size_t part = size < sizeof chunk ? size : sizeof chunk;
        check(writer, fread(chunk, part, 1, from) == 1);
        text_add(&writer->block, chunk, writer->error ? 0 : part);
        size -= part;
    }
}

/* Copies the block at `place` with its comments, and gives its former size. */
static uint32_t copy_block(struct pcapng_writer *writer, FILE *from, uint64_t place, size_t *next)
{
    uint32_t size = 0;
    text_clear(&writer->block);
    read_more(writer, from, BLOCK_HEAD_SIZE);
    if (writer->error)
        return 0;
    memcpy(&size, writer->block.data + sizeof size, sizeof size);
    read_more(writer, from, size - BLOCK_HEAD_SIZE);
    writer->block.size -= BLOCK_TAIL_SIZE;
    const size_t first = *next;
    for (; *next < writer->comment_count && writer->comments[*next].place == place; ++*next)
        add_string(&writer->block, PCAPNG_COMMENT, writer->comments[*next].text);
    end_block(writer, *next != first);
    return size;
}

/* A comment lies inside its packet's block, so the file is written anew beside the first. */
static void insert_comments(struct pcapng_writer *writer)
{
    char *draft = alloc_printf("%s.new", writer->path);
    FILE *from = writer->file;
    const uint64_t end = writer->size;
    size_t next = 0;
    rewind(from);
    writer->file = fopen(draft, "we");
    check(writer, writer->file != NULL);
    for (uint64_t place = 0; place < end && !writer->error;)
        place += copy_block(writer, from, place, &next);
    pcapng_flush(writer);
    check(writer, !writer->error && rename(draft, writer->path) == 0);
    if (writer->error)
        unlink(draft);
    fclose(from);
    free(draft);
}

bool pcapng_finish(struct pcapng_writer *writer, struct err *err)
{
    pcapng_flush(writer);
    if (writer->file && writer->comment_count && !writer->error)
        insert_comments(writer);
    if (writer->file)
        check(writer, fclose(writer->file) == 0);
    writer->file = NULL;
    errno = writer->error;
    return !writer->error || fail_errno(err, "cannot write %s", writer->path);
}
