#include "history/control_plane.h"

#include "nas/describe.h"

void control_plane_add(struct control_plane *plane, const struct observed_signalling *seen,
                       nas_listener *listener, void *context)
{
    const struct signalling_message *message = seen->message;
    const struct occurrence now = {true, seen->at, seen->frame};
    if (!message) {
        plane->gap = seen->gap;
        return;
    }
    if (!plane->latest.has_come)
        plane->gap = NULL;
    else if (seen->at < plane->latest.at - SECOND)
        return;
    if (seen->gap)
        plane->gap = seen->gap;
    plane->latest = now;
    mobility_add_carrier(&plane->mobility, message, now);
    pdns_add_carrier(&plane->pdns, &message->ran, now);
    for (size_t i = 0; i < message->nas_count; i++) {
        const struct nas_message *nas = &message->nas[i];
        if (nas->kind == NAS_ATTACH_REQUEST && !nas->is_repeat)
            plane->obstacle = NAS_READABLE;
        /* A first message's container may be under keys from before; it is then sent again. */
        else if (nas->obstacle && !nas->inside)
            plane->obstacle = nas->obstacle;
        mobility_add(&plane->mobility, nas, now);
        listener(context, nas, pdns_add(&plane->pdns, nas, now));
    }
}

const char *control_plane_doubt(const struct control_plane *plane)
{
    return plane->obstacle ? nas_obstacle_text(plane->obstacle) : plane->gap;
}

bool control_plane_bearer(const struct control_plane *plane, const struct addr *ue, uint32_t teid,
                          bool from_ue, enum bearer *bearer)
{
    const struct pdn *pdn = pdns_carrying(&plane->pdns, ue, teid, from_ue);
    if (!pdn || !pdn->requested.has_come || plane->obstacle)
        return false;
    *bearer = pdn->is_emergency ? BEARER_EMERGENCY : BEARER_NORMAL;
    return true;
}
