#include "xfrm/database.h"

#include <errno.h>
#include <netinet/in.h>
#include <netlink/msg.h>
#include <netlink/xfrm/sa.h>
#include <netlink/xfrm/selector.h>
#include <netlink/xfrm/sp.h>
#include <openssl/crypto.h>

enum { PRIORITY_PASS = 100, PRIORITY_DROP = 200, REPLAY_WINDOW = 32 };
enum { HMAC_ICV_BITS = 96, SHA256_ICV_BITS = 128, AEAD_ICV_BITS = 128 };

static void *allocated(void *object)
{
    if (!object)
        abort();
    return object;
}

static struct nl_addr *build_address(const struct addr *address)
{
    return allocated(nl_addr_build(addr_family(address), address->bytes, addr_size(address)));
}

/* libnl objects hold references to these, so each is released once the request is built. */
struct parts {
    int family;
    struct nl_addr *source, *destination;
    struct xfrmnl_sel *selector;
    struct xfrmnl_ltime_cfg *lifetime;
};

static unsigned prefix_length(const struct addr *address)
{
    return address->version ? (unsigned)addr_size(address) * 8 : 0;
}

/* A `lifetime` of 0 has no end. */
static struct parts parts_new(const struct sa_selector *flow, uint64_t lifetime)
{
    const struct addr any = {.version = flow->source.version | flow->destination.version};
    const struct parts parts = {
        addr_family(&any),
        build_address(flow->source.version ? &flow->source : &any),
        build_address(flow->destination.version ? &flow->destination : &any),
        allocated(xfrmnl_sel_alloc()),
        allocated(xfrmnl_ltime_cfg_alloc()),
    };
    xfrmnl_sel_set_family(parts.selector, (unsigned)parts.family);
    xfrmnl_sel_set_saddr(parts.selector, parts.source);
    xfrmnl_sel_set_prefixlen_s(parts.selector, prefix_length(&flow->source));
    xfrmnl_sel_set_sport(parts.selector, flow->source.port);
    xfrmnl_sel_set_sportmask(parts.selector, flow->source.port ? UINT16_MAX : 0);
    xfrmnl_sel_set_daddr(parts.selector, parts.destination);
    xfrmnl_sel_set_prefixlen_d(parts.selector, prefix_length(&flow->destination));
    xfrmnl_sel_set_dport(parts.selector, flow->destination.port);
    xfrmnl_sel_set_dportmask(parts.selector, flow->destination.port ? UINT16_MAX : 0);
    xfrmnl_ltime_cfg_set_soft_bytelimit(parts.lifetime, XFRM_INF);
    xfrmnl_ltime_cfg_set_hard_bytelimit(parts.lifetime, XFRM_INF);
    xfrmnl_ltime_cfg_set_soft_packetlimit(parts.lifetime, XFRM_INF);
    xfrmnl_ltime_cfg_set_hard_packetlimit(parts.lifetime, XFRM_INF);
    xfrmnl_ltime_cfg_set_hard_addexpires(parts.lifetime, lifetime);
    return parts;
}

static void parts_release(const struct parts *parts)
{
    xfrmnl_ltime_cfg_put(parts->lifetime);
    xfrmnl_sel_put(parts->selector);
    nl_addr_put(parts->source);
    nl_addr_put(parts->destination);
}

/* Sent past libnl's own sockets, which turn the kernel's explanations into a few error codes. */
static bool submit(struct netlink *xfrm, int build_status, struct nl_msg *message, struct err *err)
{
    if (build_status < 0)
        return fail(err, "%s", nl_geterror(build_status));
    struct nlmsghdr *request = nlmsg_hdr(message);
    const bool done = netlink_request(xfrm, request, err);
    const int cause = errno;
    OPENSSL_cleanse(request, request->nlmsg_len);
    nlmsg_free(message);
    errno = cause;
    return done;
}

static void require_sa(struct xfrmnl_sp *object, const struct parts *parts, uint32_t spi)
{
    struct xfrmnl_user_tmpl *template = allocated(xfrmnl_user_tmpl_alloc());
    xfrmnl_user_tmpl_set_family(template, (unsigned)parts->family);
    xfrmnl_user_tmpl_set_saddr(template, parts->source);
    xfrmnl_user_tmpl_set_daddr(template, parts->destination);
    xfrmnl_user_tmpl_set_proto(template, IPPROTO_ESP);
    xfrmnl_user_tmpl_set_mode(template, XFRM_MODE_TRANSPORT);
    xfrmnl_user_tmpl_set_spi(template, spi);
    xfrmnl_user_tmpl_set_aalgos(template, UINT32_MAX);
    xfrmnl_user_tmpl_set_ealgos(template, UINT32_MAX);
    xfrmnl_user_tmpl_set_calgos(template, UINT32_MAX);
    xfrmnl_sp_add_usertemplate(object, template);
}

