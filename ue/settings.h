/* What the command line and the driver protocol's environment say. */
#pragma once

#include "aka/subscriber.h"
#include "ecall/msd.h"
#include "ue/faults.h"
#include "ue/styles.h"
#include "xfrm/ipsec.h"

enum { MAX_SUITES = 12, MAX_FAULTS = 8 };

struct settings {
    struct addr ue[BEARER_COUNT], pcscf[BEARER_COUNT];
    struct subscriber subscriber;
    uint64_t sqn;
    char vin[MSD_VIN_LENGTH + 1];
    uint8_t vehicle_type;
    enum access access;
    option_set options;
    bool legacy_forms;
    unsigned speed;
    uint16_t mtu;
    enum ipsec_backend ipsec;
    struct suite suites[MAX_SUITES];
    size_t suite_count;
    const struct style *style;
    enum transport_choice transport;
    unsigned on_tcp; /* purposes */
    bool scrambles;
    uint64_t scramble_seed;
    const struct fault *faults[MAX_FAULTS];
    size_t fault_count;
};

enum command { COMMAND_RUN, COMMAND_HELP, COMMAND_LIST_FAULTS, COMMAND_BAD };

extern const char settings_usage[];

/* The environment is read only for COMMAND_RUN. */
enum command settings_read(struct settings *settings, int argc, char **argv, struct err *err);
