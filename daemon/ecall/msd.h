/* The minimum set of data of an eCall: EN 15722, versions 2 and 3, in unaligned PER. */
#pragma once

#include "base/err.h"
#include "base/terms.h"
#include "base/text.h"

enum {
    MSD_MAX_SIZE = 140,
    MSD_VIN_LENGTH = 17,
    MSD_MAS_PER_DEGREE = 3600000,
    MSD_UNKNOWN = 255, /* as direction or occupants */
    MSD_UNKNOWN_COORDINATE = INT32_MAX,
    /* Types from 1 have names. Those that a later edition adds count from MSD_VEHICLE_ADDED. */
    MSD_VEHICLE_TYPES = 23,
    MSD_VEHICLE_ADDED = 64
};

enum propulsion {
    PROPULSION_GASOLINE,
    PROPULSION_DIESEL,
    PROPULSION_CNG,
    PROPULSION_LPG,
    PROPULSION_ELECTRIC,
    PROPULSION_HYDROGEN,
    PROPULSION_OTHER,
    PROPULSION_COUNT
};
extern const char *const propulsion_names[PROPULSION_COUNT];
/* "M1" is type 1. */
extern const char *const vehicle_type_names[MSD_VEHICLE_TYPES];

/* What a lab knows of a vehicle. Either may be empty, or 0. */
struct vehicle {
    char vin[MSD_VIN_LENGTH + 1];
    uint8_t type;
};

enum ecall_trigger { ECALL_NONE, ECALL_MANUAL, ECALL_AUTOMATIC, ECALL_TEST };

/* From the position before it, in units of 100 milliarcseconds: -512 to 511. */
struct msd_delta {
    bool is_present; /* version 3 always has both */
    int16_t latitude, longitude;
};

struct msd_octets {
    uint8_t data[MSD_MAX_SIZE];
    size_t size;
};

struct msd {
    uint8_t version, identifier;
    bool is_automatic, is_test, is_position_trusted;
    uint8_t vehicle_type;
    char vin[MSD_VIN_LENGTH + 1];
    bool propulsion[PROPULSION_COUNT];
    uint32_t timestamp; /* seconds since 1970; 0 if the vehicle does not know */
    int32_t latitude_mas, longitude_mas;
    uint8_t direction; /* in steps of 2 degrees */
    struct msd_delta recent[2];
    bool has_occupants;
    uint8_t occupants;
    bool has_additional_data;
    struct msd_octets oid, additional_data; /* the relative OID as its base-128 arcs */

    /* Only decoding sets these. */
    size_t size;         /* as stated; bytes behind it are ignored */
    size_t unused_size;  /* whole bytes within `size` that no field takes */
    unsigned extensions; /* fields of a later edition, which were passed over */
};

/* An error names the field and its first bit, counted from 0. */
bool msd_decode(struct span bytes, struct msd *msd, struct err *err);
/* Appends the shortest encoding. Refuses only what the bits cannot hold. */
bool msd_encode(const struct msd *msd, struct text *out, struct err *err);

/* Values that the bits can hold and the standard does not allow. */
bool msd_check_ranges(const struct msd *msd, struct err *err);
/* False if the MSD says that it is unknown, or it is not on the globe. */
bool msd_position(const struct msd *msd, struct position *position);
void msd_set_position(struct msd *msd, const struct position *position);
/* 17 digits and capitals, without I, O and Q. */
bool vin_is_valid(const char *vin);
/* The place of a character in the VIN's alphabet, or -1; and the way back, or 0. */
int vin_index(char character);
char vin_character(uint32_t index);
/* How many named types the version has. */
unsigned msd_vehicle_types(uint8_t version);
