#include "ecall/msd.h"

#include <math.h>
#include <string.h>

enum { MAX_DIRECTION = 179, VERSION_2_VEHICLE_TYPES = 13 };

static const char vin_alphabet[] = "0123456789ABCDEFGHJKLMNPRSTUVWXYZ";

const char *const propulsion_names[PROPULSION_COUNT] = {"gasoline", "diesel",   "CNG",  "LPG",
                                                        "electric", "hydrogen", "other"};
const char *const vehicle_type_names[MSD_VEHICLE_TYPES] = {
    "M1",  "M2", "M3", "N1", "N2", "N3", "L1e", "L2e", "L3e", "L4e", "L5e",  "L6e",
    "L7e", "O",  "R",  "S",  "T",  "G",  "SA",  "SB",  "SC",  "SD",  "other"};

unsigned msd_vehicle_types(uint8_t version)
{
    return version == 2 ? VERSION_2_VEHICLE_TYPES : MSD_VEHICLE_TYPES;
}

int vin_index(char character)
{
    const char *at = character ? strchr(vin_alphabet, character) : NULL;
    return at ? (int)(at - vin_alphabet) : -1;
}

char vin_character(uint32_t index)
{
    return vin_alphabet[index < sizeof vin_alphabet ? index : sizeof vin_alphabet - 1];
}

bool vin_is_valid(const char *vin)
{
    return strspn(vin, vin_alphabet) == MSD_VIN_LENGTH && !vin[MSD_VIN_LENGTH];
}

static bool is_within(int32_t mas, int32_t degrees)
{
    return mas >= -degrees * MSD_MAS_PER_DEGREE && mas <= degrees * MSD_MAS_PER_DEGREE;
}

bool msd_position(const struct msd *msd, struct position *position)
{
    *position = (struct position){(double)msd->latitude_mas / MSD_MAS_PER_DEGREE,
                                  (double)msd->longitude_mas / MSD_MAS_PER_DEGREE};
    return is_within(msd->latitude_mas, 90) && is_within(msd->longitude_mas, 180) &&
           (msd->latitude_mas || msd->longitude_mas);
}

void msd_set_position(struct msd *msd, const struct position *position)
{
    msd->latitude_mas = (int32_t)lround(position->latitude * MSD_MAS_PER_DEGREE);
    msd->longitude_mas = (int32_t)lround(position->longitude * MSD_MAS_PER_DEGREE);
}

static bool check_coordinate(const char *name, int32_t mas, int32_t degrees, struct err *err)
{
    return mas == MSD_UNKNOWN_COORDINATE || is_within(mas, degrees) ||
           fail(err, "%s %d mas, which is beyond %d degrees (is it offset by 2^31?)", name, mas,
                degrees);
}

bool msd_check_ranges(const struct msd *msd, struct err *err)
{
    if (!check_coordinate("latitude", msd->latitude_mas, 90, err) ||
        !check_coordinate("longitude", msd->longitude_mas, 180, err))
        return false;
    if (msd->direction > MAX_DIRECTION && msd->direction != MSD_UNKNOWN)
        return fail(err, "direction %u, which is neither 0 to 179 (steps of 2 degrees) nor 255",
                    msd->direction);
    return true;
}
