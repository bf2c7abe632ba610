#include "location/pidf.h"
#include "tests/unit/seeded.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#define SPACES                                                                                     \
    "xmlns='urn:ietf:params:xml:ns:pidf' xmlns:g='urn:ietf:params:xml:ns:pidf:geopriv10' "         \
    "xmlns:d='urn:ietf:params:xml:ns:pidf:data-model' xmlns:m='http://www.opengis.net/gml' "       \
    "xmlns:s='http://www.opengis.net/pidflo/1.0' "                                                 \
    "xmlns:o='urn:opengis:specification:gml:schema-xsd:feature:v3.0'"
#define PRESENCE(inner) "<presence " SPACES " entity='pres:a@example.org'>" inner "</presence>"
#define INFO(shape) "<g:location-info>" shape "</g:location-info>"
#define GEOPRIV(inner) "<g:geopriv>" inner "</g:geopriv>"
#define DEVICE(inner) "<d:device id='a'>" inner "<d:deviceID>mac:1</d:deviceID></d:device>"
#define RULES "<g:usage-rules/>"
#define WITH(shape) PRESENCE(DEVICE(GEOPRIV(INFO(shape) RULES)))
#define WGS84 " srsName='urn:ogc:def:crs:EPSG::4326'"
#define POINT "<m:Point" WGS84 "><m:pos>10.5 -30.25</m:pos></m:Point>"
#define METRES(name) "<s:" name " uom='urn:ogc:def:uom:EPSG::9001'>9</s:" name ">"

static struct pidf read_text(const char *xml)
{
    struct pidf pidf = {0};
    pidf_add((struct span){(const uint8_t *)xml, strlen(xml)}, &pidf);
    return pidf;
}

Test(pidf, every_shape_gives_its_centre)
{
    static const char *const documents[] = {
        WITH(POINT),
        PRESENCE("<tuple id='a'><status>" GEOPRIV(INFO(POINT) RULES) "</status></tuple>"),
        WITH("<s:Circle" WGS84 "><m:pos>\n 10.5\t-30.25 </m:pos>" METRES("radius") "</s:Circle>"),
        WITH(
            "<s:Ellipsoid srsName='urn:ogc:def:crs:EPSG::4979'><m:pos>10.5 -30.25 "
            "700</m:pos>" METRES("semiMajorAxis") METRES("semiMinorAxis") METRES(
                "verticalAxis") "<s:orientation "
                                "uom='urn:ogc:def:uom:EPSG::9101'>1</s:orientation></s:Ellipsoid>"),
        WITH("<m:Polygon" WGS84
             "><m:exterior><m:LinearRing><m:posList>10 -30 11 -30 11 -30.5 10 -30.5 10 -30"
             "</m:posList></m:LinearRing></m:exterior></m:Polygon>"),
        WITH("<o:location><o:Point srsName='epsg:4326'><o:coordinates>10:30:00N "
             "30:15:00W</o:coordinates></o:Point></o:location>"),
    };
    for (size_t i = 0; i < COUNT(documents); i++) {
        const struct pidf pidf = read_text(documents[i]);
        cr_assert_str_empty(pidf.defect.text, "%zu: %s", i, pidf.defect.text);
        cr_assert_str_empty(pidf.shape_defect.text, "%zu: %s", i, pidf.shape_defect.text);
        cr_assert_eq(pidf.shape_count, 1);
        const struct position middle = shape_middle(pidf.shapes);
        cr_assert_lt(position_distance_m(&middle, &(struct position){10.5, -30.25}), 0.01);
    }
}

