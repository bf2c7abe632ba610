#include "capture/capture_file.h"

#include "capture/layers.h"
#include "capture/pcapng.h"

#include <byteswap.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { MAX_RECORD_SIZE = 16 << 20, MAX_INTERFACES = 4096, READ_AHEAD = 1 << 16 };
enum { PCAP_HEADER_SIZE = 24, PCAP_RECORD_HEADER_SIZE = 16, MAGIC_SIZE = 4, BLOCK_SMALLEST = 12 };
enum { MICROSECONDS = 6, NANOSECONDS = 9, BINARY_RESOLUTION = 0x80 };
static const uint32_t pcap_micro_magic = 0xa1b2c3d4;
static const uint32_t pcap_nano_magic = 0xa1b23c4d;
/* Seconds. Later times are damage, and would overflow sums. */
static const int64_t end_of_time = INT64_C(1) << 32;

struct capture_file {
    FILE *stream;
    bool is_pcapng, is_swapped;
    uint8_t *record; /* the bytes read of the one in hand */
    size_t size, capacity;
    uint64_t offset; /* of that record */
    struct capture_interface *interfaces;
    size_t interface_count;
    usec_t latest;
    uint64_t dropped;
    char read_ahead[READ_AHEAD];
};

static uint16_t u16_at(const struct capture_file *file, size_t at)
{
    uint16_t value;
    memcpy(&value, file->record + at, sizeof value);
    return file->is_swapped ? bswap_16(value) : value;
}

static uint32_t u32_at(const struct capture_file *file, size_t at)
{
    uint32_t value;
    memcpy(&value, file->record + at, sizeof value);
    return file->is_swapped ? bswap_32(value) : value;
}

static uint64_t u64_of(const struct capture_file *file, struct span option)
{
    uint64_t value = 0;
    if (option.size == sizeof value)
        memcpy(&value, option.data, sizeof value);
    return file->is_swapped ? bswap_64(value) : value;
}

/* Reads on until the record in hand has `size` bytes. The end of the file before a record's first
 * byte is no damage. */
static bool fill(struct capture_file *file, size_t size, struct err *damage)
{
    if (size > MAX_RECORD_SIZE)
        return fail(damage, "the record at byte %" PRIu64 " claims %zu bytes; the limit is %d",
                    file->offset, size, MAX_RECORD_SIZE);
    if (size > file->capacity) {
        file->record = alloc_resize(file->record, size, 1);
        file->capacity = size;
    }
    if (size > file->size)
        file->size += fread(file->record + file->size, 1, size - file->size, file->stream);
    if (ferror(file->stream))
        return fail_errno(damage, "cannot read beyond byte %" PRIu64, file->offset + file->size);
    if (file->size && file->size < size)
        return fail(damage, "the file is cut short at byte %" PRIu64 ", inside a record",
                    file->offset + file->size);
    return file->size >= size;
}

static void drop_record(struct capture_file *file)
{
    file->offset += file->size;
    file->size = 0;
}

static struct capture_interface *add_interface(struct capture_file *file, uint32_t link_type)
{
    file->interfaces =
        alloc_resize(file->interfaces, ++file->interface_count, sizeof *file->interfaces);
    struct capture_interface *interface = &file->interfaces[file->interface_count - 1];
    *interface = (struct capture_interface){.link_type = link_type, .resolution = MICROSECONDS};
    return interface;
}

static usec_t time_of(const struct capture_interface *interface, uint64_t ticks)
{
    const bool is_binary = interface->resolution & BINARY_RESOLUTION;
    uint64_t per_second = 1;
    for (unsigned i = interface->resolution % BINARY_RESOLUTION; i && per_second < 1ULL << 60; i--)
        per_second *= is_binary ? 2 : 10;
    const int64_t seconds = (int64_t)(ticks / per_second + (uint64_t)interface->time_offset);
    const uint64_t rest = ticks % per_second;
    if (seconds < 0 || seconds >= end_of_time)
        return seconds < 0 ? 0 : end_of_time * SECOND;
    return seconds * SECOND + (usec_t)(per_second < 1ULL << 40 ? rest * SECOND / per_second
                                                               : rest / (per_second / SECOND));
}

