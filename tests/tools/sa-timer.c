/* Prints the microseconds that the kernel back end takes to install each of several sets of SAs. */
#include "base/clock.h"
#include "xfrm/ipsec.h"

#include <event2/event.h>
#include <stdio.h>

enum { SETS = 21 };

int main(void)
{
    struct err err;
    struct event_base *loop = event_base_new();
    struct clock *clock = clock_new(loop, 1);
    struct ipsec *ipsec = ipsec_open(IPSEC_KERNEL, IPSEC_AS_NETWORK, NULL, loop, 1500, &err);
    bool installed = ipsec != NULL;
    for (uint16_t i = 0; installed && i < SETS; i++) {
        const uint16_t port = (uint16_t)(10000 + 4 * i);
        struct sa_set set = {
            .ue = {.port_c = port, .port_s = port + 1, .spi_c = port, .spi_s = port + 1U},
            .network = {.port_c = port + 2,
                        .port_s = port + 3,
                        .spi_c = port + 2U,
                        .spi_s = port + 3U},
            .suite = {INTEGRITY_SHA1, CIPHER_AES_CBC}};
        addr_parse("192.0.2.10", &set.ue.ip);
        addr_parse("192.0.2.1", &set.network.ip);
        const usec_t before = clock_now(clock);
        installed = ipsec_add(ipsec, &set, 600, &err);
        printf("%lld\n", (long long)(clock_now(clock) - before));
    }
    if (!installed)
        fprintf(stderr, "%s\n", err.text);
    if (ipsec)
        ipsec_close(ipsec);
    clock_free(clock);
    event_base_free(loop);
    return !installed;
}
