#include "location/pidf.h"
#include "rules/apply.h"

#include <criterion/criterion.h>
#include <string.h>

#define SPACES                                                                                     \
    "xmlns='urn:ietf:params:xml:ns:pidf' xmlns:g='urn:ietf:params:xml:ns:pidf:geopriv10' "         \
    "xmlns:d='urn:ietf:params:xml:ns:pidf:data-model' xmlns:m='http://www.opengis.net/gml' "       \
    "xmlns:s='http://www.opengis.net/pidflo/1.0' "                                                 \
    "xmlns:o='urn:opengis:specification:gml:schema-xsd:feature:v3.0'"
#define PRESENCE(inner) "<presence " SPACES " entity='pres:a@example.org'>" inner "</presence>"
#define INFO(shape) "<g:location-info>" shape "</g:location-info>"
#define GEOPRIV(inner) "<g:geopriv>" inner "</g:geopriv>"
#define DEVICE(inner) "<d:device id='a'>" inner "</d:device>"
#define RULES "<g:usage-rules/>"
#define WITH(shape) PRESENCE(DEVICE(GEOPRIV(INFO(shape) RULES)))
#define WGS84 " srsName='urn:ogc:def:crs:EPSG::4326'"
#define POINT "<m:Point" WGS84 "><m:pos>10.5 -30.25</m:pos></m:Point>"

static struct pidf read_text(const char *xml)
{
    struct pidf pidf;
    pidf_read((struct span){(const uint8_t *)xml, strlen(xml)}, &pidf);
    return pidf;
}

Test(pidf, every_shape_gives_its_centre)
{
    static const char *const documents[] = {
        WITH(POINT),
        PRESENCE("<tuple id='a'><status>" GEOPRIV(INFO(POINT) RULES) "</status></tuple>"),
        WITH("<s:Circle" WGS84 "><m:pos>\n 10.5\t-30.25 </m:pos><s:radius>9</s:radius></s:Circle>"),
        WITH("<s:Ellipsoid srsName='urn:ogc:def:crs:EPSG::4979'><m:pos>10.5 -30.25 "
             "700</m:pos></s:Ellipsoid>"),
        WITH("<m:Polygon" WGS84
             "><m:exterior><m:LinearRing><m:posList>10 -30 11 -30 11 -30.5 10 -30.5 10 -30"
             "</m:posList></m:LinearRing></m:exterior></m:Polygon>"),
        WITH("<o:location><o:Point srsName='epsg:4326'><o:coordinates>10:30:00N "
             "30:15:00W</o:coordinates></o:Point></o:location>"),
    };
    for (size_t i = 0; i < COUNT(documents); i++) {
        const struct pidf pidf = read_text(documents[i]);
        cr_assert_str_empty(pidf.defect.text, "%zu: %s", i, pidf.defect.text);
        cr_assert_eq(pidf.position_count, 1, "%zu: %s", i, pidf.shape_defect.text);
        cr_assert_lt(position_distance_m(&pidf.positions[0], &(struct position){10.5, -30.25}),
                     0.01);
    }
}

Test(pidf, a_wrong_structure_is_named)
{
    static const struct field cases[] = {
        {"", "XML"},
        {"<presence " SPACES ">", "bad XML"},
        {PRESENCE("<x:y/>"), "bad XML"},
        {"<presence entity='a'/>", "root"},
        {"<presence " SPACES ">" DEVICE(GEOPRIV(INFO(POINT) RULES)) "</presence>", "entity"},
        {PRESENCE(DEVICE("<geopriv/>")), "no geopriv"},
        {PRESENCE(GEOPRIV(INFO(POINT) RULES)), "outside"},
        {PRESENCE(DEVICE(GEOPRIV(INFO(POINT)))), "0 usage-rules"},
        {PRESENCE(DEVICE(GEOPRIV(INFO(POINT) INFO(POINT) RULES))), "2 location-info"},
        {PRESENCE(DEVICE(GEOPRIV(RULES) GEOPRIV(INFO(POINT) RULES))), "0 location-info"},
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
        WITH("<m:Point" WGS84 "><m:pos>370.5 -30.25</m:pos></m:Point>"),
        WITH("<m:Point" WGS84 "><m:pos>10,5 -30,25</m:pos></m:Point>"),
        WITH("<m:Point" WGS84 "><pos>10.5 -30.25</pos></m:Point>"),
    };
    for (size_t i = 0; i < COUNT(documents); i++) {
        const struct pidf pidf = read_text(documents[i]);
        cr_assert(pidf.shape_defect.text[0] && !pidf.position_count, "%zu", i);
    }
}

Test(pidf, distances_follow_the_globe)
{
    /* A minute of latitude is about a nautical mile. */
    cr_assert_float_eq(
        position_distance_m(&(struct position){45, 7}, &(struct position){45 + 1. / 60, 7}), 1852,
        2);
    cr_assert_float_eq(
        position_distance_m(&(struct position){60, 179.9995}, &(struct position){60, -179.9995}),
        55.6, 0.1);
}
