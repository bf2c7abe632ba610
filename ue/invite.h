/* The three kinds of INVITE: emergency with and without a registration, and ordinary. */
#pragma once

#include "ue/call.h"

/* Also chooses the call's Contact and how its offer begins. */
struct request invite_compose(struct call *call, struct registration *registration);
