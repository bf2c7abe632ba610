#include "location/shape.h"

#include <math.h>

#define RADIANS (M_PI / 180)
#define MEAN_RADIUS_M 6371008.8
#define EQUATOR_RADIUS_M 6378137.0
#define ECCENTRICITY_SQUARED 6.69437999014e-3

enum { FINE = 360, COARSE = 72 };

const char *const shape_names[SHAPE_KIND_COUNT] = {"Point",   "Polygon", "Circle",    "Ellipse",
                                                   "ArcBand", "Sphere",  "Ellipsoid", "Prism"};

/* From the earth's centre, with x in the plane of `meridian`. */
static void to_cartesian(const struct position *position, double meridian, double xyz[3])
{
    const double sine = sin(position->latitude * RADIANS);
    const double normal = EQUATOR_RADIUS_M / sqrt(1 - ECCENTRICITY_SQUARED * sine * sine);
    const double from_axis = normal * cos(position->latitude * RADIANS);
    xyz[0] = from_axis * cos((position->longitude - meridian) * RADIANS);
    xyz[1] = from_axis * sin((position->longitude - meridian) * RADIANS);
    xyz[2] = normal * (1 - ECCENTRICITY_SQUARED) * sine;
}

static struct offset toward(double degrees, double metres)
{
    return (struct offset){metres * sin(degrees * RADIANS), metres * cos(degrees * RADIANS)};
}

struct offset position_offset(const struct position *origin, const struct position *position)
{
    double from[3], to[3];
    to_cartesian(origin, origin->longitude, from);
    to_cartesian(position, origin->longitude, to);
    const double x = to[0] - from[0], east = to[1], z = to[2] - from[2];
    const double north = z * cos(origin->latitude * RADIANS) - x * sin(origin->latitude * RADIANS);
    const double chord = sqrt(x * x + east * east + z * z);
    return toward(atan2(east, north) / RADIANS,
                  2 * MEAN_RADIUS_M * asin(fmin(chord / (2 * MEAN_RADIUS_M), 1)));
}

double position_distance_m(const struct position *a, const struct position *b)
{
    const struct offset offset = position_offset(a, b);
    return hypot(offset.east, offset.north);
}

bool position_is_on_globe(const struct position *position)
{
    return fabs(position->latitude) <= 90 && fabs(position->longitude) <= 180;
}

static bool is_ring(const struct shape *shape)
{
    return shape->kind == SHAPE_POLYGON || shape->kind == SHAPE_PRISM;
}

/* No distance on the earth is longer, and so nothing below overflows. */
static double bounded(double metres)
{
    return fmin(fabs(metres), 4 * MEAN_RADIUS_M);
}

void shape_outline(const struct shape *shape, size_t segments, struct outline *outline)
{
    struct offset *out = outline->points;
    const double major = bounded(shape->major), minor = bounded(shape->minor);
    const double start = fmod(shape->orientation, 360);
    if (is_ring(shape) || shape->kind == SHAPE_POINT) {
        for (size_t i = 0; i < shape->point_count; i++)
            *out++ = position_offset(&shape->points[0], &shape->points[i]);
    } else if (shape->kind == SHAPE_ARC_BAND) {
        const size_t steps = segments / 2;
        const double step = fmax(fmin(shape->opening, 360), -360) / (double)steps;
        for (size_t i = 0; i <= steps; i++)
            *out++ = toward(start + step * (double)i, major);
        for (size_t i = 0; i <= steps; i++)
            *out++ = toward(start + step * (double)(steps - i), minor);
    } else {
        for (size_t i = 0; i < segments; i++) {
            const double angle = 2 * M_PI * (double)i / (double)segments;
            const struct offset along = toward(start, major * cos(angle));
            const struct offset across = toward(start + 90, minor * sin(angle));
            *out++ = (struct offset){along.east + across.east, along.north + across.north};
        }
    }
    outline->count = (size_t)(out - outline->points);
}

/* Positive if `c` lies to the left of the way from `a` to `b`. */
static double side_of(struct offset a, struct offset b, struct offset c)
{
    return (b.east - a.east) * (c.north - a.north) - (b.north - a.north) * (c.east - a.east);
}

static double distance_to_edge(struct offset a, struct offset b, struct offset point)
{
    const double east = b.east - a.east, north = b.north - a.north;
    const double squared = east * east + north * north;
    const double along = (point.east - a.east) * east + (point.north - a.north) * north;
    const double share = squared > 0 ? fmax(0, fmin(1, along / squared)) : 0;
    return hypot(a.east + share * east - point.east, a.north + share * north - point.north);
}

double shape_distance_m(const struct shape *shape, const struct position *position)
{
    const struct offset point = position_offset(&shape->points[0], position);
    struct outline outline;
    shape_outline(shape, FINE, &outline);
    double nearest = INFINITY;
    bool is_inside = false;
    for (size_t i = 0; i < outline.count; i++) {
        const struct offset a = outline.points[i], b = outline.points[(i + 1) % outline.count];
        nearest = fmin(nearest, distance_to_edge(a, b, point));
        if ((a.north > point.north) != (b.north > point.north))
            is_inside ^= (side_of(a, b, point) > 0) == (b.north > a.north);
    }
    return is_inside ? 0 : nearest;
}

double shape_reach_m(const struct shape *shape)
{
    struct outline outline;
    shape_outline(shape, COARSE, &outline);
    double longest = 0;
    for (const struct offset *a = outline.points; a < outline.points + outline.count; a++)
        for (const struct offset *b = outline.points; b < a; b++)
            longest = fmax(longest, (a->east - b->east) * (a->east - b->east) +
                                        (a->north - b->north) * (a->north - b->north));
    return sqrt(longest) / 2;
}

struct position shape_middle(const struct shape *shape)
{
    const struct position *first = &shape->points[0];
    struct position middle = *first;
    for (size_t i = 1; i < shape->point_count; i++) {
        const double count = (double)shape->point_count;
        middle.latitude += (shape->points[i].latitude - first->latitude) / count;
        middle.longitude += remainder(shape->points[i].longitude - first->longitude, 360) / count;
    }
    if (shape->kind == SHAPE_ARC_BAND && fabs(shape->opening) < 180) {
        const struct offset offset = toward(fmod(shape->orientation, 360) + shape->opening / 2,
                                            (bounded(shape->major) + bounded(shape->minor)) / 2);
        middle.latitude += offset.north / MEAN_RADIUS_M / RADIANS;
        middle.longitude += offset.east / MEAN_RADIUS_M / RADIANS / cos(first->latitude * RADIANS);
    }
    return (struct position){fmax(-90, fmin(90, middle.latitude)),
                             remainder(middle.longitude, 360)};
}

bool ring_is_clockwise(const struct shape *ring)
{
    struct outline outline;
    shape_outline(ring, COARSE, &outline);
    double area = 0;
    for (size_t i = 2; i < outline.count; i++)
        area += side_of(outline.points[0], outline.points[i - 1], outline.points[i]);
    return area < 0;
}

static bool separates(struct offset a, struct offset b, struct offset c, struct offset d)
{
    return side_of(a, b, c) * side_of(a, b, d) < 0;
}

bool ring_crosses_itself(const struct shape *ring)
{
    struct outline outline;
    shape_outline(ring, COARSE, &outline);
    const struct offset *at = outline.points;
    for (size_t i = 0; i < outline.count; i++) {
        const struct offset next = at[(i + 1) % outline.count];
        for (size_t j = 0; j + 1 < i; j++)
            if (separates(at[i], next, at[j], at[j + 1]) &&
                separates(at[j], at[j + 1], at[i], next))
                return true;
    }
    return false;
}
