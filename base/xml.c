#include "base/xml.h"

#include <libxml/parser.h>
#include <string.h>

/* Stops before any entity is declared. */
static void refuse_doctype(void *context, const xmlChar *name, const xmlChar *public_id,
                           const xmlChar *system_id)
{
    (void)name, (void)public_id, (void)system_id;
    xmlParserCtxt *parser = context;
    fail(parser->_private, "a document type declaration");
    xmlStopParser(parser);
}

static void note_error(void *context, xml_error *error)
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

xmlDoc *xml_read(struct span bytes, struct err *err)
{
    struct err defect = {""};
    /* Errors of character conversion would go to the terminal, with the UE's bytes in them. */
    xmlSetGenericErrorFunc(NULL, ignore_message);
    xmlParserCtxt *parser = xmlNewParserCtxt();
    parser->_private = &defect;
    parser->sax->internalSubset = refuse_doctype;
    parser->sax->serror = note_error;
    xmlDoc *document = xmlCtxtReadMemory(parser, (const char *)bytes.data, (int)bytes.size, NULL,
                                         NULL, XML_PARSE_NONET);
    /* libxml2 takes a zero byte for the end, and other parsers do not. */
    if (document && !defect.text[0] && parser->input && parser->input->cur < parser->input->end)
        fail(&defect, "bad XML: a zero byte behind the root element");
    xmlFreeParserCtxt(parser);
    if (document && !defect.text[0])
        return document;
    xmlFreeDoc(document);
    fail(err, "%s", defect.text[0] ? defect.text : "no XML document");
    return NULL;
}

bool xml_is_in(const xmlNode *node, const char *space)
{
    return node && node->type == XML_ELEMENT_NODE && node->ns &&
           string_is((const char *)node->ns->href, space);
}

bool xml_is(const xmlNode *node, const char *space, const char *name)
{
    return xml_is_in(node, space) && string_is((const char *)node->name, name);
}

xmlNode *xml_child(const xmlNode *parent, const char *space, const char *name)
{
    xmlNode *child = parent ? parent->children : NULL;
    while (child && !xml_is(child, space, name))
        child = child->next;
    return child;
}

const char *xml_attribute(const xmlNode *node, const char *name)
{
    const xmlAttr *attribute = node ? xmlHasNsProp(node, (const xmlChar *)name, NULL) : NULL;
    if (!attribute)
        return NULL;
    /* Without a document type there are no entities, so the value is one text node. */
    return attribute->children ? (const char *)attribute->children->content : "";
}

xmlNode *xml_next(const xmlNode *top, const xmlNode *node)
{
    if (node->type == XML_ELEMENT_NODE && node->children)
        return node->children;
    while (node != top && !node->next)
        node = node->parent;
    return node == top ? NULL : node->next;
}
