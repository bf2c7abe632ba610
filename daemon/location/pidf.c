#include "location/pidf.h"

#include "location/schema.h"
#include "location/shape_read.h"

#include <string.h>

/* For `fail`, which then leaves an earlier text alone. */
static struct err *if_first(struct err *err)
{
    return err->text[0] ? NULL : err;
}

static void note_invalid(void *context, const xmlNode *node, const char *cause)
{
    struct pidf *pidf = context;
    const bool is_in_shape = (xml_is_in(node, NS_GML) || xml_is_in(node, NS_SHAPES)) &&
                             !xml_is(node->parent, NS_GEOPRIV, "geopriv");
    fail(if_first(is_in_shape ? &pidf->shape_defect : &pidf->defect), "%s", cause);
}

static void read_location_info(const xmlNode *info, struct pidf *pidf)
{
    bool has_location = false;
    for (const xmlNode *child = info->children; child; child = child->next) {
        const bool is_shape = is_shape_element(child);
        has_location |= is_shape || string_is((const char *)child->name, "civicAddress");
        if (is_shape && pidf->shape_count == PIDF_MAX_SHAPES)
            fail(if_first(&pidf->shape_defect), "more than %d shapes", PIDF_MAX_SHAPES);
        else if (is_shape)
            pidf->shape_count += shape_read(child, &pidf->shapes[pidf->shape_count],
                                            if_first(&pidf->shape_defect), if_first(&pidf->doubt));
    }
    if (!xmlFirstElementChild((xmlNode *)info))
        fail(if_first(&pidf->defect), "an empty location-info");
    else if (!has_location)
        fail(if_first(&pidf->doubt), "a location-info with neither a shape nor a civicAddress");
}

/* The tuple, device or person that the location is of, or NULL. */
static const xmlNode *holder_of(const xmlNode *geopriv)
{
    const xmlNode *parent = geopriv->parent;
    const bool is_in_tuple =
        xml_is(parent, NS_PIDF, "status") && xml_is(parent->parent, NS_PIDF, "tuple");
    const xmlNode *holder = is_in_tuple ? parent->parent : parent;
    const bool is_holder =
        is_in_tuple || xml_is(parent, NS_MODEL, "device") || xml_is(parent, NS_MODEL, "person");
    return is_holder && xml_is(holder->parent, NS_PIDF, "presence") ? holder : NULL;
}

static void read_geopriv(const xmlNode *geopriv, struct pidf *pidf)
{
    for (const xmlNode *child = geopriv->children; child; child = child->next)
        if (xml_is(child, NS_GEOPRIV, "location-info"))
            read_location_info(child, pidf);
    const xmlNode *holder = holder_of(geopriv);
    const char *id = xml_attribute(holder, "id");
    if (!holder)
        fail(if_first(&pidf->defect), "a geopriv outside a tuple's status, a device or a person");
    else if (id && *id && xmlValidateNCName((const xmlChar *)id, 1) != 0)
        fail(if_first(&pidf->doubt), "the id '%.60s', which is no XML name (RFC 3863 4.4)", id);
    else if (xml_is(holder, NS_MODEL, "device") && !xml_child(holder, NS_MODEL, "deviceID"))
        fail(if_first(&pidf->doubt), "a device without its deviceID (RFC 4479 5.1.2)");
}

static void read_presence(const xmlNode *root, struct pidf *pidf)
{
    bool has_geopriv = false;
    for (const xmlNode *node = root; node; node = xml_next(root, node)) {
        if (xml_is(node, NS_GEOPRIV, "geopriv")) {
            read_geopriv(node, pidf);
            has_geopriv = true;
        }
    }
    if (!has_geopriv)
        fail(if_first(&pidf->defect), "no geopriv element in " NS_GEOPRIV);
}

void pidf_add(struct span xml, struct pidf *pidf)
{
    xmlDoc *document = xml_read(xml, if_first(&pidf->defect));
    if (!document)
        return;
    const xmlNode *root = xmlDocGetRootElement(document);
    if (xml_is(root, NS_PIDF, "presence")) {
        schema_validate(document, note_invalid, pidf);
        read_presence(root, pidf);
    } else {
        fail(if_first(&pidf->defect), "a root other than presence in " NS_PIDF);
    }
    xmlFreeDoc(document);
}

bool pidf_is_in(struct span bytes)
{
    return bytes.size && memmem(bytes.data, bytes.size, NS_GEOPRIV, sizeof NS_GEOPRIV - 1);
}
