#include "ecall/control.h"

#include "base/xml.h"

#define ROOT "EmergencyCallData.Control"

static bool is_control(const xmlNode *node, const char *name)
{
    return xml_is(node, CONTROL_NAMESPACE, name);
}

static bool read_flag(const xmlNode *node, const char *name, enum control_flag *flag,
                      struct err *err)
{
    const char *value = xml_attribute(node, name);
    *flag = string_is(value, "true") || string_is(value, "1")    ? CONTROL_TRUE
            : string_is(value, "false") || string_is(value, "0") ? CONTROL_FALSE
                                                                 : CONTROL_UNSAID;
    return !value || *flag != CONTROL_UNSAID ||
           fail(err, "%s=\"%.40s\", which is neither true nor false", name, value);
}

/* False if it is absent or empty. */
static bool copy_attribute(const xmlNode *node, const char *name, char *to, size_t capacity)
{
    const char *value = xml_attribute(node, name);
    string_copy(to, capacity, value ? value : "");
    return *to;
}

static bool read_result(const xmlNode *node, struct control *control, struct err *err)
{
    static const char *const reasons[] = {"damaged", "data-unsupported", "security-failure",
                                          "unable", "unsupported"};
    control->has_result = true;
    const bool has_reason = copy_attribute(node, "reason", control->reason, sizeof control->reason);
    if (!copy_attribute(node, "action", control->result_action, sizeof control->result_action))
        return fail(err, "an actionResult without its action");
    if (!read_flag(node, "success", &control->success, err))
        return false;
    if (control->success == CONTROL_UNSAID)
        return fail(err, "an actionResult without success");
    if (control->success == CONTROL_FALSE && !has_reason)
        return fail(err, "an actionResult that failed and gives no reason");
    return !has_reason || name_index(reasons, COUNT(reasons), control->reason) >= 0 ||
           fail(err, "the reason \"%s\", which is none of those registered", control->reason);
}

static bool read_ack(const xmlNode *node, struct control *control, struct err *err)
{
    if (!copy_attribute(node, "ref", control->ref, sizeof control->ref))
        return fail(err, "an ack without its ref");
    if (!read_flag(node, "received", &control->received, err))
        return false;
    struct control later;
    for (const xmlNode *child = node->children; child; child = child->next) {
        if (!xml_is_in(child, CONTROL_NAMESPACE))
            continue;
        if (!is_control(child, "actionResult"))
            return fail(err, "an element %.40s in ack", (const char *)child->name);
        if (!read_result(child, control->has_result ? &later : control, err))
            return false;
    }
    return true;
}

static bool read_request(const xmlNode *node, struct control *control, struct err *err)
{
    copy_attribute(node, "datatype", control->datatype, sizeof control->datatype);
    return copy_attribute(node, "action", control->action, sizeof control->action) ||
           fail(err, "a request without its action");
}

static bool read_capabilities(const xmlNode *node, struct err *err)
{
    struct control offered;
    for (const xmlNode *child = node->children; child; child = child->next)
        if (is_control(child, "request") && !read_request(child, &offered, err))
            return false;
    return xml_child(node, CONTROL_NAMESPACE, "request") ||
           fail(err, "capabilities without a request");
}

static bool read_root(const xmlNode *root, struct control *control, struct err *err)
{
    if (!is_control(root, ROOT))
        return fail(err, "a root other than " ROOT " in " CONTROL_NAMESPACE);
    for (const xmlNode *child = root->children; child; child = child->next) {
        struct control later = {0};
        bool is_right = true;
        if (is_control(child, "ack"))
            is_right = read_ack(child, control->acks++ ? &later : control, err);
        else if (is_control(child, "request"))
            is_right = read_request(child, control->requests++ ? &later : control, err);
        else if (is_control(child, "capabilities") && ++control->capabilities)
            is_right = read_capabilities(child, err);
        else if (xml_is_in(child, CONTROL_NAMESPACE))
            is_right = fail(err, "an element %.40s in " ROOT, (const char *)child->name);
        if (!is_right)
            return false;
    }
    return control->acks || control->requests || control->capabilities ||
           fail(err, "no ack, request or capabilities");
}

bool control_read(struct span xml, struct control *control, struct err *err)
{
    *control = (struct control){0};
    xmlDoc *document = xml_read(xml, err);
    const bool is_right = document && read_root(xmlDocGetRootElement(document), control, err);
    xmlFreeDoc(document);
    return is_right;
}

/* `value` is escaped, and stands between the other two. */
static void write_block(struct text *out, const char *before, const char *value, const char *after)
{
    text_printf(out,
                "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n"
                "<" ROOT " xmlns=\"" CONTROL_NAMESPACE "\">\r\n%s",
                before);
    text_markup(out, value);
    text_printf(out, "%s\r\n</" ROOT ">\r\n", after);
}

void control_write_ack(struct text *out, const char *ref, bool received)
{
    write_block(out, received ? "<ack received=\"true\" ref=\"" : "<ack received=\"false\" ref=\"",
                ref, "\"/>");
}

void control_write_request(struct text *out, const char *datatype)
{
    write_block(out, "<request action=\"" CONTROL_SEND_DATA "\" datatype=\"", datatype, "\"/>");
}

void control_write_refusal(struct text *out, const char *ref, const char *reason)
{
    char *result = alloc_printf("\"><actionResult action=\"" CONTROL_SEND_DATA
                                "\" success=\"false\" reason=\"%s\"/></ack>",
                                reason);
    write_block(out, "<ack ref=\"", ref, result);
    free(result);
}

void control_write_capabilities(struct text *out)
{
    write_block(out, "<capabilities><request action=\"" CONTROL_SEND_DATA "\" supported-values=\"",
                MSD_DATATYPE, "\"/></capabilities>");
}
