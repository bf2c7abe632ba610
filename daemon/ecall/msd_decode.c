#include "ecall/msd.h"

/* After the first error every field reads as 0, so that the fields can be read in a row. */
struct reader {
    const uint8_t *data;
    size_t bit, end;
    size_t field_bit;
    const char *field;
    bool failed;
    struct err *err;
};

static void refuse(struct reader *reader, const char *format, ...) PRINTF_LIKE(2, 3);

static void refuse(struct reader *reader, const char *format, ...)
{
    if (reader->failed)
        return;
    struct text cause = {0};
    va_list args;
    va_start(args, format);
    text_vprintf(&cause, format, args);
    va_end(args);
    fail(reader->err, "%s, at bit %zu: %s", reader->field, reader->field_bit, text_string(&cause));
    text_free(&cause);
    reader->failed = true;
}

static uint32_t take(struct reader *reader, const char *field, unsigned width)
{
    reader->field = field;
    reader->field_bit = reader->bit;
    if (width > reader->end - reader->bit)
        refuse(reader, "the data ends after %zu bits", reader->end);
    uint32_t value = 0;
    for (; width && !reader->failed; width--, reader->bit++)
        value = value << 1 | (reader->data[reader->bit / 8] >> (7 - reader->bit % 8) & 1);
    return value;
}

static size_t take_length(struct reader *reader, const char *field)
{
    const size_t start = reader->bit;
    const uint32_t first = take(reader, field, 8);
    if (first >= 0xC0)
        refuse(reader, "a length in fragments, which only 16 kB and more have");
    const size_t length = first < 0x80 ? first : (first & 0x3F) << 8 | take(reader, field, 8);
    reader->field_bit = start;
    return length;
}

static void take_octets(struct reader *reader, const char *field, struct msd_octets *octets)
{
    const size_t length = take_length(reader, field);
    if (length * 8 > reader->end - reader->bit)
        refuse(reader, "%zu bytes are stated and %zu are left", length,
               (reader->end - reader->bit) / 8);
    for (octets->size = 0; octets->size < length && !reader->failed; octets->size++)
        octets->data[octets->size] = (uint8_t)take(reader, field, 8);
}

/* X.691's "normally small" number. No edition comes near the long form. */
static uint32_t take_small(struct reader *reader, const char *field)
{
    const uint32_t value = take(reader, field, 7);
    if (value >= 64)
        refuse(reader, "more than 64 additions");
    return value & 63;
}

static void skip_extensions(struct reader *reader, const char *field, struct msd *msd)
{
    unsigned present = 0;
    for (uint32_t count = take_small(reader, field) + 1; count; count--)
        present += take(reader, field, 1);
    msd->extensions += present;
    for (struct msd_octets skipped; present; present--)
        take_octets(reader, field, &skipped);
}

static void take_control(struct reader *reader, struct msd *msd)
{
    msd->is_automatic = take(reader, "automatic activation", 1);
    msd->is_test = take(reader, "test call", 1);
    msd->is_position_trusted = take(reader, "position trusted", 1);
    if (take(reader, "vehicle type", 1)) {
        msd->vehicle_type = (uint8_t)(MSD_VEHICLE_ADDED + take_small(reader, "vehicle type"));
        return;
    }
    msd->vehicle_type = (uint8_t)(take(reader, "vehicle type", msd->version == 2 ? 4 : 5) + 1);
    if (msd->vehicle_type > msd_vehicle_types(msd->version))
        refuse(reader, "type %u, and version %u has only %u", msd->vehicle_type, msd->version,
               msd_vehicle_types(msd->version));
}

static void take_vin(struct reader *reader, struct msd *msd)
{
    for (size_t i = 0; i < MSD_VIN_LENGTH; i++) {
        const uint32_t index = take(reader, "VIN", 6);
        msd->vin[i] = vin_character(index);
        if (!msd->vin[i])
            refuse(reader, "character %zu has the code %u, and the alphabet ends at 32", i + 1,
                   index);
    }
}

