/* What the UE's user does, as lines of the driver protocol. */
#pragma once

#include "ue/phone.h"

/* Begins one action, and appends to `details` what follows its "ok". `line` is cut into words. */
bool phone_act(struct phone *phone, char *line, struct text *details, struct err *err);
