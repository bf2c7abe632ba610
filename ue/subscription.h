/* The subscription to the registration's own state (TS 24.229 5.1.1.3 and 5.1.1.7, RFC 3680). */
#pragma once

#include "ue/registration.h"

enum registration_news { NEWS_NONE, NEWS_REJECTED, NEWS_DEACTIVATED };

void subscription_start(struct registration *registration, struct sent *subscribe);
bool subscription_holds(const struct sent *subscribe, const struct message *notify);
/* Whether a NOTIFY ends the registration, and if so whether it invites a new one. */
enum registration_news subscription_read(const struct message *notify);
