/* What a bench knows of the vehicle, for an eCall's MSD. */
#include "bench/sections.h"

#include <ctype.h>
#include <string.h>

bool section_vehicle(const struct node *map, struct vehicle *vehicle, struct err *err)
{
    const char *vin = "";
    int type = -1;
    if (!section_check(map, KEYS("vin", "type"), err) ||
        !node_text(node_get(map, "vin"), &vin, err) ||
        !node_choice(node_get(map, "type"), vehicle_type_names, MSD_VEHICLE_TYPES, &type, err))
        return false;
    vehicle->type = (uint8_t)(type + 1);
    const bool fits = string_copy(vehicle->vin, sizeof vehicle->vin, vin);
    for (char *at = vehicle->vin; *at; at++)
        *at = (char)toupper((unsigned char)*at);
    return !node_get(map, "vin") || (fits && vin_is_valid(vehicle->vin)) ||
           node_fail(node_get(map, "vin"), err,
                     "vin must be 17 digits and letters, without I, O and Q");
}
