/* What S1AP or NGAP, and the NAS in it, have shown of the UE. */
#pragma once

#include "history/mobility.h"

/* Starts zeroed. */
struct control_plane {
    struct occurrence latest;
    struct mobility mobility;
    struct pdns pdns;
    const char *gap;            /* why messages may be missing, or NULL */
    enum nas_obstacle obstacle; /* since the latest attach */
};

/* Told of each NAS message once it is added, and of the connection that it was about, if any. */
typedef void nas_listener(void *context, const struct nas_message *nas, const struct pdn *pdn);

/* A message from before the latest one adds nothing. */
void control_plane_add(struct control_plane *plane, const struct observed_signalling *seen,
                       nas_listener *listener, void *context);
/* Why something may have happened unseen, or NULL. */
const char *control_plane_doubt(const struct control_plane *plane);
/* Whether the signalling shows which bearer a packet used. If so, it sets `bearer`. */
bool control_plane_bearer(const struct control_plane *plane, const struct addr *ue, uint32_t teid,
                          bool from_ue, enum bearer *bearer);
