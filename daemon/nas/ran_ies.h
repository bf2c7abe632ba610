/* What the readers of S1AP and NGAP share. Private to nas/. */
#pragma once

#include "nas/per.h"
#include "nas/ran.h"

struct ran_reader {
    struct ran_message *message;
    struct ran_nas *nas;
};

struct ran_procedure_row {
    uint8_t code;
    bool begins_uplink;
    enum ran_procedure procedure;
    const char *names[RAN_UNSUCCESSFUL + 1];
};

struct ran_protocol {
    const struct ran_procedure_row *procedures;
    size_t procedure_count;
    /* Leaves an IE that it has no use for unread. */
    void (*read_ie)(const struct ran_reader *reader, unsigned id, struct per *value);
};

extern const struct ran_protocol s1ap_protocol, ngap_protocol;

struct ran_bearer ran_bearer_new(enum ran_action action, uint64_t id);
/* These add nothing once `per` has failed, and make it fail at the limit. */
void ran_add_bearer(const struct ran_reader *reader, struct per *per,
                    const struct ran_bearer *bearer);
void ran_read_nas(const struct ran_reader *reader, struct per *per);

void ran_read_cell(const struct ran_reader *reader, struct per *per, bool is_nr);
void ran_read_area(const struct ran_reader *reader, struct per *per);
/* A TransportLayerAddress and a GTP-TEID. */
void ran_read_tunnel(struct per *per, struct tunnel *tunnel);
