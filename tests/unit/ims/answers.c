/* What the network answers when no scenario tells it what to say. */
#include "tests/unit/bytes.h"
#include "tests/unit/ims/plain_ue.h"

#define ASK(...) plain_ask((struct plain_request){__VA_ARGS__})
#define STATUS_OF(...) message_status(ASK(__VA_ARGS__))

TestSuite(network_answers, .init = plain_open, .fini = plain_close, .timeout = 60);

static void set_up_call(void)
{
    cr_assert_eq(STATUS_OF("INVITE", .branch = "first", .body = span_of(OFFER)), 200);
    plain_send((struct plain_request){"ACK", .to_tag = plain.to_tag});
}

Test(network_answers, a_reinvite_without_an_offer_gets_one_and_a_first_invite_488)
{
    cr_assert_eq(STATUS_OF("INVITE", .call_id = "bare"), 488);
    set_up_call();
    const struct message *accepted = ASK("INVITE", .to_tag = plain.to_tag, .cseq = 2);
    cr_assert(message_status(accepted) == 200 && has_text(accepted, "a=rtpmap:99 AMR/8000"));
    cr_assert_eq(STATUS_OF("UPDATE", .to_tag = plain.to_tag, .cseq = 3, .body = span_of(OFFER)),
                 491);
    plain_send(
        (struct plain_request){"ACK", .to_tag = plain.to_tag, .cseq = 2, .body = span_of(OFFER)});
    cr_assert_eq(STATUS_OF("UPDATE", .to_tag = plain.to_tag, .cseq = 4, .body = span_of(OFFER)),
                 200);
}

Test(network_answers, an_unknown_option_tag_gets_420_and_changes_nothing)
{
    const struct message *refusal =
        ASK("INVITE", .call_id = "other", .body = span_of(OFFER),
            .headers = "Require: 100rel, x-one\r\nProxy-Require: X-One, x-two, SEC-AGREE\r\n");
    cr_assert_eq(message_status(refusal), 420);
    cr_assert_str_eq(message_header(refusal, "Unsupported"), "x-one, x-two");
    set_up_call();
    cr_assert_eq(STATUS_OF("BYE", .to_tag = plain.to_tag, .cseq = 2, .headers = "Require: x\r\n"),
                 420);
    cr_assert_eq(STATUS_OF("BYE", .to_tag = plain.to_tag, .cseq = 3), 200);
}

Test(network_answers, what_belongs_to_no_dialog_or_transaction_gets_481)
{
    static const char *const methods[] = {"BYE",     "INVITE", "UPDATE",  "INFO",     "PUBLISH",
                                          "OPTIONS", "NOTIFY", "MESSAGE", "SUBSCRIBE"};
    set_up_call();
    for (size_t i = 0; i < COUNT(methods); i++) {
        cr_assert_eq(STATUS_OF(methods[i], .to_tag = "wrong"), 481, "%s", methods[i]);
        cr_assert_eq(STATUS_OF(methods[i], .to_tag = plain.to_tag, .from_tag = "wrong"), 481);
        cr_assert_eq(STATUS_OF(methods[i], .to_tag = plain.to_tag, .call_id = "wrong"), 481);
    }
    cr_assert_eq(STATUS_OF("BYE", .cseq = 2), 481);
    cr_assert_eq(STATUS_OF("CANCEL", .branch = "another"), 481);
    cr_assert_eq(STATUS_OF("CANCEL", .branch = "first"), 200);
    cr_assert_eq(STATUS_OF("PRACK", .to_tag = plain.to_tag, .headers = "RAck: 1 1 INVITE\r\n"),
                 481);
    cr_assert_eq(STATUS_OF("OPTIONS", .to_tag = plain.to_tag), 200);
    cr_assert_eq(STATUS_OF("BYE", .to_tag = plain.to_tag, .cseq = 9), 200);
    cr_assert_eq(STATUS_OF("BYE", .to_tag = plain.to_tag, .cseq = 10), 481);
}

Test(network_answers, a_reliable_response_takes_one_prack_and_preconditions_are_echoed)
{
    static const char offer[] = OFFER "a=curr:qos local none\r\na=curr:qos remote none\r\n"
                                      "a=des:qos mandatory local sendrecv\r\n";
    plain.serves = false;
    plain_send((struct plain_request){"INVITE", .body = span_of(offer)});
    plain_tell((struct outgoing_message){.status = 183, .reliable = true});
    cr_assert(has_text(plain_receive(), "RSeq: 121"));
    plain.serves = true;
    cr_assert_eq(STATUS_OF("PRACK", .to_tag = plain.to_tag, .headers = "RAck: 121 2 INVITE\r\n"),
                 481);
    cr_assert_eq(STATUS_OF("PRACK", .to_tag = plain.to_tag, .headers = "RAck: 121 1 INVITE\r\n"),
                 200);
    cr_assert_eq(STATUS_OF("PRACK", .to_tag = plain.to_tag, .headers = "RAck: 121 1 INVITE\r\n"),
                 481);
    const struct message *updated = ASK("UPDATE", .to_tag = plain.to_tag, .body = span_of(offer),
                                        .headers = "Require: precondition\r\n");
    cr_assert(message_lists(updated, "Require", "precondition") && has_text(updated, "a=des:qos"));
}

Test(network_answers, publish_is_put_off_unless_it_is_in_a_call)
{
    const struct message *response = ASK("PUBLISH", .call_id = "presence");
    cr_assert(message_status(response) == 503 && has_text(response, "Retry-After: 7200\r\n"));
    set_up_call();
    response = ASK("PUBLISH", .to_tag = plain.to_tag, .cseq = 2);
    cr_assert(message_status(response) == 200 && message_header(response, "SIP-ETag"));
}

Test(network_answers, the_submit_report_answers_the_submission_and_not_a_later_report)
{
    static const uint8_t submission[] = {0x00, 0x2a, 0x00};
    static const uint8_t delivery_report[] = {0x02, 0x07};
    plain_register();
    plain.serves = false;
    plain_send((struct plain_request){"MESSAGE", "submission", .type = "application/vnd.3gpp.sms",
                                      .body = {submission, sizeof submission}});
    plain_send((struct plain_request){"MESSAGE", "report", .type = "application/vnd.3gpp.sms",
                                      .body = {delivery_report, sizeof delivery_report}});
    plain_tell((struct outgoing_message){.method = "MESSAGE", .variant = VARIANT_SUBMIT_REPORT});
    const struct message *report = plain_receive();
    cr_assert_str_eq(message_header(report, "In-Reply-To"), "submission");
    cr_assert_eq(report->body.data[1], 0x2a);
}

Test(network_answers, a_refusal_is_made_of_its_named_fields)
{
    plain.serves = false;
    plain_send((struct plain_request){"INVITE", .body = span_of(OFFER)});
    plain_tell((struct outgoing_message){
        .status = 380, .alternative.reason = "a < b", .contact = "urn:service:sos.fire"});
    const struct message *refusal = plain_receive();
    cr_assert(has_text(refusal, "<type>emergency</type><reason>a &lt; b</reason></alt"));
    cr_assert_str_eq(message_header(refusal, "Contact"), "<urn:service:sos.fire>");
    cr_assert_str_eq(message_header(refusal, "P-Asserted-Identity"), "<sip:192.0.2.1;lr>");
    plain_send((struct plain_request){"INVITE", "second", .body = span_of(OFFER)});
    plain_tell((struct outgoing_message){.status = 380, .asserted_identity = ""});
    refusal = plain_receive();
    cr_assert(!message_header(refusal, "P-Asserted-Identity") && !refusal->body.size);
}