static void take_propulsion(struct reader *reader, struct msd *msd)
{
    const bool is_extended = take(reader, "propulsion", 1);
    const uint32_t present = take(reader, "propulsion", PROPULSION_COUNT);
    for (unsigned i = 0; i < PROPULSION_COUNT; i++)
        msd->propulsion[i] =
            present >> (PROPULSION_COUNT - 1 - i) & 1 && take(reader, "propulsion", 1);
    if (is_extended)
        skip_extensions(reader, "extensions of propulsion", msd);
}

/* PER counts from the lower bound. */
static int32_t take_signed(struct reader *reader, const char *field, unsigned width)
{
    return (int32_t)((int64_t)take(reader, field, width) - (INT64_C(1) << (width - 1)));
}

static void take_structure(struct reader *reader, struct msd *msd)
{
    static const char *const recent_names[] = {"recent location N1", "recent location N2"};
    const bool is_extended = take(reader, "presence bits", 1);
    for (size_t i = 0; i < COUNT(msd->recent); i++)
        msd->recent[i].is_present = msd->version != 2 || take(reader, "presence bits", 1);
    msd->has_occupants = take(reader, "presence bits", 1);
    msd->identifier = (uint8_t)take(reader, "message identifier", 8);
    take_control(reader, msd);
    take_vin(reader, msd);
    take_propulsion(reader, msd);
    msd->timestamp = take(reader, "timestamp", 32);
    msd->latitude_mas = take_signed(reader, "latitude", 32);
    msd->longitude_mas = take_signed(reader, "longitude", 32);
    msd->direction = (uint8_t)take(reader, "direction", 8);
    for (size_t i = 0; i < COUNT(msd->recent); i++) {
        if (!msd->recent[i].is_present)
            continue;
        msd->recent[i].latitude = (int16_t)take_signed(reader, recent_names[i], 10);
        msd->recent[i].longitude = (int16_t)take_signed(reader, recent_names[i], 10);
    }
    if (msd->has_occupants)
        msd->occupants = (uint8_t)take(reader, "occupants", 8);
    if (is_extended)
        skip_extensions(reader, "extensions of the structure", msd);
}

static void take_additional_data(struct reader *reader, struct msd *msd)
{
    const size_t start = reader->bit;
    take_octets(reader, "OID of the additional data", &msd->oid);
    reader->field_bit = start;
    if (!msd->oid.size || msd->oid.data[msd->oid.size - 1] & 0x80)
        refuse(reader, "its last arc is missing or unfinished");
    take_octets(reader, "additional data", &msd->additional_data);
}

bool msd_decode(struct span bytes, struct msd *msd, struct err *err)
{
    struct reader reader = {.data = bytes.data, .end = bytes.size * 8, .err = err};
    *msd = (struct msd){.version = (uint8_t)take(&reader, "version", 8)};
    if (msd->version == 1)
        refuse(&reader, "version 1 is withdrawn");
    else if (msd->version != 2 && msd->version != 3)
        refuse(&reader, "%u is neither 2 nor 3", msd->version);
    const size_t length = take_length(&reader, "length");
    msd->size = reader.bit / 8 + length;
    if (msd->size > MSD_MAX_SIZE)
        refuse(&reader, "%zu bytes in all, and an MSD has at most %d", msd->size, MSD_MAX_SIZE);
    /* Data that is cut short is read on, to name the field in which it ends. */
    const struct reader at_length = reader;
    if (msd->size < bytes.size && !reader.failed)
        reader.end = msd->size * 8;

    const bool is_extended = take(&reader, "presence bits", 1);
    msd->has_additional_data = take(&reader, "presence bits", 1);
    take_structure(&reader, msd);
    if (msd->has_additional_data)
        take_additional_data(&reader, msd);
    if (is_extended)
        skip_extensions(&reader, "extensions of the message", msd);
    msd->unused_size = (reader.end - reader.bit) / 8;
    if (msd->size > bytes.size && !reader.failed) {
        reader = at_length;
        refuse(&reader, "%zu bytes are stated and %zu follow", length,
               bytes.size - at_length.bit / 8);
    }
    return !reader.failed;
}
