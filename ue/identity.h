/* How the UE names itself, and how it addresses a request under a registration. */
#pragma once

#include "ue/registration.h"

/* The public user identity to register. */
const char *identity_for_normal(const struct device *device);
const char *identity_for_emergency(const struct registration *normal);
/* The public user identity for requests under a registration. */
const char *identity_of(const struct registration *registration);

/* Strings live in `home`. */
const char *contact_address(su_home_t *home, const struct link *link, const struct addr *address);
/* The public GRUU if there is one. */
const char *contact_for_dialog(su_home_t *home, const struct registration *registration);
/* The Contact parameters of a REGISTER or INVITE. */
void write_feature_tags(struct text *out, const struct device *device, bool with_instance);

/* The first request of a dialog, or one that stands alone. */
struct request request_under(struct registration *registration, su_home_t *home,
                             enum purpose purpose, const char *method, const char *uri);
