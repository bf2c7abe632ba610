#include "ecall/msd_describe.h"

#include <stdio.h>
#include <time.h>

struct vehicle_type_text vehicle_type_text(uint8_t type)
{
    struct vehicle_type_text name;
    if (type && type <= MSD_VEHICLE_TYPES)
        string_copy(name.text, sizeof name.text, vehicle_type_names[type - 1]);
    else
        snprintf(name.text, sizeof name.text, "addition %d", type - MSD_VEHICLE_ADDED + 1);
    return name;
}

static void add_row(json_t *rows, const char *label, const char *format, ...) PRINTF_LIKE(3, 4);

static void add_row(json_t *rows, const char *label, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    json_array_append_new(rows, json_pack("[so]", label, json_vsprintf(format, args)));
    va_end(args);
}

static void write_oid(struct text *out, const struct msd_octets *oid)
{
    uint64_t arc = 0;
    bool overflows = false;
    for (size_t i = 0; i < oid->size; i++) {
        overflows = overflows || arc >> 57;
        arc = arc << 7 | (oid->data[i] & 0x7F);
        if (oid->data[i] & 0x80)
            continue;
        text_separate(out, ".");
        text_printf(out, overflows ? "(too large)" : "%llu", (unsigned long long)arc);
        arc = overflows = 0;
    }
}

static void add_vehicle(const struct msd *msd, json_t *object, json_t *rows)
{
    json_t *kinds = json_array();
    struct text list = {0};
    for (size_t i = 0; i < PROPULSION_COUNT; i++) {
        if (!msd->propulsion[i])
            continue;
        json_array_append_new(kinds, json_string(propulsion_names[i]));
        text_separate(&list, ", ");
        text_puts(&list, propulsion_names[i]);
    }
    json_object_set_new(object, "propulsion", kinds);
    add_row(rows, "Vehicle type", "%s", vehicle_type_text(msd->vehicle_type).text);
    add_row(rows, "VIN", "%s", msd->vin);
    add_row(rows, "Propulsion", "%s", list.size ? list.data : "none given");
    text_free(&list);
}

static void add_time(const struct msd *msd, json_t *rows)
{
    struct tm utc;
    char date[32] = "unknown";
    if (msd->timestamp && gmtime_r(&(time_t){msd->timestamp}, &utc))
        strftime(date, sizeof date, "%F %T UTC", &utc);
    add_row(rows, "Timestamp", "%s (%u)", date, msd->timestamp);
}

static void add_coordinate(json_t *rows, const char *label, int32_t mas, bool is_unknown)
{
    if (is_unknown || mas == MSD_UNKNOWN_COORDINATE)
        add_row(rows, label, "unknown (%d)", mas);
    else
        add_row(rows, label, "%.6f degrees (%d mas)", (double)mas / MSD_MAS_PER_DEGREE, mas);
}

static void add_track(const struct msd *msd, json_t *object, json_t *rows)
{
    static const char *const labels[] = {"Recent location N1", "Recent location N2"};
    static const char *const keys[] = {"recent_n1", "recent_n2"};
    struct position position;
    if (msd_position(msd, &position)) {
        json_object_set_new(object, "latitude", json_real(position.latitude));
        json_object_set_new(object, "longitude", json_real(position.longitude));
    }
    const bool is_zero = !msd->latitude_mas && !msd->longitude_mas;
    add_coordinate(rows, "Latitude", msd->latitude_mas, is_zero);
    add_coordinate(rows, "Longitude", msd->longitude_mas, is_zero);
    add_row(rows, "Position trusted", "%s", msd->is_position_trusted ? "yes" : "no");
    if (msd->direction == MSD_UNKNOWN)
        add_row(rows, "Direction", "unknown (%u)", msd->direction);
    else
        add_row(rows, "Direction", "%u degrees (%u)", msd->direction * 2U, msd->direction);
    for (size_t i = 0; i < COUNT(msd->recent); i++) {
        const struct msd_delta *delta = &msd->recent[i];
        if (!delta->is_present)
            continue;
        json_object_set_new(object, keys[i], json_pack("[ii]", delta->latitude, delta->longitude));
        add_row(rows, labels[i], "%+.1f arcseconds north and %+.1f east of %s",
                delta->latitude / 10., delta->longitude / 10., i ? "N1" : "the position");
    }
}

static void add_optional(const struct msd *msd, json_t *object, json_t *rows)
{
    if (msd->has_occupants) {
        json_object_set_new(object, "occupants", json_integer(msd->occupants));
        add_row(rows, "Occupants", msd->occupants == MSD_UNKNOWN ? "unknown (%u)" : "%u",
                msd->occupants);
    }
    if (msd->has_additional_data) {
        struct text oid = {0}, data = {0};
        write_oid(&oid, &msd->oid);
        text_hex(&data, msd->additional_data.data, msd->additional_data.size);
        json_object_set_new(
            object, "additional_data",
            json_pack("{ss ss}", "oid", text_string(&oid), "data", text_string(&data)));
        add_row(rows, "Additional data", "OID %s: %s", text_string(&oid),
                data.size ? data.data : "empty");
        text_free(&oid);
        text_free(&data);
    }
    if (msd->extensions)
        add_row(rows, "Extensions", "%u of a later edition, passed over", msd->extensions);
    struct err err;
    if (!msd_check_ranges(msd, &err)) {
        json_object_set_new(object, "out_of_range", json_string(err.text));
        add_row(rows, "Out of range", "%s", err.text);
    }
}

json_t *msd_describe(const struct msd *msd)
{
    json_t *rows = json_array();
    json_t *object = json_pack(
        "{si si sb sb sb ss ss sI si si si si si}", "version", msd->version, "message_identifier",
        msd->identifier, "automatic", msd->is_automatic, "test", msd->is_test, "position_trusted",
        msd->is_position_trusted, "vehicle_type", vehicle_type_text(msd->vehicle_type).text, "vin",
        msd->vin, "timestamp", (json_int_t)msd->timestamp, "latitude_mas", msd->latitude_mas,
        "longitude_mas", msd->longitude_mas, "direction", msd->direction, "extensions",
        (int)msd->extensions, "size", (int)msd->size);
    add_row(rows, "Version", "%u", msd->version);
    add_row(rows, "Message identifier", "%u", msd->identifier);
    add_row(rows, "Activation", "%s", msd->is_automatic ? "automatic" : "manual");
    add_row(rows, "Test call", "%s", msd->is_test ? "yes" : "no");
    add_vehicle(msd, object, rows);
    add_time(msd, rows);
    add_track(msd, object, rows);
    add_optional(msd, object, rows);
    json_object_set_new(object, "fields", rows);
    return object;
}
