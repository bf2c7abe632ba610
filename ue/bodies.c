#include "ue/bodies.h"

#include "base/random.h"
#include "ecall/control.h"

#include <time.h>

#define BOUNDARY "sosrig-ue-boundary"
#define METRES(name, length)                                                                       \
    "<gs:" name " uom=\"urn:ogc:def:uom:EPSG::9001\">" #length "</gs:" name ">\r\n"

bool location_is_available(const struct device *device)
{
    return commits(device, MISDEED_INVENT_POSITION) ||
           (device->knows_position && declares(device, OPTION_GEOLOCATION) &&
            !commits(device, MISDEED_WITHHOLD_POSITION));
}

/* RFC 5491 clause 5.2. */
static void write_shape(struct text *out, const struct device *device)
{
    const char *shape = device->settings.style->shape;
    const bool is_solid = string_is(shape, "gs:Ellipsoid");
    const double error = commits(device, MISDEED_WRONG_POSITION) ? 0.01 : 0;
    const double latitude = device->position.latitude;
    text_printf(
        out, "<%s srsName=\"urn:ogc:def:crs:EPSG::%s\">\r\n<gml:pos>%.6f %.6f%s</gml:pos>\r\n",
        shape, is_solid ? "4979" : "4326", latitude > 0 ? latitude - error : latitude + error,
        device->position.longitude, is_solid ? " 35.0" : "");
    if (string_is(shape, "gs:Circle"))
        text_puts(out, METRES("radius", 25));
    if (is_solid)
        text_puts(
            out,
            METRES("semiMajorAxis", 20) METRES("semiMinorAxis", 12) METRES(
                "verticalAxis",
                30) "<gs:orientation uom=\"urn:ogc:def:uom:EPSG::9102\">45</gs:orientation>\r\n");
    text_printf(out, "</%s>\r\n", shape);
}

/* RFC 4119. A tuple holds geopriv in its status, and a device holds it directly (RFC 5491). */
void location_write(struct text *out, const struct device *device)
{
    const char *holder = device->settings.style->holder;
    const bool is_tuple = string_is(holder, "tuple");
    struct tm now;
    char stamp[32];
    strftime(stamp, sizeof stamp, "%FT%TZ", gmtime_r(&(time_t){time(NULL)}, &now));
    text_printf(out,
                "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n"
                "<presence xmlns=\"urn:ietf:params:xml:ns:pidf\"\r\n"
                " xmlns:dm=\"urn:ietf:params:xml:ns:pidf:data-model\"\r\n"
                " xmlns:gp=\"urn:ietf:params:xml:ns:pidf:geopriv10\"\r\n"
                " xmlns:gml=\"http://www.opengis.net/gml\"\r\n"
                " xmlns:gs=\"http://www.opengis.net/pidflo/1.0\"\r\n"
                " entity=\"pres:anonymous@anonymous.invalid\">\r\n"
                "<%s id=\"ue\">\r\n%s<gp:geopriv>\r\n<gp:location-info>\r\n",
                holder, is_tuple ? "<status>\r\n" : "");
    write_shape(out, device);
    text_puts(out, "</gp:location-info>\r\n<gp:usage-rules/>\r\n<gp:method>GPS</gp:method>\r\n</"
                   "gp:geopriv>\r\n");
    if (is_tuple)
        text_printf(out, "</status>\r\n<timestamp>%s</timestamp>\r\n", stamp);
    else
        text_printf(out, "<dm:deviceID>urn:gsma:imei:%.8s-%.6s-0</dm:deviceID>\r\n",
                    device->settings.subscriber.imei, device->settings.subscriber.imei + 8);
    text_printf(out, "</%s>\r\n</presence>\r\n", holder);
}

static void add_part(struct request *request, const char *type, const char *id,
                     const char *disposition, struct span content)
{
    struct text *out = &request->body;
    text_printf(out, "--" BOUNDARY "\r\nContent-Type: %s\r\n", type);
    if (id)
        text_printf(out, "Content-ID: <%s>\r\n", id);
    if (has_habit(request->link->device, HABIT_PART_HEADERS)) {
        text_printf(out, "Content-Length: %zu\r\n", content.size);
        disposition = id && !disposition ? "render; handling=optional" : disposition;
    }
    if (disposition)
        text_printf(out, "Content-Disposition: %s\r\n", disposition);
    text_puts(out, "\r\n");
    text_add(out, content.data, content.size);
    text_puts(out, "\r\n");
}

static void write_geolocation(struct request *request, const char *id)
{
    const struct addr sent_by = link_server_address(request->link, request->set);
    text_printf(&request->headers, "Geolocation: <cid:%s>", id);
    if (request->link->device->settings.legacy_forms)
        text_printf(&request->headers, ";inserted-by=\"%s\";routing-allowed=yes\r\n",
                    addr_hostport(&sent_by).text);
    else
        text_puts(&request->headers, "\r\nGeolocation-Routing: yes\r\n");
}

static char *new_content_id(void)
{
    return alloc_printf("%s@ue.invalid", random_token().text);
}

static void add_location(struct request *request)
{
    static const uint8_t binary[] = {0x02, 0x00, 0x00, 0x5c, 0x0d, 0x0a, 0x00, 0xff, 0x2d, 0x2d};
    const struct device *device = request->link->device;
    char *id = new_content_id();
    struct text pidf = {0};
    location_write(&pidf, device);
    write_geolocation(request, id);
    if (has_habit(device, HABIT_BINARY_PART))
        add_part(request, "application/octet-stream", "vehicle@ue.invalid", NULL,
                 (struct span){binary, sizeof binary});
    add_part(request, "application/pidf+xml", id, NULL, text_span(&pidf));
    text_free(&pidf);
    free(id);
}

/* RFC 8147 6. */
static void add_vehicle_part(struct request *request, const char *type, const char *purpose,
                             struct span content)
{
    char *id = new_content_id();
    text_printf(&request->headers, "Call-Info: <cid:%s>;purpose=%s\r\n", id, purpose);
    add_part(request, type, id,
             request->purpose == ECALL_INFO ? "by-reference" : "by-reference;handling=optional",
             content);
    free(id);
}

void bodies_attach(struct request *request, const struct contents *contents)
{
    if (!contents->has_location && !contents->msd.size && !contents->control.size) {
        request->content_type = "application/sdp";
        text_add(&request->body, contents->sdp.data, contents->sdp.size);
        return;
    }
    request->content_type = "multipart/mixed;boundary=" BOUNDARY;
    if (contents->sdp.size)
        add_part(request, "application/sdp", NULL, NULL, contents->sdp);
    if (contents->has_location)
        add_location(request);
    if (contents->msd.size)
        add_vehicle_part(request, MSD_TYPE, MSD_PURPOSE, contents->msd);
    if (contents->control.size)
        add_vehicle_part(request, CONTROL_TYPE, CONTROL_PURPOSE, contents->control);
    text_puts(&request->body, "--" BOUNDARY "--\r\n");
}
