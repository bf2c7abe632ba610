#include "ims/draft.h"

#include "sip/compose.h"
#include "sip/names.h"

struct draft draft_response(const struct observed_message *request, int status, const char *tag)
{
    struct draft draft = {0};
    compose_response(&draft.head, request->message, status, status > 100 ? tag : NULL,
                     &request->flow.remote);
    return draft;
}

static void write_element(struct text *body, const char *name, const char *value)
{
    text_printf(body, "<%s>", name);
    text_markup(body, value);
    text_printf(body, "</%s>", name);
}

static void write_alternative(struct draft *draft, const struct alternative_service *service)
{
    draft->content_type = IMS_XML_TYPE;
    text_clear(&draft->body);
    text_puts(&draft->body, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                            "<ims-3gpp version=\"1\"><alternative-service>");
    write_element(&draft->body, "type", service->type ? service->type : "emergency");
    write_element(&draft->body, "reason", service->reason ? service->reason : "");
    if (service->action)
        write_element(&draft->body, "action", service->action);
    text_puts(&draft->body, "</alternative-service></ims-3gpp>\n");
}

void draft_refusal(struct draft *draft, const struct observed_message *request,
                   const struct outgoing_message *outgoing)
{
    const struct alternative_service *service = &outgoing->alternative;
    /* A UE trusts a 380 only if it asserts the identity that Path gave (TS 24.229 5.1.6.8.1). */
    if (!outgoing->asserted_identity && outgoing->status == 380)
        text_printf(&draft->head, "P-Asserted-Identity: " PATH_FORMAT "\r\n",
                    addr_host(&request->flow.local).text);
    else if (outgoing->asserted_identity && *outgoing->asserted_identity)
        text_printf(&draft->head, "P-Asserted-Identity: <%s>\r\n", outgoing->asserted_identity);
    if (outgoing->contact)
        text_printf(&draft->head, "Contact: <%s>\r\n", outgoing->contact);
    if (service->type || service->reason || service->action)
        write_alternative(draft, service);
    else if (outgoing->status == 380 && outgoing->variant == VARIANT_EMERGENCY)
        write_alternative(draft, &(struct alternative_service){.action = "emergency-registration"});
}

void draft_finish(struct draft *draft, const struct outgoing_message *outgoing)
{
    if (outgoing->headers)
        text_puts(&draft->head, outgoing->headers);
    if (outgoing->body) {
        text_clear(&draft->body);
        text_puts(&draft->body, outgoing->body);
        draft->content_type = outgoing->content_type;
    }
    compose_end(&draft->head, draft->content_type, text_span(&draft->body));
}

void draft_free(struct draft *draft)
{
    text_free(&draft->head);
    text_free(&draft->body);
}
