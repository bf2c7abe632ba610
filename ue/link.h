/* The way to one bearer's P-CSCF: its ports and its security associations (TS 33.203 clause 7). */
#pragma once

#include "ue/device.h"

enum generation { SA_TEMPORARY, SA_CURRENT, SA_OLD, SA_GENERATIONS };

struct association {
    struct link *link;
    struct sa_set set;
    char *verify; /* the Security-Server that it came from */
    bool is_installed;
    struct timer lifetime;
};

struct link {
    struct device *device;
    enum bearer bearer;
    struct addr local, pcscf; /* with the unprotected ports */
    struct sa_side offer;     /* in the latest Security-Client */
    struct association *sets[SA_GENERATIONS];
    bool heard_on_current;
};

bool link_open(struct link *link, struct device *device, enum bearer bearer, struct err *err);
/* Deletes every set. The link can be used again. */
void link_reset(struct link *link);
/* After a reset: the bearer has that address now. */
bool link_renumber(struct link *link, const struct addr *address, struct err *err);
/* Whether the UE commits this misdeed here: only ever for the emergency registration. */
bool link_commits(const struct link *link, enum misdeed misdeed);

/* Picks new SPIs and a new client port. */
void link_renew_offer(struct link *link);
void link_write_offer(const struct link *link, struct text *headers);
/* Sets up the temporary SAs on which a REGISTER and its 401 agree. */
bool link_agree(struct link *link, const struct message *request, const struct message *challenge,
                const struct aka_keys *keys, struct err *err);
void link_drop(struct link *link, enum generation generation);
/* After a 200: the temporary set, if any, becomes the current one, and that lasts long enough. */
void link_confirm(struct link *link, usec_t registered_for);
void link_end_after(struct link *link, usec_t delay);

/* The set that carried a message, or NULL. */
struct association *link_set_of(const struct link *link, const struct flow *flow);
/* Where requests go, and where this side is reached. A NULL `set` means without protection. */
struct flow link_flow(const struct link *link, const struct association *set,
                      enum transport transport);
struct addr link_server_address(const struct link *link, const struct association *set);
