/* A call that the UE makes (TS 24.229 5.1.3, 5.1.6.8 and 5.1.6.10), and its offers in any call. */
#pragma once

#include "ue/call.h"
#include "ue/registration.h"

/* Sends the INVITE under the registration, or if that is not bound anonymously on its link. */
void call_place(struct call *call, struct registration *registration);
/* For an active call. */
void call_hold(struct call *call, bool holds);
