#include "ue/info.h"

#include "ecall/control.h"
#include "sip/body.h"
#include "sip/names.h"
#include "ue/bodies.h"
#include "ue/invite.h"

static void publish_location(struct call *call)
{
    if (!location_is_available(call->device))
        return;
    struct request publish = dialog_request(&call->dialog, call->home, PUBLISH, "PUBLISH");
    text_puts(&publish.headers, "Event: presence\r\n");
    publish.content_type = "application/pidf+xml";
    location_write(&publish.body, call->device);
    exchange_send(&publish, NULL);
}

static void send_data(struct call *call, const struct message *request)
{
    struct parts parts;
    struct control control;
    body_parts(request, &parts);
    const struct part *part = parts_find(&parts, CONTROL_TYPE);
    if (!part || !control_read(part->content, &control, NULL) || !control.requests)
        return;
    struct text msd = {0};
    struct text refusal = {0};
    const bool sends_data = string_is(control.action, CONTROL_SEND_DATA);
    if (sends_data && string_is_nocase(control.datatype, MSD_DATATYPE))
        vehicle_write_msd(call->device, &call->incident, &msd);
    else
        control_write_refusal(&refusal, part->content_id ? part->content_id : "",
                              sends_data ? "data-unsupported" : "unsupported");
    struct request info = dialog_request(&call->dialog, call->home, ECALL_INFO, "INFO");
    text_puts(&info.headers,
              "Info-Package: " MSD_PURPOSE "\r\nContent-Disposition: Info-Package\r\n");
    bodies_attach(&info,
                  &(struct contents){.msd = text_span(&msd), .control = text_span(&refusal)});
    exchange_send(&info, NULL);
    text_free(&msd);
    text_free(&refusal);
}

void info_take(struct call *call, const struct message *info, const struct flow *flow)
{
    const bool asks_location =
        invite_offers_location(call) && message_lists(info, "Info-Package", LOCATION_PACKAGE);
    const bool asks_data = call->attempt.ecall && message_lists(info, "Info-Package", MSD_PURPOSE);
    /* RFC 6086 4.2.2. */
    const int status = asks_location || asks_data             ? 200
                       : message_header(info, "Info-Package") ? 469
                       : info->body.size                      ? 415
                                                              : 200;
    exchange_respond(call->dialog.link, info, flow, status, status == 469 ? "Recv-Info:\r\n" : "");
    if (asks_location)
        publish_location(call);
    if (asks_data)
        send_data(call, info);
}
