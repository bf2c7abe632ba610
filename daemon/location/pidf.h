/* Reads location objects (RFC 4119, with the shapes of RFC 5491). */
#pragma once

#include "base/err.h"
#include "base/text.h"
#include "location/shape.h"

enum { PIDF_MAX_SHAPES = 16 };

/* All the objects of one message. Starts as {0}. Each text is the first of its kind, or empty. */
struct pidf {
    struct err defect;       /* of a document */
    struct err shape_defect; /* of a geodetic shape, which is then not among `shapes` */
    struct err doubt;        /* what is wrong and does no harm, or makes no sense */
    struct shape shapes[PIDF_MAX_SHAPES];
    size_t shape_count;
};

void pidf_add(struct span xml, struct pidf *pidf);
/* Whether the bytes name the namespace of geopriv, whatever type they are said to have. */
bool pidf_is_in(struct span bytes);
