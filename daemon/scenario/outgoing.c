/* Reads what a `send` step says of its message. */
#include "scenario/reader.h"

#include <string.h>

static bool is_one_line(const char *text)
{
    return text && !strpbrk(text, "\r\n");
}

static bool read_content(const struct reader *reader, const struct node *node,
                         struct outgoing_message *outgoing)
{
    const struct node *headers = reader_get(reader, node, "headers");
    if (headers && headers->kind != NODE_MAP)
        return node_fail(headers, reader->err, "headers must be a map, such as {Retry-After: 5}");
    struct text lines = {0};
    for (size_t i = 0; headers && i < headers->count; i++) {
        const struct node *header = &headers->items[i];
        if (!is_token(header->key) || !is_one_line(header->text)) {
            text_free(&lines);
            return node_fail(header, reader->err,
                             "a header needs a name without spaces and one line of text");
        }
        text_printf(&lines, "%s: %s\r\n", header->key, header->text);
    }
    outgoing->headers = su_strdup(reader->scenario->home, text_string(&lines));
    text_free(&lines);
    if (!node_text(reader_get(reader, node, "body"), &outgoing->body, reader->err) ||
        !node_text(reader_get(reader, node, "content-type"), &outgoing->content_type, reader->err))
        return false;
    return (outgoing->body ? is_one_line(outgoing->content_type) : !outgoing->content_type) ||
           node_fail(node, reader->err, "body and content-type go together");
}

static bool read_uri(const struct reader *reader, const struct node *node, const char **uri)
{
    return node_text(node, uri, reader->err) &&
           (!node || (strchr(*uri, ':') && !strpbrk(*uri, " \t\r\n<>\"")) ||
            node_fail(node, reader->err,
                      "%s takes a URI without angle brackets, such as urn:service:sos", node->key));
}

static bool read_refusal(const struct reader *reader, const struct node *node, const char *method,
                         struct outgoing_message *outgoing)
{
    static const char *const keys[] = {"type", "reason", "action", NULL};
    static const char *const acks[MSD_ACK_COUNT] = {"default", "none", "received", "not-received"};
    const struct node *service = reader_get(reader, node, "alternative-service");
    const struct node *contact = reader_get(reader, node, "contact");
    const struct node *identity = reader_get(reader, node, "asserted-identity");
    const struct node *ack = reader_get(reader, node, "msd-ack");
    const struct node *of_refusal = service ? service : contact ? contact : identity;
    struct alternative_service *alternative = &outgoing->alternative;
    int index = MSD_ACK_DEFAULT;
    if (of_refusal && outgoing->status < 300)
        return node_fail(of_refusal, reader->err, "only a response from 300 takes `%s`",
                         of_refusal->key);
    if (service && outgoing->body)
        return node_fail(service, reader->err,
                         "a message has `alternative-service` or `body`, not both");
    if (ack && (outgoing->status < 200 || !string_is(method, "INVITE")))
        return node_fail(ack, reader->err, "only a final response to INVITE takes `msd-ack`");
    alternative->type = service ? "emergency" : NULL;
    if (identity && string_is(identity->text, "none"))
        outgoing->asserted_identity = "";
    else if (!read_uri(reader, identity, &outgoing->asserted_identity))
        return false;
    const bool is_read =
        (!service || node_check_keys(service, keys, reader->err)) &&
        node_text(reader_get(reader, service, "type"), &alternative->type, reader->err) &&
        node_text(reader_get(reader, service, "reason"), &alternative->reason, reader->err) &&
        node_text(reader_get(reader, service, "action"), &alternative->action, reader->err) &&
        read_uri(reader, contact, &outgoing->contact) &&
        node_choice(ack, acks, MSD_ACK_COUNT, &index, reader->err);
    outgoing->msd_ack = (enum msd_ack)index;
    return is_read;
}

static bool read_preconditions(const struct reader *reader, const struct node *node,
                               struct step *step)
{
    static const char *const names[PRECONDITIONS_COUNT] = {"met", "unmet", "none"};
    int index = PRECONDITIONS_MET;
    if (node && (!string_is(step->subject, "INVITE") || step->call != NO_STEP))
        return node_fail(node, reader->err, "only the INVITE of a new call takes `preconditions`");
    const bool is_read = node_choice(node, names, PRECONDITIONS_COUNT, &index, reader->err);
    step->outgoing.preconditions = (enum preconditions)index;
    return is_read;
}

static bool read_expiry(const struct reader *reader, const struct node *node, const char *method,
                        struct step *step)
{
    usec_t *expires = &step->outgoing.expires;
    step->has_short_expiry = node && string_is(node->text, "short-expiry");
    if (!node_duration(step->has_short_expiry ? NULL : node, expires, reader->err))
        return false;
    if (node && (step->status != 200 || !string_is(method, "REGISTER")))
        return node_fail(node, reader->err, "only a 200 to REGISTER takes `expires`");
    return !node || step->has_short_expiry || (*expires && *expires % SECOND == 0) ||
           node_fail(node, reader->err, "expires must be whole seconds, from 1s");
}

bool outgoing_read(const struct reader *reader, const struct node *node, const char *method,
                   struct step *step)
{
    struct outgoing_message *outgoing = &step->outgoing;
    outgoing->status = step->status;
    outgoing->method = step->status ? NULL : step->subject;
    outgoing->bearer = step->bearer == BEARER_COUNT ? BEARER_NORMAL : step->bearer;
    if (!read_expiry(reader, reader_get(reader, node, "expires"), method, step) ||
        !node_bool(reader_get(reader, node, "reliable"), &outgoing->reliable, reader->err) ||
        !read_content(reader, node, outgoing) || !read_refusal(reader, node, method, outgoing) ||
        !read_preconditions(reader, reader_get(reader, node, "preconditions"), step))
        return false;
    if (outgoing->reliable &&
        (step->status <= 100 || step->status >= 200 || !string_is(method, "INVITE")))
        return node_fail(node, reader->err,
                         "only a provisional response to INVITE, from 101, can be reliable");
    const bool changes_call =
        outgoing->variant == VARIANT_HOLD || outgoing->variant == VARIANT_RESUME;
    if (string_is(step->subject, "INVITE") && step->like && changes_call != (step->call != NO_STEP))
        return node_fail(node, reader->err, "an INVITE like %s %s `call`", step->like,
                         changes_call ? "needs" : "takes no");
    /* The network acknowledges reliable responses by itself, unless the case does. */
    for (size_t i = 0; string_is(step->subject, "PRACK") && i < reader->scenario->step_count; i++)
        reader->scenario->steps[i].outgoing.leaves_prack |=
            step->call == NO_STEP || step->call == (int)i;
    return true;
}
