#include "sip/message.h"

#include "sip/fields.h"
#include "sip/params.h"
#include "sip/uri.h"

#include <sofia-sip/msg.h>
#include <sofia-sip/msg_header.h>
#include <string.h>

/* Sofia-SIP puts a repeated header on the list of errors as it is, so that one has no `er_name`. */
static const char *describe_error(su_home_t *home, const sip_error_t *error)
{
    const msg_hclass_t *class = error->er_common->h_class;
    if (class->hc_hash != msg_error_hash)
        return su_sprintf(home, "a repeated %s header", class->hc_name);
    if (!error->er_name)
        return "a malformed line among the headers";
    return su_sprintf(home, "a malformed %s header", error->er_name);
}

static const char *find_defect(const struct message *message, size_t head_size)
{
    const sip_t *sip = message->sip;
    if (sip->sip_error)
        return describe_error(message->home, sip->sip_error);
    if (!head_size)
        return "no empty line after the headers";
    if (memchr(message->bytes.data, '\0', head_size))
        return "a zero byte among the headers";
    if (!string_is_nocase(sip->sip_request ? sip->sip_request->rq_version
                                           : sip->sip_status->st_version,
                          "SIP/2.0"))
        return "a version other than SIP/2.0";
    if (string_is(message_header(message, "Call-ID"), ""))
        return "an empty Call-ID";
    if (sip->sip_request && sip->sip_cseq &&
        !string_is(sip->sip_request->rq_method_name, sip->sip_cseq->cs_method_name))
        return "a CSeq that names another method";
    if (sip->sip_content_length && sip->sip_content_length->l_length > message->body.size)
        return su_sprintf(message->home, "Content-Length %u with a body of %zu bytes",
                          sip->sip_content_length->l_length, message->body.size);
    return NULL;
}

/* Sofia-SIP gets the head alone, so that no Content-Length makes it allocate or wait. */
static bool parse_head(struct message *message, struct span head)
{
    message->parsed = msg_make(sip_default_mclass(), 0, head.data, (ssize_t)head.size);
    message->sip = message->parsed ? sip_object(message->parsed) : NULL;
    const sip_t *sip = message->sip;
    return sip && (sip->sip_request || (sip->sip_status && sip->sip_status->st_status >= 100 &&
                                        sip->sip_status->st_status < 700));
}

struct message *message_parse(struct span bytes)
{
    while (bytes.size && (bytes.data[0] == '\r' || bytes.data[0] == '\n'))
        bytes = (struct span){bytes.data + 1, bytes.size - 1};
    const uint8_t *line_end = bytes.size ? memchr(bytes.data, '\n', bytes.size) : NULL;
    if (!line_end || bytes.size > MESSAGE_MAX_SIZE)
        return NULL;
    const size_t first_line = (size_t)(line_end - bytes.data) + 1;
    if (!memmem(bytes.data, first_line, "SIP/", 4) && !memmem(bytes.data, first_line, "sip/", 4))
        return NULL;

    struct message *message = NEW(struct message);
    message->references = 1;
    message->home = su_home_new(sizeof(su_home_t));
    const uint8_t *data = alloc_copy(bytes.data, bytes.size);
    message->bytes = (struct span){data, bytes.size};
    const size_t head_size = fields_head_size(message->bytes);
    const size_t body_at = head_size ? head_size : bytes.size;
    message->fields =
        fields_read(message->home, (struct span){data + first_line, body_at - first_line},
                    &message->field_count);
    if (!message->fields || !parse_head(message, (struct span){data, body_at})) {
        message_release(message);
        return NULL;
    }
    message->body = (struct span){data + body_at, bytes.size - body_at};
    message->defect = find_defect(message, head_size);
    const sip_content_length_t *length = message->sip->sip_content_length;
    if (length && length->l_length < message->body.size)
        message->body.size = length->l_length;
    return message;
}

struct message *message_hold(const struct message *message)
{
    struct message *counted = (struct message *)message;
    counted->references++;
    return counted;
}

void message_release(const struct message *message)
{
    struct message *counted = (struct message *)message;
    if (!counted || --counted->references)
        return;
    msg_destroy(counted->parsed);
    su_home_unref(counted->home);
    free((void *)counted->bytes.data);
    free(counted);
}

void message_keep(const struct message **slot, const struct message *message)
{
    const struct message *before = *slot;
    *slot = message ? message_hold(message) : NULL;
    message_release(before);
}

bool message_is_complete(const struct message *message)
{
    const sip_t *sip = message->sip;
    return sip->sip_via && sip->sip_from && sip->sip_to && sip->sip_call_id && sip->sip_cseq;
}

int message_status(const struct message *message)
{
    return message->sip->sip_status ? message->sip->sip_status->st_status : 0;
}

const char *message_method(const struct message *message)
{
    const sip_t *sip = message->sip;
    const char *name = sip->sip_request ? sip->sip_request->rq_method_name
                       : sip->sip_cseq  ? sip->sip_cseq->cs_method_name
                                        : NULL;
    return name ? name : "";
}

bool message_is_request(const struct message *message, const char *method)
{
    return !message_status(message) && string_is(message_method(message), method);
}

bool message_calls_sos(const struct message *message)
{
    const sip_t *sip = message->sip;
    return message_is_request(message, "INVITE") &&
           (uri_is_sos(sip->sip_request->rq_url) ||
            (sip->sip_to && uri_is_sos(sip->sip_to->a_url)));
}

bool message_same_call(const struct message *a, const struct message *b)
{
    return a->sip->sip_call_id && b->sip->sip_call_id &&
           string_is(a->sip->sip_call_id->i_id, b->sip->sip_call_id->i_id);
}

static bool same_or_both_absent(const char *a, const char *b)
{
    return a == b || string_is_nocase(a, b);
}

bool message_same_transaction(const struct message *a, const struct message *b)
{
    return a->sip->sip_cseq->cs_seq == b->sip->sip_cseq->cs_seq &&
           string_is(message_method(a), message_method(b)) && message_same_call(a, b) &&
           same_or_both_absent(a->sip->sip_via->v_branch, b->sip->sip_via->v_branch);
}

bool message_repeats(const struct message *later, const struct message *earlier)
{
    return message_status(later) == message_status(earlier) &&
           message_same_transaction(later, earlier) &&
           same_or_both_absent(later->sip->sip_to->a_tag, earlier->sip->sip_to->a_tag) &&
           same_or_both_absent(message_header(later, "RSeq"), message_header(earlier, "RSeq"));
}

const char *message_header(const struct message *message, const char *name)
{
    return fields_find(message->fields, message->field_count, name);
}

bool message_join_header(const struct message *message, const char *name, struct text *value)
{
    bool found = false;
    for (size_t i = 0; i < message->field_count; i++) {
        if (!string_is_nocase(message->fields[i].name, name))
            continue;
        text_printf(value, "%s%s", found ? ", " : "", message->fields[i].value);
        found = true;
    }
    return found;
}

const char *const *message_items(su_home_t *home, const struct message *message, const char *name)
{
    struct text joined = {0};
    message_join_header(message, name, &joined);
    const char *const *items = params_split(home, text_string(&joined), ',');
    text_free(&joined);
    return items;
}

bool message_lists(const struct message *message, const char *name, const char *item)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    bool found = false;
    for (const char *const *at = message_items(home, message, name); *at && !found; at++)
        found = string_is_nocase(params_bare(home, *at), item);
    su_home_deinit(home);
    return found;
}
