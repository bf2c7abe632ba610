/* The three kinds of INVITE: emergency with and without a registration, and ordinary. */
#pragma once

#include "ue/call.h"
#include "ue/registration.h"

/* Also chooses the call's Contact and how its offer begins. */
struct request invite_compose(struct call *call, struct registration *registration);
void invite_choose_contact(struct call *call, const struct registration *registration);
/* Supported, Allow, Accept and the like, for a re-INVITE too. */
void invite_write_capabilities(const struct call *call, struct text *headers);
/* Whether the call takes requests for the current location. */
bool invite_offers_location(const struct call *call);
