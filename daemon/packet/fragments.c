#include "packet/fragments.h"

#include "base/table.h"

#include <string.h>

enum { UNIT = 8, UNITS = IP_PAYLOAD_MAX / UNIT + 1, REMEMBERED_PIECES = 64 };
static const usec_t patience = 2 * SECOND;

struct assembly {
    struct ip_packet header;
    usec_t last_seen;
    struct frame_reference frame;
    struct text bytes;
    size_t total; /* 0 until the last fragment is here */
    bool is_done; /* kept for a while, so that a second copy of a fragment starts nothing */
    uint32_t pieces[REMEMBERED_PIECES]; /* hashes of the first ones */
    size_t piece_count;
    uint8_t present[UNITS / 8];
};

struct fragments {
    struct table *assemblies;
};

static void release_assembly(void *value)
{
    text_free(&((struct assembly *)value)->bytes);
}

struct fragments *fragments_new(size_t limit)
{
    struct fragments *fragments = NEW(struct fragments);
    fragments->assemblies = table_new(limit, sizeof(struct assembly), release_assembly);
    return fragments;
}

void fragments_free(struct fragments *fragments)
{
    if (!fragments)
        return;
    table_free(fragments->assemblies);
    free(fragments);
}

static void store(struct assembly *assembly, const struct ip_packet *piece)
{
    static const uint8_t zeros[1024];
    const size_t start = piece->fragment.offset;
    const size_t end = start + piece->payload.size;
    while (assembly->bytes.size < end) {
        const size_t missing = end - assembly->bytes.size;
        text_add(&assembly->bytes, zeros, missing < sizeof zeros ? missing : sizeof zeros);
    }
    memcpy(assembly->bytes.data + start, piece->payload.data, piece->payload.size);
    if (!piece->fragment.more)
        assembly->total = end;
    const size_t units = (piece->fragment.more ? end : end + UNIT - 1) / UNIT;
    for (size_t unit = start / UNIT; unit < units; unit++)
        assembly->present[unit / 8] |= (uint8_t)(1U << unit % 8);
}

static bool is_whole(const struct assembly *assembly)
{
    for (size_t unit = 0; unit * UNIT < assembly->total; unit++)
        if (!(assembly->present[unit / 8] >> unit % 8 & 1))
            return false;
    return assembly->total != 0;
}

/* A busy tunnel uses all 65,536 identifications within seconds. */
static bool is_of_next_packet(const struct assembly *assembly, uint32_t hash)
{
    for (size_t i = 0; i < assembly->piece_count; i++)
        if (assembly->pieces[i] == hash)
            return false;
    return assembly->is_done && assembly->piece_count < REMEMBERED_PIECES;
}

bool fragments_add(struct fragments *fragments, usec_t at, struct frame_reference frame,
                   struct ip_packet *packet, struct text *storage)
{
    if (!packet->payload.size || packet->fragment.offset + packet->payload.size > IP_PAYLOAD_MAX)
        return false;
    const struct table_key key = {packet->source, packet->destination,
                                  (uint64_t)packet->protocol << 32 | packet->fragment.id};
    struct assembly *assembly = table_get(fragments->assemblies, &key);
    const uint32_t hash = (uint32_t)hash_bytes(packet->fragment.offset, packet->payload);
    if (is_of_next_packet(assembly, hash))
        *assembly = (struct assembly){0};
    assembly->last_seen = at;
    assembly->frame = frame;
    assembly->header = *packet;
    assembly->header.payload = (struct span){0};
    if (assembly->is_done || packet->is_truncated)
        return false;
    if (assembly->piece_count < REMEMBERED_PIECES)
        assembly->pieces[assembly->piece_count++] = hash;
    store(assembly, packet);
    if (!is_whole(assembly))
        return false;
    assembly->is_done = true;
    *storage = assembly->bytes;
    assembly->bytes = (struct text){0};
    packet->payload = (struct span){text_span(storage).data, assembly->total};
    packet->is_fragment = false;
    packet->fragment = (struct ip_fragment){0};
    return ip_skip_extensions(packet) && !packet->is_fragment;
}

bool fragments_expire(struct fragments *fragments, usec_t now, struct ip_packet *lost, usec_t *at,
                      struct frame_reference *frame)
{
    struct assembly *oldest;
    while ((oldest = table_oldest(fragments->assemblies)) && oldest->last_seen < now - patience) {
        const bool was_lost = !oldest->is_done;
        *lost = oldest->header;
        *at = oldest->last_seen;
        *frame = oldest->frame;
        table_remove(fragments->assemblies, oldest);
        if (was_lost)
            return true;
    }
    return false;
}
