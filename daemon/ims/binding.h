/* A registration, as the registrar shows it to the other nodes. */
#pragma once

#include "base/random.h"
#include "sip/observed.h"

struct binding {
    struct observed_message request; /* the latest REGISTER granted; its message may be NULL */
    bool is_registered;              /* then the request has a Contact */
    bool has_gruu;
    struct token gruu, temporary_gruu;
    uint32_t first_cseq;
};
