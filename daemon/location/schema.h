/* Validates a location object against the schemas in schema/, which are built into the program. */
#pragma once

#include "base/xml.h"

#define NS_PIDF "urn:ietf:params:xml:ns:pidf"
#define NS_MODEL NS_PIDF ":data-model"
#define NS_GEOPRIV NS_PIDF ":geopriv10"
#define NS_GML "http://www.opengis.net/gml"
/* RFC 4119 was written for GML 3.0, and RFC 5491 for 3.1.1. */
#define NS_OLD_GML "urn:opengis:specification:gml:schema-xsd:feature:v3.0"
#define NS_SHAPES "http://www.opengis.net/pidflo/1.0"

/* `cause` names elements without their namespaces. `node` may be NULL. */
typedef void schema_listener(void *context, const xmlNode *node, const char *cause);
void schema_validate(xmlDoc *document, schema_listener *listener, void *context);
