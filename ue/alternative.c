#include "ue/alternative.h"

#include "base/xml.h"
#include "sip/body.h"
#include "sip/names.h"

static xmlNode *child_named(xmlNode *parent, const char *name)
{
    xmlNode *child = xmlFirstElementChild(parent);
    while (child && !string_is((const char *)child->name, name))
        child = xmlNextElementSibling(child);
    return child;
}

static bool child_says(xmlNode *parent, const char *name, const char *wanted)
{
    xmlChar *content = xmlNodeGetContent(child_named(parent, name));
    const bool says = string_is((const char *)content, wanted);
    xmlFree(content);
    return says;
}

enum alternative alternative_in(const struct message *refusal)
{
    const struct span body = body_find(refusal, IMS_XML_TYPE);
    xmlDoc *document = body.data ? xml_read(body, NULL) : NULL;
    xmlNode *service = child_named(xmlDocGetRootElement(document), "alternative-service");
    const enum alternative alternative =
        !child_says(service, "type", "emergency") ? ALTERNATIVE_NONE
        : child_says(service, "action", "emergency-registration")
            ? ALTERNATIVE_EMERGENCY_REGISTRATION
        : child_says(service, "action", "anonymous-emergencycall") ? ALTERNATIVE_ANONYMOUS_CALL
                                                                   : ALTERNATIVE_EMERGENCY;
    xmlFreeDoc(document);
    return alternative;
}
