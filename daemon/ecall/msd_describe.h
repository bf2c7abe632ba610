/* An MSD for people and for programs. */
#pragma once

#include "ecall/msd.h"

#include <jansson.h>

/* Each field by name, and under "fields" the rows of a table: [label, value in plain units]. */
json_t *msd_describe(const struct msd *msd);
/* Such as "M1". It lasts until the end of the expression. */
struct vehicle_type_text {
    char text[32];
};
struct vehicle_type_text vehicle_type_text(uint8_t type);
