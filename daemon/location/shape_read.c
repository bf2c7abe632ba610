#include "location/shape_read.h"

#include "location/schema.h"

#include <math.h>
#include <string.h>

#define BLANKS " \t\r\n"

enum { MAX_NUMBERS = 3 * (SHAPE_MAX_CORNERS + 1), MAX_HEIGHT_M = 20000 };
enum { FLAT = 4326, SOLID = 4979, METRES = 9001, RADIANS = 9101, DEGREES = 9102 };

struct reader {
    const xmlNode *element;
    const char *name;
    size_t dimensions;
    double numbers[MAX_NUMBERS];
    size_t count;
    struct err *defect, *doubt;
};

static bool is_gml(const xmlNode *node, const char *name)
{
    return xml_is(node, NS_GML, name) || xml_is(node, NS_OLD_GML, name);
}

static int kind_named(const xmlNode *element)
{
    return name_index(shape_names, SHAPE_KIND_COUNT, (const char *)element->name);
}

bool is_shape_element(const xmlNode *element)
{
    return xml_is_in(element, NS_GML) || xml_is_in(element, NS_OLD_GML) ||
           xml_is_in(element, NS_SHAPES) ||
           (element->type == XML_ELEMENT_NODE && kind_named(element) >= 0);
}

/* The code of urn:ogc:def:KIND:EPSG:VERSION:CODE, whose version is usually empty, or 0. */
static uint64_t epsg_code(const char *urn, const char *kind)
{
    char *prefix = alloc_printf("urn:ogc:def:%s:EPSG:", kind);
    const size_t length = strlen(prefix);
    uint64_t code = 0;
    if (urn && strncasecmp(urn, prefix, length) == 0) {
        const char *colon = urn + length + strspn(urn + length, "0123456789.");
        if (*colon == ':')
            parse_number(colon + 1, UINT16_MAX, &code);
    }
    free(prefix);
    return code;
}

static bool read_system(struct reader *reader, enum shape_kind kind)
{
    const char *name = xml_attribute(reader->element, "srsName");
    const bool is_of_rfc_4119 =
        xml_is_in(reader->element, NS_OLD_GML) || xml_child(reader->element, NS_GML, "coordinates");
    const uint64_t code =
        is_of_rfc_4119 && string_is_nocase(name, "epsg:4326") ? FLAT : epsg_code(name, "crs");
    if (code != FLAT && code != SOLID)
        return fail(reader->defect,
                    "%s with the srsName %.80s, not urn:ogc:def:crs:EPSG::4326 or 4979",
                    reader->name, name ? name : "absent");
    reader->dimensions = code == FLAT ? 2 : 3;
    const size_t due = kind <= SHAPE_POLYGON ? reader->dimensions : kind < SHAPE_SPHERE ? 2 : 3;
    if (due != reader->dimensions)
        return fail(reader->defect, "%s, which has %zu dimensions, in EPSG %d, which has %zu",
                    reader->name, due, (int)code, reader->dimensions);
    for (const xmlNode *at = reader->element; at; at = xml_next(reader->element, at)) {
        const char *inner = at->type == XML_ELEMENT_NODE ? xml_attribute(at, "srsName") : NULL;
        const char *stated =
            at->type == XML_ELEMENT_NODE ? xml_attribute(at, "srsDimension") : NULL;
        if ((inner && !string_is(inner, name)) ||
            (stated && !string_is(stated, due == 2 ? "2" : "3")))
            return fail(reader->defect, "%s whose %.40s changes the reference system", reader->name,
                        (const char *)at->name);
    }
    return true;
}

/* RFC 4119's example has degrees, minutes and seconds, as in 37:46:30N. */
static bool parse_angle(char *word, double *angle)
{
    char *last = word + strlen(word) - 1;
    if (!strchr("NSEW", *last))
        return parse_real(word, angle);
    double unit = strchr("SW", *last) ? -1 : 1;
    *last = '\0';
    *angle = 0;
    for (const char *piece; (piece = strsep(&word, ":"));) {
        double value = 0;
        if (!parse_real(piece, &value))
            return false;
        *angle += value * unit;
        unit /= 60;
    }
    return isfinite(*angle);
}

static bool add_numbers(struct reader *reader, const xmlNode *element)
{
    const bool is_old = is_gml(element, "coordinates");
    xmlChar *content = xmlNodeGetContent(element);
    char *rest = (char *)content;
    bool is_read = true;
    for (char *word; is_read && (word = strsep(&rest, is_old ? "," BLANKS : BLANKS));) {
        double *number = &reader->numbers[reader->count];
        if (!*word)
            continue;
        if (reader->count++ == MAX_NUMBERS)
            is_read = fail(reader->defect, "%s with more than %d corners", reader->name,
                           SHAPE_MAX_CORNERS);
        else if (!(is_old ? parse_angle(word, number) : parse_real(word, number)))
            is_read = fail(reader->defect, "%s whose %s has '%.60s', which is no number",
                           reader->name, (const char *)element->name, word);
    }
    xmlFree(content);
    return is_read;
}

static bool read_coordinates(struct reader *reader)
{
    for (const xmlNode *at = reader->element; at; at = xml_next(reader->element, at)) {
        const size_t before = reader->count;
        if (!is_gml(at, "pos") && !is_gml(at, "posList") && !is_gml(at, "coordinates"))
            continue;
        if (!add_numbers(reader, at))
            return false;
        const size_t added = reader->count - before;
        if (is_gml(at, "pos") ? added != reader->dimensions : added % reader->dimensions != 0)
            return fail(reader->defect, "%s in %zu dimensions whose %s has %zu numbers",
                        reader->name, reader->dimensions, (const char *)at->name, added);
    }
    return true;
}

