/* XML from a UE, with libxml2. No entity is expanded and nothing is fetched. */
#pragma once

#include "base/err.h"
#include "base/text.h"

#include <libxml/tree.h>

/* What libxml2 hands to an error handler. */
#if LIBXML_VERSION >= 21200
typedef const xmlError xml_error;
#else
typedef xmlError xml_error;
#endif

/* NULL unless it is well formed, its prefixes declared, and without a document type. End with
 * `xmlFreeDoc`. */
xmlDoc *xml_read(struct span bytes, struct err *err);

/* Each of these takes NULL, and any kind of node. */
bool xml_is_in(const xmlNode *node, const char *space);
bool xml_is(const xmlNode *node, const char *space, const char *name);
xmlNode *xml_child(const xmlNode *parent, const char *space, const char *name);
/* One without a namespace, or NULL. It lasts as long as the document. */
const char *xml_attribute(const xmlNode *node, const char *name);
/* The node after `node` in document order, inside `top`. */
xmlNode *xml_next(const xmlNode *top, const xmlNode *node);
