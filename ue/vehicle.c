#include "ue/vehicle.h"

#include "ecall/control.h"
#include "ecall/msd.h"
#include "sip/body.h"

#include <time.h>

enum { VERSION = 3, EAST = 45, OCCUPANTS = 2 };

static struct msd describe_incident(const struct device *device,
                                    const struct incident_data *incident)
{
    struct msd msd = {.version = VERSION,
                      .identifier = incident->identifier,
                      .is_automatic = incident->kind == ECALL_AUTOMATIC,
                      .is_test = incident->kind == ECALL_TEST,
                      .is_position_trusted = device->knows_position,
                      .vehicle_type = device->settings.vehicle_type,
                      .propulsion[PROPULSION_ELECTRIC] = true,
                      .timestamp = incident->timestamp,
                      .latitude_mas = MSD_UNKNOWN_COORDINATE,
                      .longitude_mas = MSD_UNKNOWN_COORDINATE,
                      .direction = device->knows_position ? EAST : MSD_UNKNOWN,
                      .recent = {{.is_present = true}, {.is_present = true}},
                      .has_occupants = true,
                      .occupants = OCCUPANTS};
    string_copy(msd.vin, sizeof msd.vin, device->settings.vin);
    if (device->knows_position)
        msd_set_position(&msd, &device->position);
    return msd;
}

void vehicle_write_msd(const struct device *device, struct incident_data *incident,
                       struct text *bytes)
{
    struct err err;
    if (!incident->identifier++)
        incident->timestamp = (uint32_t)time(NULL);
    const struct msd msd = describe_incident(device, incident);
    if (!msd_encode(&msd, bytes, &err))
        log_line(device->clock, "no MSD: %s", err.text);
}

bool vehicle_is_acknowledged(const struct message *response)
{
    const struct span block = body_find(response, CONTROL_TYPE);
    struct control control;
    return block.data && control_read(block, &control, NULL) && control.received == CONTROL_TRUE;
}