static bool read_points(struct reader *reader, struct shape *shape)
{
    const size_t step = reader->dimensions, given = reader->count / step;
    const double *numbers = reader->numbers;
    const bool is_ring = shape->kind == SHAPE_POLYGON || shape->kind == SHAPE_PRISM;
    if (is_ring ? given < 4 || given > SHAPE_MAX_CORNERS + 1 : given != 1)
        return fail(reader->defect, "%s with %zu positions in the namespace of GML", reader->name,
                    given);
    shape->point_count = given - is_ring;
    for (size_t i = 0; i < step && is_ring; i++)
        if (numbers[i] != numbers[shape->point_count * step + i])
            return fail(reader->defect, "%s whose last position is not its first", reader->name);
    bool is_on_globe = true;
    for (size_t i = 0; i < shape->point_count; i++) {
        const struct position point = shape->points[i] =
            (struct position){numbers[i * step], numbers[i * step + 1]};
        if (step == 3 && numbers[i * step + 2] != numbers[2])
            return fail(reader->defect, "%s whose corners differ in height", reader->name);
        if (!position_is_on_globe(&point))
            is_on_globe = fail(reader->doubt, "%s at %g %g, which is no latitude and longitude",
                               reader->name, point.latitude, point.longitude);
    }
    if (step == 3 && fabs(numbers[2]) > MAX_HEIGHT_M)
        fail(reader->doubt, "%s at a height of %g m", reader->name, numbers[2]);
    if (!is_ring || !is_on_globe)
        return true;
    if (ring_crosses_itself(shape))
        return fail(reader->defect, "%s whose edges cross", reader->name);
    if (ring_is_clockwise(shape))
        fail(reader->doubt, "%s whose corners go round clockwise", reader->name);
    return true;
}

/* In metres or degrees. */
static bool read_measure(struct reader *reader, const char *name, bool is_angle, double *value)
{
    const xmlNode *element = xml_child(reader->element, NS_SHAPES, name);
    const char *unit = xml_attribute(element, "uom");
    const uint64_t code = epsg_code(unit, "uom");
    reader->count = 0;
    if (element && !add_numbers(reader, element))
        return false;
    if (reader->count != 1)
        return fail(reader->defect, "%s without one number as its %s", reader->name, name);
    if (is_angle ? code != DEGREES && code != RADIANS : code != METRES)
        return fail(reader->defect, "%s whose %s has the uom %.80s, not urn:ogc:def:uom:EPSG::%s",
                    reader->name, name, unit ? unit : "absent",
                    is_angle ? "9102 (degrees)" : "9001 (metres)");
    *value = code == RADIANS ? fmax(-1e9, fmin(1e9, reader->numbers[0])) * 180 / M_PI
                             : reader->numbers[0];
    if (is_angle ? fabs(*value) > 360.001 : *value < 0)
        fail(reader->doubt, "%s whose %s is %g %s", reader->name, name, *value,
             is_angle ? "degrees" : "m");
    return true;
}

static bool read_lengths(struct reader *reader, const char *major, const char *minor,
                         struct shape *shape)
{
    if (!read_measure(reader, major, false, &shape->major) ||
        !read_measure(reader, minor, false, &shape->minor))
        return false;
    if (shape->minor > shape->major && shape->major >= 0)
        fail(reader->doubt, "%s whose %s is longer than its %s", reader->name, minor, major);
    return true;
}

static bool read_measures(struct reader *reader, struct shape *shape)
{
    double height = 0;
    switch (shape->kind) {
    case SHAPE_CIRCLE:
    case SHAPE_SPHERE:
        return read_lengths(reader, "radius", "radius", shape);
    case SHAPE_ELLIPSE:
    case SHAPE_ELLIPSOID:
        return read_lengths(reader, "semiMajorAxis", "semiMinorAxis", shape) &&
               read_measure(reader, "orientation", true, &shape->orientation) &&
               (shape->kind == SHAPE_ELLIPSE ||
                read_measure(reader, "verticalAxis", false, &height));
    case SHAPE_ARC_BAND:
        return read_lengths(reader, "outerRadius", "innerRadius", shape) &&
               read_measure(reader, "startAngle", true, &shape->orientation) &&
               read_measure(reader, "openingAngle", true, &shape->opening);
    case SHAPE_PRISM:
        return read_measure(reader, "height", false, &height);
    default:
        return true;
    }
}

bool shape_read(const xmlNode *element, struct shape *shape, struct err *defect, struct err *doubt)
{
    if (is_gml(element, "location") && xmlChildElementCount((xmlNode *)element) == 1)
        element = xmlFirstElementChild((xmlNode *)element);
    const int kind = kind_named(element);
    const char *name = (const char *)element->name;
    if (kind < 0)
        return fail(defect, "an element %.40s, which is none of the eight shapes", name);
    if (kind <= SHAPE_POLYGON ? !is_gml(element, name) : !xml_is_in(element, NS_SHAPES))
        return fail(defect, "%s outside the namespace %s", name,
                    kind <= SHAPE_POLYGON ? NS_GML : NS_SHAPES);
    struct reader reader = {
        .element = element, .name = name, .dimensions = 2, .defect = defect, .doubt = doubt};
    *shape = (struct shape){.kind = (enum shape_kind)kind};
    return read_system(&reader, shape->kind) && read_coordinates(&reader) &&
           read_points(&reader, shape) && read_measures(&reader, shape);
}
