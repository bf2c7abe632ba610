/* What the rules know about the UE, apart from its traffic. */
#pragma once

#include "aka/subscriber.h"
#include "ecall/msd.h"
#include "sip/observed.h"

enum location { LOCATION_GIVEN, LOCATION_NONE, LOCATION_ANY, LOCATION_COUNT };

struct profile {
    struct subscriber subscriber; /* an empty IMEI stands for any */
    option_set options;
    option_set inferred_off; /* defaults that nobody declared and that the traffic contradicts */
    enum release release;
    enum access access; /* ACCESS_COUNT for any */
    enum location location;
    bool is_position_optional;   /* it was given, but the case does not demand that it is sent */
    bool is_position_configured; /* `position` is where the UE was, whatever it was told */
    struct position position;
    double position_limit_m;
    struct vehicle vehicle;
    enum ecall_trigger ecall; /* that of the latest call, if the user is known to have made one */
    usec_t tolerance;
    usec_t stall;      /* for how long a faster clock makes a busy machine seem to stand still */
    char dialled[32];  /* the latest number called or written to, or empty if that is not known */
    char written[32];  /* how the latest short message begins, or empty */
    aspect_set unseen; /* by the source as a whole */
};