static bool change_policy(struct netlink *xfrm, const struct policy *policy,
                          int (*build)(struct xfrmnl_sp *, int, struct nl_msg **), struct err *err)
{
    const struct parts parts = parts_new(&policy->selector, 0);
    const bool passes = policy->selector.spi || policy->mark;
    struct xfrmnl_sp *object = allocated(xfrmnl_sp_alloc());
    xfrmnl_sp_set_sel(object, parts.selector);
    xfrmnl_sp_set_lifetime_cfg(object, parts.lifetime);
    xfrmnl_sp_set_dir(object, policy->is_inbound ? XFRM_POLICY_IN : XFRM_POLICY_OUT);
    xfrmnl_sp_set_action(object, passes ? XFRM_POLICY_ALLOW : XFRM_POLICY_BLOCK);
    xfrmnl_sp_set_priority(object, passes ? PRIORITY_PASS : PRIORITY_DROP);
    if (policy->mark)
        xfrmnl_sp_set_mark(object, policy->mark, UINT32_MAX);
    if (policy->selector.spi)
        require_sa(object, &parts, policy->selector.spi);
    struct nl_msg *message = NULL;
    const int status = build(object, 0, &message);
    xfrmnl_sp_put(object);
    parts_release(&parts);
    return submit(xfrm, status, message, err);
}

bool database_add_policy(struct netlink *xfrm, const struct policy *policy, struct err *err)
{
    return change_policy(xfrm, policy, xfrmnl_sp_build_update_request, err) ||
           fail_within(err, "the kernel refused an IPsec policy");
}

void database_delete_policy(struct netlink *xfrm, const struct policy *policy)
{
    change_policy(xfrm, policy, xfrmnl_sp_build_delete_request, NULL);
}

static void set_algorithms(struct xfrmnl_sa *object, struct suite suite, const struct sa_keys *keys)
{
    static const char *const integrities[INTEGRITY_COUNT] = {
        "hmac(md5)", "hmac(sha1)", "rfc4543(gcm(aes))", NULL, "hmac(sha256)", "rfc4543(gcm(aes))"};
    static const char *const ciphers[CIPHER_COUNT] = {
        "ecb(cipher_null)", "cbc(aes)", "cbc(des3_ede)", "rfc4106(gcm(aes))", "rfc4106(gcm(aes))"};
    const char *integrity = integrities[suite.integrity], *cipher = ciphers[suite.cipher];
    const char *integrity_key = (const char *)keys->integrity;
    const char *cipher_key = (const char *)keys->cipher;
    const unsigned integrity_bits = (unsigned)keys->integrity_size * 8;
    const unsigned cipher_bits = (unsigned)keys->cipher_size * 8;
    if (suite_is_gmac(suite)) {
        xfrmnl_sa_set_aead_params(object, integrity, integrity_bits, AEAD_ICV_BITS, integrity_key);
    } else if (suite_is_gcm(suite)) {
        xfrmnl_sa_set_aead_params(object, cipher, cipher_bits, AEAD_ICV_BITS, cipher_key);
    } else {
        xfrmnl_sa_set_auth_params(
            object, integrity, integrity_bits,
            suite.integrity == INTEGRITY_SHA256 ? SHA256_ICV_BITS : HMAC_ICV_BITS, integrity_key);
        xfrmnl_sa_set_crypto_params(object, cipher, cipher_bits, cipher_key);
    }
}

static bool change_sa(struct netlink *xfrm, const struct kernel_sa *sa,
                      int (*build)(struct xfrmnl_sa *, int, struct nl_msg **), struct err *err)
{
    /* Policies pick an outbound SA by its SPI, so one SA serves a peer that repeats an SPI. */
    struct sa_selector flow = sa->selector;
    if (!sa->is_inbound)
        flow.source.port = flow.destination.port = 0;
    const struct parts parts = parts_new(&flow, sa->lifetime);
    struct xfrmnl_sa *object = allocated(xfrmnl_sa_alloc());
    xfrmnl_sa_set_family(object, (unsigned)parts.family);
    xfrmnl_sa_set_saddr(object, parts.source);
    xfrmnl_sa_set_daddr(object, parts.destination);
    xfrmnl_sa_set_spi(object, flow.spi);
    xfrmnl_sa_set_proto(object, IPPROTO_ESP);
    xfrmnl_sa_set_mode(object, XFRM_MODE_TRANSPORT);
    xfrmnl_sa_set_sel(object, parts.selector);
    xfrmnl_sa_set_lifetime_cfg(object, parts.lifetime);
    xfrmnl_sa_set_replay_window(object, REPLAY_WINDOW);
    if (sa->keys)
        set_algorithms(object, sa->suite, sa->keys);
    struct nl_msg *message = NULL;
    const int status = build(object, 0, &message);
    xfrmnl_sa_put(object);
    parts_release(&parts);
    return submit(xfrm, status, message, err);
}

bool database_add_sa(struct netlink *xfrm, const struct kernel_sa *sa, struct err *err)
{
    return change_sa(xfrm, sa, xfrmnl_sa_build_add_request, err) ||
           fail_within(err, "the kernel refused an ESP SA with %s and %s",
                       integrity_names[sa->suite.integrity], cipher_names[sa->suite.cipher]);
}

bool database_update_sa(struct netlink *xfrm, const struct kernel_sa *sa, struct err *err)
{
    if (change_sa(xfrm, sa, xfrmnl_sa_build_update_request, err))
        return true;
    return errno == ESRCH ? fail(err, "the SA with the SPI %u has expired", sa->selector.spi)
                          : fail_within(err, "the kernel refused a new lifetime");
}

void database_delete_sa(struct netlink *xfrm, const struct sa_selector *selector)
{
    change_sa(xfrm, &(struct kernel_sa){.selector = *selector}, xfrmnl_sa_build_delete_request,
              NULL);
}
