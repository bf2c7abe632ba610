/* Who the UE is: its card, its identities and the secret that it shares with the network. */
#pragma once

#include "aka/digest.h"

enum { IDENTITY_SIZE = 192, SUBSCRIBER_MAX_IMPUS = 8 };

struct subscriber {
    char imsi[16];
    char imei[16];
    char mcc[4], mnc[4];
    bool has_isim;
    char domain[IDENTITY_SIZE];
    char impi[IDENTITY_SIZE];
    /* The SIP URIs that the network associates, the default one first. An ISIM holds the same. */
    char impus[SUBSCRIBER_MAX_IMPUS][IDENTITY_SIZE];
    size_t impu_count;
    char tel_uri[IDENTITY_SIZE];
    char temporary_impu[IDENTITY_SIZE]; /* derived from the IMSI */
    struct aka_secret secret;
    enum aka_version aka_version; /* of the rig's challenges */
    uint16_t amf;
};

/* A USIM with Milenage on PLMN 001/01, with only its IMSI, IMEI, PLMN and keys filled in. */
struct subscriber subscriber_default(void);
/* Fills in the identities that are still empty, from the IMSI and the PLMN (TS 23.003 clause 13).
 */
void subscriber_complete(struct subscriber *subscriber);