static bool read_start(struct capture_file *file, struct err *err)
{
    if (!fill(file, MAGIC_SIZE, NULL))
        return ferror(file->stream) ? fail_errno(err, "cannot be read")
                                    : fail(err, "too short for a capture");
    file->is_pcapng = u32_at(file, 0) == BLOCK_SECTION;
    if (file->is_pcapng)
        return true;
    if (file->record[0] == 0x1f && file->record[1] == 0x8b)
        return fail(err, "compressed with gzip; unpack it first");
    file->is_swapped = u32_at(file, 0) != pcap_micro_magic && u32_at(file, 0) != pcap_nano_magic;
    const uint32_t magic = u32_at(file, 0);
    if (magic != pcap_micro_magic && magic != pcap_nano_magic)
        return fail(err, "not a pcap or pcapng file");
    if (!fill(file, PCAP_HEADER_SIZE, err))
        return false;
    add_interface(file, u32_at(file, 20) & UINT16_MAX)->resolution =
        magic == pcap_nano_magic ? NANOSECONDS : MICROSECONDS;
    drop_record(file);
    return true;
}

struct capture_file *capture_file_open(const char *path, struct err *err)
{
    FILE *stream = fopen(string_is(path, "-") ? "/dev/stdin" : path, "re");
    if (!stream) {
        fail_errno(err, "%s", path);
        return NULL;
    }
    struct capture_file *file = NEW(struct capture_file);
    file->stream = stream;
    setvbuf(stream, file->read_ahead, _IOFBF, sizeof file->read_ahead);
    if (read_start(file, err))
        return file;
    fail_within(err, "%s", path);
    capture_file_close(file);
    return NULL;
}

void capture_file_close(struct capture_file *file)
{
    if (!file)
        return;
    fclose(file->stream);
    free(file->record);
    free(file->interfaces);
    free(file);
}

static bool next_pcap_record(struct capture_file *file, struct record *record, struct err *damage)
{
    if (!fill(file, PCAP_RECORD_HEADER_SIZE, damage) ||
        !fill(file, PCAP_RECORD_HEADER_SIZE + (size_t)u32_at(file, 8), damage))
        return false;
    const usec_t fraction = u32_at(file, 4);
    *record = (struct record){
        .kind = RECORD_PACKET,
        .interface = file->interfaces,
        .at = u32_at(file, 0) * SECOND +
              (file->interfaces->resolution == NANOSECONDS ? fraction / 1000 : fraction),
        .bytes = {file->record + PCAP_RECORD_HEADER_SIZE, u32_at(file, 8)}};
    drop_record(file);
    return true;
}

static bool is_damaged(const struct capture_file *file, struct err *damage, const char *why)
{
    return fail(damage, "the block at byte %" PRIu64 " is damaged: %s", file->offset, why);
}

static bool read_block(struct capture_file *file, struct err *damage)
{
    if (!fill(file, BLOCK_SMALLEST, damage))
        return false;
    if (u32_at(file, 0) == BLOCK_SECTION) {
        file->is_swapped ^= u32_at(file, 8) != PCAPNG_BYTE_ORDER;
        file->interface_count = 0;
        if (u32_at(file, 8) != PCAPNG_BYTE_ORDER)
            return is_damaged(file, damage, "its byte-order mark is wrong");
    }
    const uint32_t size = u32_at(file, 4);
    if (size < BLOCK_SMALLEST || size % 4)
        return is_damaged(file, damage, "its length is impossible");
    return fill(file, size, damage) &&
           (u32_at(file, size - 4) == size || is_damaged(file, damage, "its two lengths differ"));
}

/* The first option with that code, among those that start at `at`. */
static struct span find_option(const struct capture_file *file, size_t at, enum pcapng_option code)
{
    const size_t end = file->size - 4;
    while (at + 4 <= end && u16_at(file, at) != PCAPNG_END) {
        const size_t size = u16_at(file, at + 2);
        if (at + 4 + size <= end && u16_at(file, at) == code)
            return (struct span){file->record + at + 4, size};
        at += 4 + PCAPNG_PADDED(size);
    }
    return (struct span){0};
}

static void copy_option(char *to, size_t capacity, struct span option)
{
    if (option.size)
        memcpy(to, option.data, option.size < capacity ? option.size : capacity - 1);
}

