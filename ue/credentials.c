#include "ue/credentials.h"

#include "aka/digest.h"
#include "sip/params.h"

static const char *challenge_param(const struct message *challenge, const char *name)
{
    const sip_www_authenticate_t *header = challenge->sip->sip_www_authenticate;
    return header ? params_find(challenge->home, header->au_params, name) : NULL;
}

enum challenge_result credentials_take(struct credentials *credentials, const struct link *link,
                                       const struct message *challenge)
{
    struct device *device = link->device;
    struct aka_secret secret = device->settings.subscriber.secret;
    const char *nonce = challenge_param(challenge, "nonce");
    struct aka_challenge aka;
    uint64_t sqn = 0;
    credentials_clear(credentials);
    credentials->challenge = message_hold(challenge);
    secret.k[0] ^= link_commits(link, MISDEED_WRONG_K);
    if (!nonce || !aka_read_nonce(nonce, &aka) || !aka_verify_challenge(&secret, &aka, &sqn)) {
        credentials->result = CHALLENGE_BAD_MAC;
    } else if (sqn <= device->sqn) {
        credentials->result = CHALLENGE_BAD_SQN;
        credentials->auts = aka_make_auts(&secret, aka.rand, device->sqn);
    } else {
        device->sqn = sqn;
        credentials->keys = digest_keys(aka_version_named(challenge_param(challenge, "algorithm")),
                                        aka_derive_keys(&secret, aka.rand));
        credentials->keys.res[0] ^= link_commits(link, MISDEED_WRONG_RES);
    }
    return credentials->result;
}

static const char *choose_qop(const struct message *challenge, const struct device *device)
{
    const char *const *offered =
        params_split(challenge->home, challenge_param(challenge, "qop"), ',');
    if (params_has_flag(offered, "auth-int") &&
        (has_habit(device, HABIT_AUTH_INT) || !params_has_flag(offered, "auth")))
        return "auth-int";
    return offered[0] ? "auth" : NULL;
}

/* After a failure of the SQN the password is empty, which the cleared keys give. */
static void write_response(struct credentials *credentials, const struct link *link,
                           struct digest_input *input, struct text *headers)
{
    if (!credentials->uses || !has_habit(link->device, HABIT_REPEAT_RESPONSE)) {
        credentials->uses++;
        credentials->cnonce = random_token();
    }
    input->method = "REGISTER";
    input->qop = link_commits(link, MISDEED_NO_QOP)
                     ? NULL
                     : choose_qop(credentials->challenge, link->device);
    input->nc = su_sprintf(credentials->challenge->home, "%08x",
                           credentials->uses + link_commits(link, MISDEED_WRONG_NONCE_COUNT));
    input->cnonce = credentials->cnonce.text;
    input->password = (struct span){credentials->keys.res, credentials->keys.res_size};
    text_printf(headers, ",response=\"%s\"", digest_response(input).hex);
    if (input->qop)
        text_printf(headers, ",qop=%s,nc=%s,cnonce=\"%s\"", input->qop, input->nc, input->cnonce);
    if (credentials->result == CHALLENGE_BAD_SQN)
        text_printf(headers, ",auts=\"%s\"", credentials->auts.text);
}

void credentials_write(struct credentials *credentials, const struct link *link,
                       struct text *headers)
{
    const struct subscriber *card = &link->device->settings.subscriber;
    const struct message *challenge = credentials->challenge;
    const char *realm = challenge ? challenge_param(challenge, "realm") : NULL;
    const char *nonce = challenge ? challenge_param(challenge, "nonce") : NULL;
    const char *opaque = challenge ? challenge_param(challenge, "opaque") : NULL;
    const char *algorithm = challenge ? challenge_param(challenge, "algorithm") : NULL;
    char *uri = alloc_printf("sip:%s", card->domain);
    struct digest_input input = {.username = card->impi,
                                 .realm = realm ? realm : card->domain,
                                 .uri = uri,
                                 .nonce = nonce ? nonce : ""};
    text_printf(headers,
                "Authorization: Digest username=\"%s\",realm=\"%s\",uri=\"%s\",nonce=\"%s\"",
                input.username, input.realm, input.uri, input.nonce);
    if (challenge && credentials->result != CHALLENGE_BAD_MAC)
        write_response(credentials, link, &input, headers);
    else
        text_puts(headers, ",response=\"\"");
    if (algorithm)
        text_printf(headers, ",algorithm=%s", algorithm);
    if (opaque)
        text_printf(headers, ",opaque=\"%s\"", opaque);
    text_puts(headers, "\r\n");
    free(uri);
}

void credentials_clear(struct credentials *credentials)
{
    message_release(credentials->challenge);
    *credentials = (struct credentials){0};
}
