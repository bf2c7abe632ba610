#include "sms/sms.h"

#include "sms/alphabet.h"
#include "sms/layout.h"

enum { TYPE_OF_NUMBER = 0x70, TYPE_ALPHANUMERIC = 0x50, HAS_HEADER = 0x40 };

/* After its first failure a reader gives zeros, and keeps that failure's text. */
struct reader {
    struct span rest;
    struct err *err;
    bool failed;
};

const char *rp_type_name(enum rp_type type)
{
    static const char *const names[] = {
        "RP-DATA (UE to network)", "RP-DATA (network to UE)",  "RP-ACK (UE to network)",
        "RP-ACK (network to UE)",  "RP-ERROR (UE to network)", "RP-ERROR (network to UE)",
        "RP-SMMA (UE to network)",
    };
    return names[type];
}

const char *tp_type_name(enum tp_type type)
{
    static const char *const names[] = {
        "no TPDU",           "SMS-DELIVER",       "SMS-DELIVER-REPORT", "SMS-SUBMIT",
        "SMS-SUBMIT-REPORT", "SMS-STATUS-REPORT", "SMS-COMMAND",
    };
    return names[type];
}

static void require(struct reader *reader, bool holds, const char *field, const char *otherwise)
{
    if (holds || reader->failed)
        return;
    fail(reader->err, "%s %s", field, otherwise);
    reader->failed = true;
    reader->rest.size = 0;
}

static struct span take(struct reader *reader, size_t size, const char *field)
{
    require(reader, size <= reader->rest.size, field, "is missing or cut short");
    if (reader->failed || !size)
        return (struct span){0};
    const struct span taken = {reader->rest.data, size};
    reader->rest = (struct span){taken.data + size, reader->rest.size - size};
    return taken;
}

static uint8_t take_octet(struct reader *reader, const char *field)
{
    const struct span octet = take(reader, 1, field);
    return octet.size ? octet.data[0] : 0;
}

static struct span take_counted(struct reader *reader, const char *field)
{
    return take(reader, take_octet(reader, field), field);
}

static void read_digits(struct reader *reader, const char *field, uint8_t type,
                        const uint8_t *packed, size_t count, char *number)
{
    if ((type & TYPE_OF_NUMBER) == (ADDRESS_INTERNATIONAL & TYPE_OF_NUMBER))
        *number++ = '+';
    for (size_t i = 0; i < count; i++) {
        number[i] = ADDRESS_DIGITS[packed[i / 2] >> i % 2 * 4 & 0xf];
        require(reader, number[i], field, "has a filler among its digits");
    }
    require(reader, count % 2 == 0 || packed[count / 2] >> 4 == 0xf, field,
            "does not end with a filler");
}

static void read_service_centre(struct reader *reader, struct sms *sms)
{
    static const char *const fields[] = {"RP-Originator-Address", "RP-Destination-Address"};
    const struct span addresses[] = {take_counted(reader, fields[0]),
                                     take_counted(reader, fields[1])};
    const size_t centre = sms->rp_type == RP_DATA_FROM_UE;
    const struct span address = addresses[centre];
    require(reader, !addresses[!centre].size, fields[!centre], "is not empty");
    require(reader, address.size >= 2 && address.size <= RP_ADDRESS_MAX, fields[centre],
            "does not hold a service centre's address of 2 to 11 octets");
    if (reader->failed || !address.size)
        return;
    const size_t count = 2 * (address.size - 1) - (address.data[address.size - 1] >> 4 == 0xf);
    read_digits(reader, fields[centre], address.data[0], address.data + 1, count,
                sms->service_centre);
}

