/* The nodes of one network. None knows another: only network.c and serve.c see them all. */
#pragma once

#include "ims/regevent.h"
#include "ims/scscf.h"
#include "ims/session.h"
#include "ims/smsc.h"

struct network {
    struct environment environment;
    struct pcscf pcscf;
    struct scscf *scscf;
    struct subscription subscriptions[BEARER_COUNT];
    struct sessions sessions;
    struct smsc *smsc;
    struct token tag; /* for responses outside any dialog */
};
