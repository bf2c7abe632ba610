/* How a request under a registration is addressed. Strings live in `home`. */
#pragma once

#include "ue/registration.h"

/* The public user identity to register for emergency. */
const char *identity_for_emergency(const struct registration *normal);
/* The public user identity for requests under a registration. */
const char *identity_of(const struct registration *registration);
/* The public GRUU if there is one. */
const char *contact_for_dialog(su_home_t *home, const struct registration *registration);
/* The first request of a dialog, or one that stands alone. */
struct request request_under(struct registration *registration, su_home_t *home,
                             enum purpose purpose, const char *method, const char *uri);
