/* Reads a location object (RFC 4119, with the shapes of RFC 5491). No entity is expanded and
 * nothing is fetched. */
#pragma once

#include "base/err.h"
#include "base/terms.h"
#include "base/text.h"

enum { PIDF_MAX_POSITIONS = 16 };

struct pidf {
    struct err defect;                             /* empty if the structure is right */
    struct err shape_defect;                       /* empty if every geodetic shape could be read */
    struct position positions[PIDF_MAX_POSITIONS]; /* the centre of each shape */
    size_t position_count;
};

void pidf_read(struct span xml, struct pidf *pidf);
