#include "nas/ran_ies.h"

#include <string.h>

enum { IPV4_SIZE = 4, IPV6_SIZE = 16 };

struct ran_bearer ran_bearer_new(enum ran_action action, uint64_t id)
{
    return (struct ran_bearer){
        .action = action, .id = (uint8_t)id, .flow = ABSENT, .qci = ABSENT, .priority = ABSENT};
}

void ran_add_bearer(const struct ran_reader *reader, struct per *per,
                    const struct ran_bearer *bearer)
{
    struct ran_message *message = reader->message;
    per->failed |= message->bearer_count == RAN_MAX_BEARERS;
    if (!per->failed)
        message->bearers[message->bearer_count++] = *bearer;
}

void ran_read_nas(const struct ran_reader *reader, struct per *per)
{
    const struct span pdu = per_string(per, NULL);
    per->failed |= reader->nas->count == RAN_MAX_NAS;
    if (!per->failed)
        reader->nas->pdus[reader->nas->count++] = pdu;
}

static void read_plmn(struct per *per, uint8_t plmn[PLMN_SIZE])
{
    for (size_t i = 0; i < PLMN_SIZE; i++)
        plmn[i] = (uint8_t)per_aligned_bits(per, 8);
    plmn_rotate(plmn);
}

void ran_read_cell(const struct ran_reader *reader, struct per *per, bool is_nr)
{
    struct cell *cell = &reader->message->cell;
    const struct per_sequence sequence = per_sequence_begin(per, 0);
    read_plmn(per, cell->plmn);
    cell->is_nr = is_nr;
    cell->id = per_bits(per, is_nr ? 36 : 28);
    cell->is_known = !per->failed;
    per_sequence_end(per, &sequence);
}

void ran_read_area(const struct ran_reader *reader, struct per *per)
{
    struct tracking_area *area = &reader->message->area;
    const struct per_sequence sequence = per_sequence_begin(per, 0);
    read_plmn(per, area->plmn);
    area->code = (uint32_t)per_bits(per, reader->message->system == SYSTEM_5GS ? 24 : 16);
    area->is_known = !per->failed;
    per_sequence_end(per, &sequence);
}

void ran_read_tunnel(struct per *per, struct tunnel *tunnel)
{
    if (per_bits(per, 1))
        per->failed = true;
    const struct span address = per_bytes(per, (per_integer(per, 1, 160) + 7) / 8);
    if (address.size == IPV4_SIZE || address.size == IPV4_SIZE + IPV6_SIZE) {
        tunnel->ipv4.version = 4;
        memcpy(tunnel->ipv4.bytes, address.data, IPV4_SIZE);
    }
    if (address.size == IPV6_SIZE || address.size == IPV4_SIZE + IPV6_SIZE) {
        tunnel->ipv6.version = 6;
        memcpy(tunnel->ipv6.bytes, address.data + address.size - IPV6_SIZE, IPV6_SIZE);
    }
    tunnel->teid = (uint32_t)per_aligned_bits(per, 32);
}
