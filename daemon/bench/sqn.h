/* A subscriber's AKA sequence number, kept across restarts. */
#pragma once

#include "base/err.h"

#include <stdint.h>

struct sqn_store;

/* With a NULL folder the number lives in memory only. */
struct sqn_store *sqn_open(const char *folder, const char *imsi, struct err *err);
void sqn_close(struct sqn_store *store);

/* The number for the next challenge. It is on disk before it is handed out. */
bool sqn_take(struct sqn_store *store, uint64_t *sqn, struct err *err);
/* The next number follows the card's. */
void sqn_resynchronise(struct sqn_store *store, uint64_t card_sqn);
