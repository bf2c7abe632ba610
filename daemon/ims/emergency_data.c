#include "ims/emergency_data.h"

#include "base/random.h"
#include "ecall/control.h"
#include "ecall/msd.h"
#include "sip/body.h"
#include "sip/compose.h"
#include "sip/names.h"

/* Takes the block. */
static void attach_control(struct draft *draft, struct text *block)
{
    char *id = alloc_printf("%s@psap.example", random_token().text);
    struct text body = {0};
    text_printf(&draft->head, "Call-Info: <cid:%s>;purpose=" CONTROL_PURPOSE "\r\n", id);
    if (draft->body.size)
        compose_part(&body, draft->content_type, NULL, NULL, text_span(&draft->body));
    compose_part(&body, CONTROL_TYPE, id, "by-reference", text_span(block));
    compose_last_boundary(&body);
    text_free(&draft->body);
    draft->body = body;
    draft->content_type = MULTIPART_TYPE;
    text_free(block);
    free(id);
}

void emergency_data_acknowledge(struct draft *draft, const struct message *invite, int status,
                                enum msd_ack ack)
{
    struct parts parts;
    body_parts(invite, &parts);
    const struct part *part = parts_find(&parts, MSD_TYPE);
    const bool accepts = status / 100 == 2;
    if (accepts && (part || message_lists(invite, "Recv-Info", MSD_PURPOSE)))
        text_puts(&draft->head, "Recv-Info: " MSD_PURPOSE "\r\nAccept: application/sdp, "
                                "application/pidf+xml, " CONTROL_TYPE ", " MSD_TYPE "\r\n");
    else if (accepts && message_header(invite, "Recv-Info"))
        /* RFC 6086 5.2.3: it takes no package, and says so. */
        text_puts(&draft->head, "Recv-Info:\r\n");
    if (!part || !part->content_id || ack == MSD_ACK_NONE || (ack == MSD_ACK_DEFAULT && !accepts))
        return;
    struct msd msd;
    struct text block = {0};
    control_write_ack(&block, part->content_id,
                      ack == MSD_ACK_DEFAULT ? msd_decode(part->content, &msd, NULL)
                                             : ack == MSD_ACK_RECEIVED);
    attach_control(draft, &block);
}

static void write_package(struct draft *draft, const char *package)
{
    text_printf(&draft->head, "Info-Package: %s\r\nContent-Disposition: Info-Package\r\n", package);
}

void emergency_data_request(struct draft *draft, enum variant variant)
{
    if (variant == VARIANT_LOCATION_REQUEST) {
        write_package(draft, LOCATION_PACKAGE);
        draft->content_type = LOCATION_REQUEST_TYPE;
        text_puts(&draft->body, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                                "<requestForLocationInformation><oneShot/>"
                                "</requestForLocationInformation>\n");
    } else if (variant == VARIANT_MSD_REQUEST || variant == VARIANT_UNSUPPORTED_DATA_REQUEST) {
        struct text block = {0};
        write_package(draft, MSD_PURPOSE);
        control_write_request(&block,
                              variant == VARIANT_MSD_REQUEST ? MSD_DATATYPE : "eCall.invalidMSD");
        attach_control(draft, &block);
    }
}
