#include "ecall/msd.h"

/* Room for the largest `struct msd`, which is then refused by its size. */
struct writer {
    uint8_t data[3 * MSD_MAX_SIZE];
    size_t bit;
};

static void put(struct writer *writer, uint32_t value, unsigned width)
{
    for (; width--; writer->bit++)
        writer->data[writer->bit / 8] |= (uint8_t)((value >> width & 1) << (7 - writer->bit % 8));
}

static void put_signed(struct writer *writer, int32_t value, unsigned width)
{
    put(writer, (uint32_t)(value + (INT64_C(1) << (width - 1))), width);
}

static void put_octets(struct writer *writer, const uint8_t *data, size_t size)
{
    put(writer, (uint32_t)(size < 0x80 ? size : 0x8000 | size), size < 0x80 ? 8 : 16);
    for (size_t i = 0; i < size; i++)
        put(writer, data[i], 8);
}

static void put_vehicle(struct writer *writer, const struct msd *msd)
{
    if (msd->vehicle_type >= MSD_VEHICLE_ADDED)
        put(writer, 0x80U | (msd->vehicle_type - (unsigned)MSD_VEHICLE_ADDED), 8);
    else
        put(writer, msd->vehicle_type - 1U, msd->version == 2 ? 5 : 6);
    for (size_t i = 0; i < MSD_VIN_LENGTH; i++)
        put(writer, (uint32_t)vin_index(msd->vin[i]), 6);
    put(writer, 0, 1);
    for (size_t i = 0; i < PROPULSION_COUNT; i++)
        put(writer, msd->propulsion[i], 1);
    for (size_t i = 0; i < PROPULSION_COUNT; i++)
        put(writer, 1, msd->propulsion[i]);
}

static void put_message(struct writer *writer, const struct msd *msd)
{
    put(writer, 0, 1);
    put(writer, msd->has_additional_data, 1);
    put(writer, 0, 1);
    for (size_t i = 0; i < COUNT(msd->recent) && msd->version == 2; i++)
        put(writer, msd->recent[i].is_present, 1);
    put(writer, msd->has_occupants, 1);
    put(writer, msd->identifier, 8);
    put(writer, msd->is_automatic, 1);
    put(writer, msd->is_test, 1);
    put(writer, msd->is_position_trusted, 1);
    put_vehicle(writer, msd);
    put(writer, msd->timestamp, 32);
    put_signed(writer, msd->latitude_mas, 32);
    put_signed(writer, msd->longitude_mas, 32);
    put(writer, msd->direction, 8);
    for (size_t i = 0; i < COUNT(msd->recent); i++) {
        if (msd->version == 2 && !msd->recent[i].is_present)
            continue;
        put_signed(writer, msd->recent[i].latitude, 10);
        put_signed(writer, msd->recent[i].longitude, 10);
    }
    if (msd->has_occupants)
        put(writer, msd->occupants, 8);
    if (msd->has_additional_data) {
        put_octets(writer, msd->oid.data, msd->oid.size);
        put_octets(writer, msd->additional_data.data, msd->additional_data.size);
    }
}

static bool fits(const struct msd *msd, struct err *err)
{
    const unsigned type = msd->vehicle_type;
    if (msd->version != 2 && msd->version != 3)
        return fail(err, "version %u is neither 2 nor 3", msd->version);
    if (!type || (type > msd_vehicle_types(msd->version) && type / MSD_VEHICLE_ADDED != 1))
        return fail(err, "version %u has no vehicle type %u", msd->version, type);
    if (!vin_is_valid(msd->vin))
        return fail(err, "a VIN has 17 digits and capitals, without I, O and Q");
    for (const struct msd_delta *at = msd->recent; at < msd->recent + COUNT(msd->recent); at++)
        if (at->latitude < -512 || at->latitude > 511 || at->longitude < -512 ||
            at->longitude > 511)
            return fail(err, "a recent location lies from -512 to 511");
    return true;
}

bool msd_encode(const struct msd *msd, struct text *out, struct err *err)
{
    if (!fits(msd, err))
        return false;
    struct writer message = {0}, whole = {0};
    put_message(&message, msd);
    put(&whole, msd->version, 8);
    put_octets(&whole, message.data, (message.bit + 7) / 8);
    if (whole.bit / 8 > MSD_MAX_SIZE)
        return fail(err, "%zu bytes, and an MSD has at most %d", whole.bit / 8, MSD_MAX_SIZE);
    text_add(out, whole.data, whole.bit / 8);
    return true;
}
