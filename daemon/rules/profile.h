/* What the rules know about the UE, apart from its traffic. */
#pragma once

#include "aka/subscriber.h"
#include "base/clock.h"
#include "base/terms.h"

enum location { LOCATION_GIVEN, LOCATION_NONE, LOCATION_ANY, LOCATION_COUNT };
extern const char *const location_names[LOCATION_COUNT];

struct profile {
    struct subscriber subscriber; /* an empty IMEI stands for any */
    option_set options;
    enum release release;
    enum access access; /* ACCESS_COUNT for any */
    enum location location;
    struct position position;
    double position_limit_m;
    usec_t tolerance;
    char dialled[32]; /* the latest number called or written to, or empty if that is not known */
    /* A capture that the rig did not make: it may begin late, and tells nothing of the lab. */
    bool is_foreign;
    /* The identities were taken from the UE's own first REGISTER. */
    bool is_stranger;
};