static void read_party(struct reader *reader, const char *field, struct sms *sms)
{
    const size_t count = take_octet(reader, field);
    const uint8_t type = take_octet(reader, field);
    require(reader, count <= ADDRESS_DIGITS_MAX, field, "has more than 20 digits");
    const struct span value = take(reader, (count + 1) / 2, field);
    if (!value.size)
        return;
    if ((type & TYPE_OF_NUMBER) != TYPE_ALPHANUMERIC) {
        read_digits(reader, field, type, value.data, count, sms->party);
        return;
    }
    struct text name = {0};
    gsm7_decode(value.data, 0, count * 4 / 7, &name);
    string_copy(sms->party, sizeof sms->party, text_string(&name));
    text_free(&name);
}

static void read_user_data(struct reader *reader, uint8_t first, uint8_t coding_scheme,
                           struct sms *sms)
{
    const enum alphabet alphabet = alphabet_of(coding_scheme);
    const size_t length = take_octet(reader, "TP-User-Data-Length");
    const size_t size = alphabet == ALPHABET_GSM7 ? (length * 7 + 7) / 8 : length;
    require(reader, size <= USER_DATA_MAX, "TP-User-Data", "is longer than 140 octets");
    const struct span data = take(reader, size, "TP-User-Data");
    const size_t header = first & HAS_HEADER && data.size ? data.data[0] + 1U : 0;
    require(reader, header <= size, "The user data header", "is longer than TP-User-Data");
    if (reader->failed || !data.size)
        return;
    struct text text = {0};
    if (alphabet == ALPHABET_GSM7)
        gsm7_decode(data.data, (header * 8 + 6) / 7, length, &text);
    else if (alphabet == ALPHABET_UCS2)
        ucs2_decode((struct span){data.data + header, size - header}, &text);
    string_copy(sms->text, sizeof sms->text, text_string(&text));
    text_free(&text);
}

static uint8_t take_indicator(struct reader *reader)
{
    const uint8_t indicator = take_octet(reader, "TP-Parameter-Indicator");
    for (uint8_t octet = indicator; octet & 0x80;)
        octet = take_octet(reader, "TP-Parameter-Indicator");
    return indicator;
}

static void read_indicated(struct reader *reader, uint8_t first, uint8_t indicator, struct sms *sms)
{
    if (indicator & 1)
        take_octet(reader, "TP-Protocol-Identifier");
    const uint8_t coding_scheme = indicator & 2 ? take_octet(reader, "TP-Data-Coding-Scheme") : 0;
    if (indicator & 4)
        read_user_data(reader, first, coding_scheme, sms);
}

static void read_short_message(struct reader *reader, uint8_t first, struct sms *sms)
{
    static const uint8_t validity_sizes[] = {0, 7, 1, 7};
    const bool submit = sms->tp_type == TP_SUBMIT;
    if (submit)
        sms->tp_reference = take_octet(reader, "TP-Message-Reference");
    read_party(reader, submit ? "TP-Destination-Address" : "TP-Originating-Address", sms);
    take_octet(reader, "TP-Protocol-Identifier");
    const uint8_t coding_scheme = take_octet(reader, "TP-Data-Coding-Scheme");
    if (submit)
        take(reader, validity_sizes[first >> 3 & 3], "TP-Validity-Period");
    else
        take(reader, TIME_STAMP_SIZE, "TP-Service-Centre-Time-Stamp");
    read_user_data(reader, first, coding_scheme, sms);
}

static void read_report(struct reader *reader, uint8_t first, struct sms *sms)
{
    if (sms->rp_type == RP_ERROR_FROM_UE || sms->rp_type == RP_ERROR_TO_UE)
        take_octet(reader, "TP-Failure-Cause");
    const uint8_t indicator = take_indicator(reader);
    if (sms->tp_type == TP_SUBMIT_REPORT)
        take(reader, TIME_STAMP_SIZE, "TP-Service-Centre-Time-Stamp");
    read_indicated(reader, first, indicator, sms);
}

static void read_status_report(struct reader *reader, uint8_t first, struct sms *sms)
{
    sms->tp_reference = take_octet(reader, "TP-Message-Reference");
    read_party(reader, "TP-Recipient-Address", sms);
    take(reader, TIME_STAMP_SIZE, "TP-Service-Centre-Time-Stamp");
    take(reader, TIME_STAMP_SIZE, "TP-Discharge-Time");
    take_octet(reader, "TP-Status");
    if (reader->rest.size)
        read_indicated(reader, first, take_indicator(reader), sms);
}

