/* The UEs of a capture: who each is, and what it did. */
#pragma once

#include "capture/identity.h"
#include "sip/observed.h"

enum { UE_MAX_ADDRESSES = 16, UE_MAX_NUMBERS = 4, UE_LIST_LIMIT = 100000 };

/* Its text is untrusted. */
struct ue {
    struct identity identity;
    char numbers[UE_MAX_NUMBERS][24]; /* digits, after any "+" */
    size_t number_count;
    char user_agent[128];
    struct addr addresses[UE_MAX_ADDRESSES]; /* the first ones, with the outer ends of tunnels */
    size_t address_count;
    usec_t first_at; /* of its first message */
    uint64_t messages, registrations, calls, emergency_calls;
    uint64_t decrypted; /* messages that came out of ESP */
    bool is_logged;     /* some came from a log, and not from their packets */
};

struct ue_list;

struct ue_list *ue_list_new(void);
void ue_list_free(struct ue_list *list);
size_t ue_list_count(const struct ue_list *list);
struct ue *ue_list_at(const struct ue_list *list, unsigned device);

/* The device that shares a name with this identity and conflicts in none, else a new one. False if
 * the list is full. */
bool ue_list_find(struct ue_list *list, const struct identity *identity, unsigned *device);
/* Notes what a message says of the UE. */
void ue_list_add_message(struct ue_list *list, unsigned device,
                         const struct observed_message *seen);
void ue_add_address(struct ue *ue, const struct addr *addr);
/* By IMSI, IMEI, address, number or SIP identity. */
bool ue_matches(const struct ue *ue, const char *name);
