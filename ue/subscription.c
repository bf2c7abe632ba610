#include "ue/subscription.h"

#include "sip/body.h"
#include "ue/addressing.h"

#include <libxml/parser.h>

void subscription_start(struct registration *registration, struct sent *subscribe)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    struct request request =
        request_under(registration, home, SUBSCRIBE, "SUBSCRIBE", identity_of(registration));
    text_printf(
        &request.headers,
        "Contact: <%s>\r\nEvent: reg\r\nExpires: 600000\r\nAccept: application/reginfo+xml\r\n",
        contact_for_dialog(home, registration));
    exchange_send(&request, subscribe);
    su_home_deinit(home);
}

bool subscription_holds(const struct sent *subscribe, const struct message *notify)
{
    return subscribe->message && message_same_call(subscribe->message, notify) &&
           message_lists(notify, "Event", "reg");
}

static bool is_element(const xmlNode *node, const char *name)
{
    return node->ns && string_is((const char *)node->ns->href, "urn:ietf:params:xml:ns:reginfo") &&
           string_is((const char *)node->name, name);
}

static bool has_attribute(const xmlNode *node, const char *name, const char *wanted)
{
    xmlChar *value = xmlGetProp(node, (const xmlChar *)name);
    const bool has = string_is((const char *)value, wanted);
    xmlFree(value);
    return has;
}

static enum registration_news read_reginfo(xmlNode *root)
{
    enum registration_news news = NEWS_NONE;
    for (xmlNode *identity = xmlFirstElementChild(root); identity;
         identity = xmlNextElementSibling(identity)) {
        for (xmlNode *contact = xmlFirstElementChild(identity); contact;
             contact = xmlNextElementSibling(contact)) {
            if (!is_element(identity, "registration") || !is_element(contact, "contact"))
                continue;
            if (!has_attribute(contact, "state", "terminated"))
                return NEWS_NONE;
            news =
                has_attribute(contact, "event", "deactivated") ? NEWS_DEACTIVATED : NEWS_REJECTED;
        }
    }
    return news;
}

enum registration_news subscription_read(const struct message *notify)
{
    const struct span body = body_find(notify, "application/reginfo+xml");
    xmlDoc *document = body.data ? xmlReadMemory((const char *)body.data, (int)body.size, NULL,
                                                 NULL, XML_PARSE_NONET)
                                 : NULL;
    const enum registration_news news =
        document ? read_reginfo(xmlDocGetRootElement(document)) : NEWS_NONE;
    xmlFreeDoc(document);
    return news;
}
