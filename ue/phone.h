/* The whole UE: it does what its user asks, and reacts to the network. */
#pragma once

#include "ue/settings.h"

struct phone;
struct clock;

struct phone *phone_new(const struct settings *settings, struct clock *clock, struct err *err);
/* Says nothing more to the network. */
void phone_free(struct phone *phone);
/* Begins one action of the driver protocol. `line` is cut into words. */
bool phone_act(struct phone *phone, char *line, struct err *err);
