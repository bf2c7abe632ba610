/* The whole UE, as it reacts to the network. */
#pragma once

#include "ue/bearer.h"
#include "ue/dialler.h"

enum service { SERVICE_NORMAL, SERVICE_NO_IMS, SERVICE_NO_SIM, SERVICE_LIMITED, SERVICE_COUNT };

struct phone {
    struct device device;
    enum service service;
    bool is_on;
    struct registration normal, emergency;
    struct sent subscribe;
    struct dialler dialler;
    struct bearer_watch *bearer; /* the emergency one */
};

struct phone *phone_new(const struct settings *settings, struct clock *clock, struct err *err);
/* Says nothing more to the network. */
void phone_free(struct phone *phone);
void phone_power_on(struct phone *phone);
void phone_power_off(struct phone *phone);
