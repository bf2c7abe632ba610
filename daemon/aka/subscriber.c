#include "aka/subscriber.h"

#include "base/text.h"

#include <stdio.h>
#include <string.h>

/* From the range that the North American plan keeps for fiction. */
#define DEFAULT_NUMBER "+12025550101"

struct subscriber subscriber_default(void)
{
    struct subscriber subscriber = {
        .imsi = "001010123456789",
        .imei = "001234567890128",
        .mcc = "001",
        .mnc = "01",
        .secret.algorithm = AKA_MILENAGE,
        .amf = 0x8000,
    };
    /* Both are printable, since some tools take keys only as text. */
    memcpy(subscriber.secret.k, (uint8_t[]){"sosrig-test-key0"}, AKA_KEY_SIZE);
    aka_derive_opc(subscriber.secret.k, (uint8_t[]){"sosrig-operator0"}, subscriber.secret.opc);
    return subscriber;
}

static void PRINTF_LIKE(2, 3) fill_in(char identity[IDENTITY_SIZE], const char *format, ...)
{
    if (identity[0])
        return;
    va_list args;
    va_start(args, format);
    vsnprintf(identity, IDENTITY_SIZE, format, args);
    va_end(args);
}

void subscriber_complete(struct subscriber *subscriber)
{
    static const char *const users[] = {DEFAULT_NUMBER, "user2", "user3"};
    char home[IDENTITY_SIZE] = "";
    fill_in(home, "ims.mnc%s%s.mcc%s.3gppnetwork.org", strlen(subscriber->mnc) == 2 ? "0" : "",
            subscriber->mnc, subscriber->mcc);
    fill_in(subscriber->domain, "%s", home);
    fill_in(subscriber->impi, "%s@%s", subscriber->imsi, subscriber->domain);
    fill_in(subscriber->temporary_impu, "sip:%s@%s", subscriber->imsi,
            subscriber->has_isim ? home : subscriber->domain);
    fill_in(subscriber->tel_uri, "tel:" DEFAULT_NUMBER);
    if (subscriber->impu_count)
        return;
    subscriber->impu_count = COUNT(users);
    for (size_t i = 0; i < COUNT(users); i++)
        fill_in(subscriber->impus[i], "sip:%s@%s", users[i], subscriber->domain);
}