static bool read_interface(struct capture_file *file, struct record *record, struct err *damage)
{
    enum { OPTIONS = 16 };
    if (file->size < OPTIONS + 4 || file->interface_count == MAX_INTERFACES)
        return is_damaged(file, damage, "it is too short, or one interface too many");
    struct capture_interface *interface = add_interface(file, u16_at(file, 8));
    copy_option(interface->name, sizeof interface->name,
                find_option(file, OPTIONS, INTERFACE_NAME));
    copy_option(interface->description, sizeof interface->description,
                find_option(file, OPTIONS, INTERFACE_DESCRIPTION));
    const struct span resolution = find_option(file, OPTIONS, INTERFACE_RESOLUTION);
    const struct span ipv4 = find_option(file, OPTIONS, INTERFACE_IPV4);
    const struct span ipv6 = find_option(file, OPTIONS, INTERFACE_IPV6);
    if (resolution.size)
        interface->resolution = resolution.data[0];
    if (ipv4.size == 8 || ipv6.size == 17) {
        interface->address.version = ipv4.size == 8 ? 4 : 6;
        memcpy(interface->address.bytes, ipv4.size == 8 ? ipv4.data : ipv6.data,
               addr_size(&interface->address));
    }
    interface->time_offset =
        (int64_t)u64_of(file, find_option(file, OPTIONS, INTERFACE_TIME_OFFSET));
    *record = (struct record){.kind = RECORD_INTERFACE, .interface = interface};
    return true;
}

/* Packet and statistics blocks begin alike: an interface, then a time. */
static struct capture_interface *read_timed(struct capture_file *file, size_t fixed_size,
                                            struct record *record, struct err *damage)
{
    const uint32_t id = u32_at(file, 0) == BLOCK_OLD_PACKET ? u16_at(file, 8) : u32_at(file, 8);
    if (file->size < fixed_size + 4 || id >= file->interface_count) {
        is_damaged(file, damage, "it is too short, or names no interface");
        return NULL;
    }
    struct capture_interface *interface = &file->interfaces[id];
    file->latest = time_of(interface, (uint64_t)u32_at(file, 12) << 32 | u32_at(file, 16));
    *record = (struct record){.kind = RECORD_PACKET, .interface = interface, .at = file->latest};
    return interface;
}

static bool read_packet(struct capture_file *file, struct record *record, struct err *damage)
{
    enum { DATA = 28 };
    if (!read_timed(file, DATA, record, damage))
        return false;
    record->bytes = (struct span){file->record + DATA, u32_at(file, 20)};
    return record->bytes.size <= file->size - DATA - 4 ||
           is_damaged(file, damage, "its packet is longer than itself");
}

/* It has no time of its own. */
static bool read_simple_packet(struct capture_file *file, struct record *record, struct err *damage)
{
    enum { DATA = 12 };
    if (file->size < DATA + 4 || !file->interface_count)
        return is_damaged(file, damage, "it is too short, or has no interface");
    *record = (struct record){RECORD_PACKET, file->interfaces, file->latest,
                              (struct span){file->record + DATA, file->size - DATA - 4}};
    return true;
}

static bool read_statistics(struct capture_file *file, struct record *record, struct err *damage)
{
    enum { OPTIONS = 20 };
    struct capture_interface *interface = read_timed(file, OPTIONS, record, damage);
    if (!interface)
        return false;
    const uint64_t total = u64_of(file, find_option(file, OPTIONS, STATISTICS_INTERFACE_DROPS)) +
                           u64_of(file, find_option(file, OPTIONS, STATISTICS_SYSTEM_DROPS));
    if (total > interface->dropped) {
        file->dropped += total - interface->dropped;
        interface->dropped = total;
    }
    record->kind = RECORD_STATISTICS;
    record->bytes = find_option(file, OPTIONS, PCAPNG_COMMENT);
    return true;
}

bool capture_file_next(struct capture_file *file, struct record *record, struct err *damage)
{
    static bool (*const readers[])(struct capture_file *, struct record *,
                                   struct err *) = {[BLOCK_INTERFACE] = read_interface,
                                                    [BLOCK_OLD_PACKET] = read_packet,
                                                    [BLOCK_SIMPLE_PACKET] = read_simple_packet,
                                                    [BLOCK_STATISTICS] = read_statistics,
                                                    [BLOCK_PACKET] = read_packet};
    if (!file->is_pcapng)
        return next_pcap_record(file, record, damage);
    while (read_block(file, damage)) {
        const uint32_t type = u32_at(file, 0);
        const bool is_wanted = type < COUNT(readers) && readers[type];
        const bool is_good = is_wanted && readers[type](file, record, damage);
        drop_record(file);
        if (is_wanted)
            return is_good;
    }
    return false;
}

uint64_t capture_file_dropped(const struct capture_file *file)
{
    return file->dropped;
}
