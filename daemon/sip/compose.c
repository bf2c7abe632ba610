#include "sip/compose.h"

#include "sip/params.h"

#include <sofia-sip/sip_status.h>

static const char *status_phrase(int status)
{
    const char *phrase = sip_status_phrase(status);
    return phrase ? phrase : "Unknown";
}

static void write_top_via(struct text *out, const char *via, const sip_via_t *parsed,
                          const struct addr *source, su_home_t *home)
{
    const char *const *pieces = params_split(home, via, ';');
    struct addr claimed;
    const bool rport = params_has_flag(pieces, "rport");
    const bool elsewhere = !addr_parse(parsed->v_host, &claimed) || !addr_same_ip(&claimed, source);
    text_puts(out, "Via: ");
    for (const char *const *piece = pieces; *piece; piece++) {
        text_printf(out, "%s%s", piece == pieces ? "" : ";", *piece);
        if (string_is_nocase(*piece, "rport"))
            text_printf(out, "=%u", source->port);
    }
    if ((rport || elsewhere) && !parsed->v_received)
        text_printf(out, ";received=%s", addr_ip(source).text);
    text_puts(out, "\r\n");
}

void compose_response(struct text *out, const struct message *request, int status,
                      const char *to_tag, const struct addr *source)
{
    const sip_t *sip = request->sip;
    su_home_t home[1] = {SU_HOME_INIT(home)};
    text_printf(out, "SIP/2.0 %d %s\r\n", status, status_phrase(status));
    const char *const *vias = message_items(home, request, "Via");
    for (const char *const *via = vias; *via; via++) {
        if (via == vias && source && sip->sip_via)
            write_top_via(out, *via, sip->sip_via, source, home);
        else
            text_printf(out, "Via: %s\r\n", *via);
    }
    su_home_deinit(home);

    compose_copy(out, request, "From");
    const char *to = message_header(request, "To");
    const bool add_tag = to_tag && sip->sip_to && !sip->sip_to->a_tag;
    if (to)
        text_printf(out, "To: %s%s%s\r\n", to, add_tag ? ";tag=" : "", add_tag ? to_tag : "");
    compose_copy(out, request, "Call-ID");
    compose_copy(out, request, "CSeq");
}

void compose_copy(struct text *out, const struct message *from, const char *name)
{
    for (size_t i = 0; i < from->field_count; i++)
        if (string_is_nocase(from->fields[i].name, name))
            text_printf(out, "%s: %s\r\n", name, from->fields[i].value);
}

void compose_end(struct text *out, const char *content_type, struct span body)
{
    if (body.size)
        text_printf(out, "Content-Type: %s\r\n", content_type);
    text_printf(out, "Content-Length: %zu\r\n\r\n", body.size);
    text_add(out, body.data, body.size);
}

void compose_part(struct text *body, const char *type, const char *id, const char *disposition,
                  struct span content)
{
    text_printf(body, "--sosrig-boundary\r\nContent-Type: %s\r\n", type);
    if (id)
        text_printf(body, "Content-ID: <%s>\r\n", id);
    if (disposition)
        text_printf(body, "Content-Disposition: %s\r\n", disposition);
    text_puts(body, "\r\n");
    text_add(body, content.data, content.size);
    text_puts(body, "\r\n");
}

void compose_last_boundary(struct text *body)
{
    text_puts(body, "--sosrig-boundary--\r\n");
}
