#include "location/pidf.h"

#include <libxml/parser.h>
#include <math.h>
#include <string.h>

#define NS_PIDF "urn:ietf:params:xml:ns:pidf"
#define NS_MODEL NS_PIDF ":data-model"
#define NS_GEOPRIV NS_PIDF ":geopriv10"
#define NS_SHAPES "http://www.opengis.net/pidflo/1.0"

enum { MAX_NUMBERS = 96 };

struct numbers {
    double values[MAX_NUMBERS];
    size_t count;
};

static bool is_in(const xmlNode *node, const char *space)
{
    return node && node->type == XML_ELEMENT_NODE && node->ns &&
           string_is((const char *)node->ns->href, space);
}

static bool is_element(const xmlNode *node, const char *space, const char *name)
{
    return is_in(node, space) && string_is((const char *)node->name, name);
}

/* RFC 4119 was written for GML 3.0, and RFC 5491 for 3.1.1. */
static bool is_gml(const xmlNode *node, const char *name)
{
    return is_element(node, "http://www.opengis.net/gml", name) ||
           is_element(node, "urn:opengis:specification:gml:schema-xsd:feature:v3.0", name);
}

/* The node after `node` in document order, inside `top`. */
static xmlNode *next_node(const xmlNode *top, xmlNode *node)
{
    if (node->type == XML_ELEMENT_NODE && node->children)
        return node->children;
    while (node != top && !node->next)
        node = node->parent;
    return node == top ? NULL : node->next;
}

/* Decimal degrees, or degrees, minutes and seconds as in 37:46:30N. */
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
    return true;
}

static bool add_numbers(const xmlNode *element, struct numbers *numbers)
{
    xmlChar *content = xmlNodeGetContent(element);
    char *rest = (char *)content;
    bool readable = true;
    for (char *word; readable && (word = strsep(&rest, " ,\t\r\n"));)
        if (*word)
            readable = numbers->count < MAX_NUMBERS &&
                       parse_angle(word, &numbers->values[numbers->count++]);
    xmlFree(content);
    return readable;
}

/* 2 or 3, or 0 for a reference system other than WGS 84. */
static size_t dimensions_of(const xmlNode *shape)
{
    xmlChar *attribute = xmlGetNoNsProp(shape, (const xmlChar *)"srsName");
    const char *name = (const char *)attribute;
    const char *code = name && strcasestr(name, "epsg") ? strrchr(name, ':') : NULL;
    const size_t dimensions = string_is(code, ":4326") ? 2 : string_is(code, ":4979") ? 3 : 0;
    xmlFree(attribute);
    return dimensions;
}

static bool find_centre(const struct numbers *numbers, size_t dimensions, struct position *centre)
{
    /* A ring ends where it began. */
    const size_t given = numbers->count / dimensions;
    const size_t corners = given > 1 ? given - 1 : given;
    *centre = (struct position){0};
    for (size_t i = 0; i < corners; i++) {
        const double *corner = &numbers->values[i * dimensions];
        if (fabs(corner[0]) > 90 || fabs(corner[1]) > 180)
            return false;
        centre->latitude += corner[0] / (double)corners;
        centre->longitude += corner[1] / (double)corners;
    }
    return corners && numbers->count % dimensions == 0;
}

static bool read_shape(xmlNode *shape, struct pidf *pidf)
{
    const char *name = (const char *)shape->name;
    const size_t dimensions = dimensions_of(shape);
    if (!dimensions)
        return fail(&pidf->shape_defect, "a %.40s whose srsName is not EPSG 4326 or 4979", name);
    struct numbers numbers = {0};
    bool readable = pidf->position_count < PIDF_MAX_POSITIONS;
    for (xmlNode *node = shape; node && readable; node = next_node(shape, node))
        if (is_gml(node, "pos") || is_gml(node, "posList") || is_gml(node, "coordinates"))
            readable = add_numbers(node, &numbers);
    const bool is_ring = is_gml(shape, "Polygon") || is_element(shape, NS_SHAPES, "Prism");
    /* Phones add a height to two-dimensional shapes, which moves no position. */
    if (!is_ring && (numbers.count == 2 || numbers.count == 3))
        numbers.count = dimensions;
    if (!readable || (is_ring ? numbers.count < 4 * dimensions : numbers.count != dimensions) ||
        !find_centre(&numbers, dimensions, &pidf->positions[pidf->position_count]))
        return fail(&pidf->shape_defect, "a %.40s without a readable latitude and longitude", name);
    pidf->position_count++;
    return true;
}

