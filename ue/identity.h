/* How the UE names itself. */
#pragma once

#include "ue/link.h"

/* The public user identity of the normal registration. */
const char *identity_for_normal(const struct device *device);
/* Lives in `home`. */
const char *contact_address(su_home_t *home, const struct link *link, const struct addr *address);
/* The Contact parameters of a REGISTER or a call. */
void write_feature_tags(struct text *out, const struct device *device, bool with_instance);
