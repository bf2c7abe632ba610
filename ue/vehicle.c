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

static void commit_faults(const struct device *device, struct msd *msd)
{
    enum { WEST_IN_DEGREES = 250, GPS_EPOCH = 315964800 };
    const int32_t latitude = msd->latitude_mas;
    msd->is_automatic ^= commits(device, MISDEED_MSD_ACTIVATION);
    msd->is_test ^= commits(device, MISDEED_MSD_TEST_FLAG);
    if (commits(device, MISDEED_MSD_VERSION_2))
        msd->version = 2;
    if (commits(device, MISDEED_MSD_DIRECTION))
        msd->direction = WEST_IN_DEGREES;
    if (commits(device, MISDEED_MSD_VIN))
        msd->vin[0] = msd->vin[0] == 'W' ? 'Z' : 'W';
    if (commits(device, MISDEED_MSD_VEHICLE_TYPE))
        msd->vehicle_type = msd->vehicle_type == 1 ? 2 : 1;
    if (commits(device, MISDEED_MSD_SWAPPED)) {
        msd->latitude_mas = msd->longitude_mas;
        msd->longitude_mas = latitude;
    }
    if (commits(device, MISDEED_MSD_GPS_EPOCH))
        msd->timestamp -= GPS_EPOCH;
    if (commits(device, MISDEED_MSD_NEW_TIMESTAMP))
        msd->timestamp += msd->identifier;
    if (commits(device, MISDEED_MSD_SAME_IDENTIFIER))
        msd->identifier = 1;
}

void vehicle_write_msd(const struct device *device, struct incident_data *incident,
                       struct text *bytes)
{
    struct err err;
    if (!incident->identifier++)
        incident->timestamp = (uint32_t)time(NULL);
    struct msd msd = describe_incident(device, incident);
    struct text encoded = {0};
    commit_faults(device, &msd);
    if (!msd_encode(&msd, &encoded, &err))
        log_line(device->clock, "no MSD: %s", err.text);
    else if (commits(device, MISDEED_MSD_AS_HEX))
        text_hex(bytes, text_span(&encoded).data, encoded.size);
    else
        text_add(bytes, encoded.data, encoded.size);
    text_free(&encoded);
}

bool vehicle_is_acknowledged(const struct message *response)
{
    const struct span block = body_find(response, CONTROL_TYPE);
    struct control control;
    return block.data && control_read(block, &control, NULL) && control.received == CONTROL_TRUE;
}