static void read_command(struct reader *reader, uint8_t first, struct sms *sms)
{
    (void)first;
    sms->tp_reference = take_octet(reader, "TP-Message-Reference");
    take_octet(reader, "TP-Protocol-Identifier");
    take_octet(reader, "TP-Command-Type");
    take_octet(reader, "TP-Message-Number");
    read_party(reader, "TP-Destination-Address", sms);
    take_counted(reader, "TP-Command-Data");
}

static bool read_tpdu(struct span tpdu, struct sms *sms, struct err *err)
{
    /* By direction, then by TP-Message-Type-Indicator. */
    static const struct tpdu_kind {
        enum tp_type type;
        void (*read)(struct reader *reader, uint8_t first, struct sms *sms);
    } kinds[2][4] = {
        {{TP_DELIVER_REPORT, read_report},
         {TP_SUBMIT, read_short_message},
         {TP_COMMAND, read_command}},
        {{TP_DELIVER, read_short_message},
         {TP_SUBMIT_REPORT, read_report},
         {TP_STATUS_REPORT, read_status_report}},
    };
    struct reader reader = {.rest = tpdu, .err = err};
    const uint8_t first = take_octet(&reader, "The TPDU");
    const struct tpdu_kind *kind = &kinds[sms->rp_type % 2][first & 3];
    if (reader.failed)
        return false;
    if (!kind->read)
        return fail(err, "TP-Message-Type-Indicator has the reserved value 3");
    sms->tp_type = kind->type;
    if ((kind->read == read_report) == (sms->rp_type <= RP_DATA_TO_UE))
        return fail(err, "%s cannot carry %s", rp_type_name(sms->rp_type),
                    tp_type_name(kind->type));
    kind->read(&reader, first, sms);
    require(&reader, !reader.rest.size, tp_type_name(kind->type), "is followed by more octets");
    return !reader.failed;
}

static void read_cause(struct reader *reader, struct sms *sms)
{
    const struct span cause = take_counted(reader, "RP-Cause");
    require(reader, cause.size == 1 || cause.size == 2, "RP-Cause", "is not 1 or 2 octets long");
    sms->rp_cause = cause.size ? cause.data[0] & 0x7f : 0;
}

enum sms_status sms_decode(struct span body, struct sms *sms, struct err *err)
{
    struct reader reader = {.rest = body, .err = err};
    *sms = (struct sms){0};
    const uint8_t type = take_octet(&reader, "RP-Message-Type");
    require(&reader, type <= RP_SMMA, "RP-Message-Type", "has a reserved value or spare bits set");
    if (reader.failed)
        return SMS_BAD_RP;
    sms->rp_type = (enum rp_type)type;
    sms->rp_reference = take_octet(&reader, "RP-Message-Reference");

    const bool is_data = type <= RP_DATA_TO_UE;
    if (is_data)
        read_service_centre(&reader, sms);
    if (type == RP_ERROR_FROM_UE || type == RP_ERROR_TO_UE)
        read_cause(&reader, sms);
    const bool has_tpdu = is_data || (type != RP_SMMA && reader.rest.size);
    if (has_tpdu && !is_data)
        require(&reader, take_octet(&reader, "RP-User-Data") == RP_USER_DATA_ID, "RP-User-Data",
                "does not begin with its identifier, 0x41");
    const struct span tpdu = has_tpdu ? take_counted(&reader, "RP-User-Data") : (struct span){0};
    require(&reader, !reader.rest.size, rp_type_name(sms->rp_type), "is followed by more octets");
    if (reader.failed)
        return SMS_BAD_RP;
    return !has_tpdu || read_tpdu(tpdu, sms, err) ? SMS_OK : SMS_BAD_TP;
}
