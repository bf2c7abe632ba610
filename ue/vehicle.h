/* The UE as an in-vehicle system (RFC 8147, EN 15722). */
#pragma once

#include "ue/device.h"

/* Starts as {0}, but for its kind. */
struct incident_data {
    enum ecall_trigger kind;
    uint8_t identifier; /* of the latest MSD */
    uint32_t timestamp;
};

/* Appends the next MSD. */
void vehicle_write_msd(const struct device *device, struct incident_data *incident,
                       struct text *bytes);
/* Whether a final response says that the PSAP has the MSD. */
bool vehicle_is_acknowledged(const struct message *response);
