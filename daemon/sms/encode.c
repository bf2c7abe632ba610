#include "sms/sms.h"

#include "sms/alphabet.h"
#include "sms/layout.h"

#include <string.h>
#include <time.h>

enum { NO_MORE_MESSAGES = 0x04, CODING_UCS2 = 0x08, UNSPECIFIED_FAILURE = 0xff };

static void put(struct text *out, size_t octet)
{
    text_add(out, &(uint8_t){(uint8_t)octet}, 1);
}

static size_t digit_value(char digit)
{
    return digit ? strcspn(ADDRESS_DIGITS, (char[]){digit, '\0'}) : 0xf;
}

/* The RP layer counts an address in octets, and the TP layer in digits. */
static bool put_address(struct text *out, const char *number, bool in_octets, struct err *err)
{
    const char *digits = number + (number[0] == '+');
    const size_t count = strlen(digits);
    if (!count || count > ADDRESS_DIGITS_MAX || strspn(digits, ADDRESS_DIGITS) != count)
        return fail(err, "'%s' is not a number of 1 to 20 digits", number);
    put(out, in_octets ? 1 + (count + 1) / 2 : count);
    put(out, digits == number ? ADDRESS_UNKNOWN : ADDRESS_INTERNATIONAL);
    for (size_t i = 0; i < count; i += 2)
        put(out, digit_value(digits[i]) | digit_value(digits[i + 1]) << 4);
    return true;
}

static void put_time_stamp(struct text *out)
{
    struct tm now;
    gmtime_r(&(time_t){time(NULL)}, &now);
    const int fields[TIME_STAMP_SIZE] = {now.tm_year % 100, now.tm_mon + 1, now.tm_mday,
                                         now.tm_hour,       now.tm_min,     now.tm_sec};
    for (size_t i = 0; i < TIME_STAMP_SIZE; i++)
        put(out, (size_t)fields[i] / 10 | (size_t)fields[i] % 10 << 4);
}

/* From TP-Protocol-Identifier on. */
static bool put_content(struct text *out, const struct sms *sms, struct err *err)
{
    struct text data = {0};
    size_t septets = 0;
    const bool is_gsm7 = gsm7_encode(sms->text, &data, &septets);
    if (!is_gsm7)
        text_clear(&data);
    const bool fits = (is_gsm7 || ucs2_encode(sms->text, &data)) && data.size <= USER_DATA_MAX;
    put(out, 0);
    put(out, is_gsm7 ? 0 : CODING_UCS2);
    if (sms->tp_type == TP_DELIVER)
        put_time_stamp(out);
    put(out, is_gsm7 ? septets : data.size);
    text_add(out, text_string(&data), data.size);
    text_free(&data);
    return fits || fail(err, "the text is not UTF-8, or does not fit into one short message");
}

static bool is_error(const struct sms *sms)
{
    return sms->rp_type == RP_ERROR_FROM_UE || sms->rp_type == RP_ERROR_TO_UE;
}

static bool put_tpdu(struct text *out, const struct sms *sms, struct err *err)
{
    switch (sms->tp_type) {
    case TP_DELIVER:
        put(out, NO_MORE_MESSAGES);
        return put_address(out, sms->party, false, err) && put_content(out, sms, err);
    case TP_SUBMIT:
        put(out, 1);
        put(out, sms->tp_reference);
        return put_address(out, sms->party, false, err) && put_content(out, sms, err);
    case TP_DELIVER_REPORT:
    case TP_SUBMIT_REPORT:
        put(out, sms->tp_type == TP_SUBMIT_REPORT);
        if (is_error(sms))
            put(out, UNSPECIFIED_FAILURE);
        put(out, 0); /* TP-Parameter-Indicator: nothing optional follows */
        if (sms->tp_type == TP_SUBMIT_REPORT)
            put_time_stamp(out);
        return true;
    case TP_NONE:
        return true;
    default:
        return fail(err, "%s can be read but not written", tp_type_name(sms->tp_type));
    }
}

static bool put_rp(struct text *out, const struct sms *sms, struct span tpdu, struct err *err)
{
    const bool is_data = sms->rp_type <= RP_DATA_TO_UE;
    put(out, sms->rp_type);
    put(out, sms->rp_reference);
    if (sms->rp_type == RP_DATA_FROM_UE)
        put(out, 0);
    if (is_data && !put_address(out, sms->service_centre, true, err))
        return false;
    if (sms->rp_type == RP_DATA_TO_UE)
        put(out, 0);
    if (is_error(sms))
        text_add(out, (uint8_t[]){1, sms->rp_cause & 0x7f}, 2);
    if (!tpdu.size)
        return !is_data || fail(err, "RP-DATA needs a TPDU");
    if (!is_data)
        put(out, RP_USER_DATA_ID);
    put(out, tpdu.size);
    text_add(out, tpdu.data, tpdu.size);
    return true;
}

bool sms_encode(const struct sms *sms, struct text *body, struct err *err)
{
    struct text tpdu = {0};
    struct text whole = {0};
    const bool encoded = put_tpdu(&tpdu, sms, err) && put_rp(&whole, sms, text_span(&tpdu), err);
    if (encoded)
        text_add(body, whole.data, whole.size);
    text_free(&tpdu);
    text_free(&whole);
    return encoded;
}
