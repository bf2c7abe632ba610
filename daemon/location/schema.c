#include "location/schema.h"

#include <libxml/parserInternals.h>
#include <libxml/xmlschemas.h>
#include <string.h>

/* Pairs of strings, a name and its content, and then an empty name. */
extern const char schema_files[];
__asm__(".pushsection .rodata\n"
        "schema_files:\n"
        ".irp name, pidf, data-model, geopriv, policy, civic, confidence, gml, shapes\n"
        ".asciz \"\\name\\().xsd\"\n"
        ".incbin \"daemon/location/schema/\\name\\().xsd\"\n"
        ".byte 0\n"
        ".endr\n"
        ".byte 0\n"
        ".popsection\n");

struct validation {
    schema_listener *listener;
    void *context;
};

static xmlParserInput *load_built_in(const char *url, const char *id, xmlParserCtxt *parser)
{
    (void)id;
    for (const char *name = schema_files; *name;) {
        const char *content = name + strlen(name) + 1;
        if (string_is(name, url))
            return xmlNewStringInputStream(parser, (const xmlChar *)content);
        name = content + strlen(content) + 1;
    }
    return NULL;
}

static xmlSchema *compiled(void)
{
    static xmlSchema *schema;
    if (schema)
        return schema;
    const xmlExternalEntityLoader usual = xmlGetExternalEntityLoader();
    xmlSetExternalEntityLoader(load_built_in);
    xmlSchemaParserCtxt *parser = xmlSchemaNewParserCtxt("pidf.xsd");
    schema = xmlSchemaParse(parser);
    xmlSchemaFreeParserCtxt(parser);
    xmlSetExternalEntityLoader(usual);
    /* Only a lack of memory gets here. Without a schema libxml2 would load the one that the
     * document names. */
    if (!schema)
        abort();
    return schema;
}

static void note_error(void *context, xml_error *error)
{
    const struct validation *validation = context;
    struct text cause = {0};
    text_printf(&cause, "line %d: ", error->line);
    for (const char *at = error->message; at && *at && *at != '\n'; at++) {
        const size_t length = strcspn(at, "} ");
        const bool is_namespace = *at == '{' && at[length] == '}' && memchr(at, ':', length);
        if (is_namespace)
            at += length;
        else
            text_add(&cause, at, 1);
    }
    if (error->level >= XML_ERR_ERROR)
        validation->listener(validation->context, error->node, text_string(&cause));
    text_free(&cause);
}

void schema_validate(xmlDoc *document, schema_listener *listener, void *context)
{
    struct validation validation = {listener, context};
    xmlSchemaValidCtxt *validator = xmlSchemaNewValidCtxt(compiled());
    xmlSchemaSetValidStructuredErrors(validator, note_error, &validation);
    if (xmlSchemaValidateDoc(validator, document) < 0)
        listener(context, NULL, "a document that cannot be validated");
    xmlSchemaFreeValidCtxt(validator);
}
