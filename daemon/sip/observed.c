#include "sip/observed.h"

void observed_keep(struct observed_message *slot, const struct observed_message *seen)
{
    const struct message *before = slot->message;
    *slot = *seen;
    message_hold(slot->message);
    message_release(before);
}

bool observed_fits(const struct observed_message *seen, const struct sa_set *sas)
{
    const struct addr *ue = &seen->flow.remote;
    const struct addr *network = &seen->flow.local;
    return addr_same_ip(ue, &sas->ue.ip) && addr_same_ip(network, &sas->network.ip) &&
           ((ue->port == sas->ue.port_c && network->port == sas->network.port_s) ||
            (ue->port == sas->ue.port_s && network->port == sas->network.port_c));
}
