/* The eight shapes of RFC 5491 5.2, as areas on the ground. Heights play no part. */
#pragma once

#include "base/terms.h"

#include <stddef.h>

enum { SHAPE_MAX_CORNERS = 100, OUTLINE_MAX_POINTS = 362 };

enum shape_kind {
    SHAPE_POINT,
    SHAPE_POLYGON,
    SHAPE_CIRCLE,
    SHAPE_ELLIPSE,
    SHAPE_ARC_BAND,
    SHAPE_SPHERE,
    SHAPE_ELLIPSOID,
    SHAPE_PRISM,
    SHAPE_KIND_COUNT
};
/* Those of their elements. */
extern const char *const shape_names[SHAPE_KIND_COUNT];

struct shape {
    enum shape_kind kind;
    /* One centre, or the corners of a ring without the repetition of the first. */
    struct position points[SHAPE_MAX_CORNERS];
    size_t point_count;
    /* Metres. The semi-axes, both the radius of a circle, or an arc band's outer and inner one. */
    double major, minor;
    /* Degrees, clockwise from north: the major axis, or where an arc band starts. */
    double orientation, opening;
};

/* Metres on a map that keeps distances and bearings from its origin. */
struct offset {
    double east, north;
};

struct outline {
    struct offset points[OUTLINE_MAX_POINTS];
    size_t count;
};

/* On the WGS 84 ellipsoid: within a metre up to 200 km, and within 1 % beyond. */
struct offset position_offset(const struct position *origin, const struct position *position);
double position_distance_m(const struct position *a, const struct position *b);
bool position_is_on_globe(const struct position *position);

/* Around the shape's first point. A curve gets `segments` pieces, from 4 to 360. */
void shape_outline(const struct shape *shape, size_t segments, struct outline *outline);
/* To the nearest point of the area: 0 inside it. */
double shape_distance_m(const struct shape *shape, const struct position *position);
/* Half of the longest distance between two of its points. */
double shape_reach_m(const struct shape *shape);
/* The centre, the mean of a ring's corners, or the middle of an arc band. */
struct position shape_middle(const struct shape *shape);
bool ring_is_clockwise(const struct shape *ring);
bool ring_crosses_itself(const struct shape *ring);
