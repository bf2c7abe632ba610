#include "rules/xpath.h"

#include "ecall/control.h"
#include "location/schema.h"

#include <ctype.h>
#include <libxml/xpathInternals.h>
#include <string.h>

/* Enough for any document that fits a SIP message, and a bound on one that nests its searches. */
enum { MAX_OPERATIONS = 5000000 };

static const struct xpath_namespace built_in[] = {
    {"pidf", NS_PIDF},
    {"dm", NS_MODEL},
    {"gp", NS_GEOPRIV},
    {"gbp", NS_GEOPRIV ":basicPolicy"},
    {"ca", NS_GEOPRIV ":civicAddr"},
    {"con", "urn:ietf:params:xml:ns:geopriv:conf"},
    {"gml", NS_GML},
    {"gs", NS_SHAPES},
    {"control", CONTROL_NAMESPACE},
    {NULL, NULL},
};

static void note_error(void *context, xml_error *error)
{
    const int code = error->code;
    fail(context, "%s",
         code == XML_XPATH_UNDEF_PREFIX_ERROR   ? "a prefix is neither built in nor in `namespaces`"
         : code == XML_XPATH_UNKNOWN_FUNC_ERROR ? "XPath 1.0 has no such function"
                                                : "it is no XPath 1.0 that can be evaluated");
}

static void add_namespaces(xmlXPathContext *context, const struct xpath_namespace *namespaces)
{
    for (const struct xpath_namespace *at = namespaces; at && at->prefix; at++)
        xmlXPathRegisterNs(context, BAD_CAST at->prefix, BAD_CAST at->uri);
}

static void strip_namespaces(xmlDoc *document)
{
    xmlNode *root = xmlDocGetRootElement(document);
    for (xmlNode *node = root; node; node = xml_next(root, node))
        if (node->type == XML_ELEMENT_NODE)
            node->ns = NULL;
}

static xmlXPathObject *evaluate(const char *expression, const struct xpath_namespace *namespaces,
                                xmlDoc *document, struct err *err)
{
    xmlXPathContext *context = xmlXPathNewContext(document);
    context->node = (xmlNode *)document;
    context->flags = XML_XPATH_CHECKNS | XML_XPATH_NOVAR;
    context->opLimit = MAX_OPERATIONS;
    context->error = note_error;
    context->userData = err;
    xmlXPathCompExpr *compiled = xmlXPathCtxtCompile(context, BAD_CAST expression);
    if (compiled) {
        strip_namespaces(document);
    } else {
        add_namespaces(context, built_in);
        add_namespaces(context, namespaces);
        compiled = xmlXPathCtxtCompile(context, BAD_CAST expression);
    }
    xmlXPathObject *result = compiled ? xmlXPathCompiledEval(compiled, context) : NULL;
    xmlXPathFreeCompExpr(compiled);
    xmlXPathFreeContext(context);
    return result;
}

static void tell(xmlChar *value, xpath_listener *listener, void *context)
{
    char *start = (char *)value + strspn((char *)value, " \t\r\n");
    for (char *end = start + strlen(start); end > start && isspace((unsigned char)end[-1]);)
        *--end = '\0';
    if (listener)
        listener(context, start);
    xmlFree(value);
}

bool xpath_select(const char *expression, const struct xpath_namespace *namespaces, struct span xml,
                  xpath_listener *listener, void *context, bool *is_true, struct err *err)
{
    xmlDoc *document = xml_read(xml, err);
    xmlXPathObject *result = document ? evaluate(expression, namespaces, document, err) : NULL;
    const bool is_evaluated = result;
    *is_true = result && xmlXPathCastToBoolean(result);
    if (result && result->type != XPATH_NODESET)
        tell(xmlXPathCastToString(result), listener, context);
    else if (result)
        for (int i = 0; result->nodesetval && i < result->nodesetval->nodeNr; i++)
            tell(xmlXPathCastNodeToString(result->nodesetval->nodeTab[i]), listener, context);
    xmlXPathFreeObject(result);
    xmlFreeDoc(document);
    return is_evaluated;
}

bool xpath_check(const char *expression, const struct xpath_namespace *namespaces, struct err *err)
{
    static const uint8_t xml[] = "<a/>";
    bool is_true = false;
    return xpath_select(expression, namespaces, (struct span){xml, sizeof xml - 1}, NULL, NULL,
                        &is_true, err);
}