static void read_location_info(xmlNode *info, struct pidf *pidf)
{
    for (xmlNode *child = info->children; child; child = child->next) {
        xmlNode *shape = is_gml(child, "location") ? xmlFirstElementChild(child) : child;
        if (is_gml(shape, "Point") || is_gml(shape, "Polygon") || is_in(shape, NS_SHAPES))
            read_shape(shape, pidf);
    }
}

static bool is_well_placed(const xmlNode *geopriv)
{
    const xmlNode *parent = geopriv->parent;
    return is_element(parent, NS_MODEL, "device") || is_element(parent, NS_MODEL, "person") ||
           (is_element(parent, NS_PIDF, "status") && is_element(parent->parent, NS_PIDF, "tuple"));
}

static bool read_geopriv(xmlNode *geopriv, struct pidf *pidf)
{
    size_t infos = 0;
    size_t rules = 0;
    for (xmlNode *child = geopriv->children; child; child = child->next) {
        rules += is_element(child, NS_GEOPRIV, "usage-rules");
        if (!is_element(child, NS_GEOPRIV, "location-info"))
            continue;
        infos++;
        if (!xmlFirstElementChild(child))
            return fail(&pidf->defect, "an empty location-info");
        read_location_info(child, pidf);
    }
    if (infos != 1 || rules != 1)
        return fail(&pidf->defect, "a geopriv with %zu location-info and %zu usage-rules", infos,
                    rules);
    return is_well_placed(geopriv) ||
           fail(&pidf->defect, "a geopriv outside a tuple's status, a device or a person");
}

static bool read_presence(xmlNode *root, struct pidf *pidf)
{
    if (!is_element(root, NS_PIDF, "presence"))
        return fail(&pidf->defect, "a root other than presence in " NS_PIDF);
    size_t count = 0;
    for (xmlNode *node = root; node; node = next_node(root, node)) {
        if (is_element(node, NS_GEOPRIV, "geopriv")) {
            read_geopriv(node, pidf);
            count++;
        }
    }
    if (!xmlHasNsProp(root, (const xmlChar *)"entity", NULL))
        return fail(&pidf->defect, "a presence element without its entity");
    return count || fail(&pidf->defect, "no geopriv element in " NS_GEOPRIV);
}

/* Stops before any entity is declared. */
static void refuse_doctype(void *context, const xmlChar *name, const xmlChar *public_id,
                           const xmlChar *system_id)
{
    (void)name, (void)public_id, (void)system_id;
    xmlParserCtxt *parser = context;
    fail(parser->_private, "a document type declaration");
    xmlStopParser(parser);
}

static void note_error(void *context, xmlError *error)
{
    const xmlParserCtxt *parser = context;
    struct err *defect = parser ? parser->_private : NULL;
    const char *cause = error->message ? error->message : "";
    if (defect && !defect->text[0] && error->level >= XML_ERR_ERROR)
        fail(defect, "bad XML in line %d: %.*s", error->line, (int)strcspn(cause, "\n"), cause);
}

static void ignore_message(void *context, const char *format, ...)
{
    (void)context, (void)format;
}

void pidf_read(struct span xml, struct pidf *pidf)
{
    *pidf = (struct pidf){0};
    /* Errors of character conversion would go to the terminal, with the UE's bytes in them. */
    xmlSetGenericErrorFunc(NULL, ignore_message);
    xmlParserCtxt *parser = xmlNewParserCtxt();
    parser->_private = &pidf->defect;
    parser->sax->internalSubset = refuse_doctype;
    parser->sax->serror = note_error;
    xmlDoc *document = xmlCtxtReadMemory(parser, (const char *)xml.data, (int)xml.size, NULL, NULL,
                                         XML_PARSE_NONET);
    if (!pidf->defect.text[0] && document)
        read_presence(xmlDocGetRootElement(document), pidf);
    else if (!pidf->defect.text[0])
        fail(&pidf->defect, "no XML document");
    xmlFreeDoc(document);
    xmlFreeParserCtxt(parser);
}