Test(pidf, a_wrong_structure_is_named)
{
    static const struct {
        const char *name, *value;
    } cases[] = {
        {"", "XML"},
        {"<presence " SPACES ">", "bad XML"},
        {PRESENCE("<x:y/>"), "bad XML"},
        {"<presence entity='a'/>", "root"},
        {"<presence " SPACES ">" DEVICE(GEOPRIV(INFO(POINT) RULES)) "</presence>", "entity"},
        {PRESENCE(DEVICE("<geopriv/>")), "no geopriv"},
        {PRESENCE(GEOPRIV(INFO(POINT) RULES)), "outside"},
        {PRESENCE(DEVICE(GEOPRIV(INFO(POINT)))), "Expected is ( usage-rules )"},
        {PRESENCE(DEVICE(GEOPRIV(INFO(POINT) INFO(POINT) RULES))),
         "'location-info': This element is not expected"},
        {PRESENCE(DEVICE(GEOPRIV(RULES) GEOPRIV(INFO(POINT) RULES))),
         "Expected is ( location-info )"},
        {WITH(""), "empty"},
        {"<!DOCTYPE presence [<!ENTITY a '10.5'>]>" WITH(POINT), "document type"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const struct pidf pidf = read_text(cases[i].name);
        cr_assert_not_null(strstr(pidf.defect.text, cases[i].value), "%zu: %s", i,
                           pidf.defect.text);
    }
}

Test(pidf, an_unreadable_shape_gives_no_position)
{
    static const char *const documents[] = {
        WITH("<m:Point><m:pos>10.5 -30.25</m:pos></m:Point>"),
        WITH("<m:Point" WGS84 "><m:pos>10.5</m:pos></m:Point>"),
        WITH("<m:Point" WGS84 "><m:pos>nan nan</m:pos></m:Point>"),
        WITH("<m:Point" WGS84 "><m:pos>10,5 -30,25</m:pos></m:Point>"),
        WITH("<m:Point" WGS84 "><pos>10.5 -30.25</pos></m:Point>"),
    };
    for (size_t i = 0; i < COUNT(documents); i++) {
        const struct pidf pidf = read_text(documents[i]);
        cr_assert(pidf.shape_defect.text[0] && !pidf.shape_count, "%zu", i);
    }
}

Test(shape, distances_follow_the_ellipsoid)
{
    /* Vincenty's line from Flinders Peak to Buninyong: 54,972.271 m at 306.868 degrees. */
    const struct offset line = position_offset(&(struct position){-37.95103342, 144.42486789},
                                               &(struct position){-37.65282114, 143.92649554});
    cr_assert_float_eq(hypot(line.east, line.north), 54972.271, 0.05);
    cr_assert_float_eq(atan2(line.east, line.north) * 180 / M_PI + 360, 306.868, 0.001);
    cr_assert_float_eq(
        position_distance_m(&(struct position){60, 179.9995}, &(struct position){60, -179.9995}),
        55.8, 0.1);
}

Test(shape, an_area_holds_what_its_formula_holds)
{
    uint32_t seed = 5491;
    size_t inside = 0;
    for (int i = 0; i < 2000; i++) {
        const struct position centre = {(double)seeded_below(&seed, 170) - 85,
                                        i % 4 ? (double)seeded_below(&seed, 360) - 180 : 180};
        const struct shape shape = {i % 2 ? SHAPE_ELLIPSE : SHAPE_ARC_BAND,
                                    {centre},
                                    1,
                                    900,
                                    (double)seeded_below(&seed, 800) + 50,
                                    (double)seeded_below(&seed, 360),
                                    (double)seeded_below(&seed, 360) + 1};
        const struct position point = {
            centre.latitude + ((double)seeded_below(&seed, 2000) - 1000) / 1e5,
            remainder(centre.longitude + ((double)seeded_below(&seed, 2000) - 1000) / 1e5, 360)};
        const struct offset offset = position_offset(&centre, &point);
        const double range = hypot(offset.east, offset.north);
        const double angle = atan2(offset.east, offset.north) - shape.orientation * M_PI / 180;
        const bool holds =
            shape.kind == SHAPE_ELLIPSE
                ? hypot(range * cos(angle) / shape.major, range * sin(angle) / shape.minor) <= 1
                : range >= shape.minor && range <= shape.major &&
                      fmod(angle * 180 / M_PI + 720, 360) <= shape.opening;
        const double distance = shape_distance_m(&shape, &point);
        cr_assert(holds ? distance < 0.2 : distance > 0, "%d: %f", i, distance);
        cr_assert_geq(distance, range - shape.major - 0.001);
        inside += holds;
    }
    cr_assert(inside > 300 && inside < 1700);
}
