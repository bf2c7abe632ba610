#include "ims/session.h"

#include "sip/uri.h"

#include <stdio.h>
#include <unistd.h>

#define WAV_NAME "speech-%u.wav"

/* NULL if no speech is kept. The caller frees it. */
static char *wav_path(const struct session *session)
{
    const char *folder = session->pcscf->environment->setup.folder;
    return folder ? alloc_printf("%s/" WAV_NAME, folder, session->number) : NULL;
}

static void clear(struct session *session)
{
    media_close(session->media);
    message_release(session->origin.message);
    message_release(session->target);
    message_release(session->callee.invite);
    message_release(session->caller.invite);
    message_release(session->caller.response);
    free(session->call_id);
    free(session->local_uri);
    free(session->remote_party);
    free(session->remote_tag);
    *session = (struct session){0};
}

static uint64_t worth(const struct session *session)
{
    return (uint64_t)(session->number && session->state != SESSION_ENDED) << 32 | session->number;
}

static struct session *begin(struct sessions *sessions, const struct pcscf *pcscf,
                             const struct observed_message *origin)
{
    struct session *session = sessions->items;
    for (size_t i = 1; i < NETWORK_CALLS; i++)
        if (worth(&sessions->items[i]) < worth(session))
            session = &sessions->items[i];
    /* No report will link to its recording. */
    char *recording = session->media ? wav_path(session) : NULL;
    if (recording)
        unlink(recording);
    free(recording);
    clear(session);
    *session = (struct session){
        .pcscf = pcscf, .number = ++sessions->count, .answered_at = NEVER, .tag = random_token()};
    observed_keep(&session->origin, origin);
    return session;
}

static void set_party(struct session *session, const char *party, const char *tag)
{
    free(session->remote_party);
    free(session->remote_tag);
    session->remote_party = alloc_string(party);
    session->remote_tag = tag ? alloc_string(tag) : NULL;
}

struct session *sessions_take_call(struct sessions *sessions, const struct pcscf *pcscf,
                                   const struct observed_message *invite)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const sip_t *sip = invite->message->sip;
    struct session *session = begin(sessions, pcscf, invite);
    session->is_from_ue = true;
    session->invited_at = invite->at;
    session->call_id = alloc_string(sip->sip_call_id->i_id);
    session->local_uri = alloc_string(uri_text(home, sip->sip_to->a_url));
    const char *from = message_header(invite->message, "From");
    set_party(session, from ? from : "", sip->sip_from->a_tag);
    session_refresh_target(session, invite->message);
    su_home_deinit(home);
    return session;
}

struct session *sessions_place_call(struct sessions *sessions, const struct pcscf *pcscf,
                                    const struct observed_message *registration, const char *from,
                                    const char *to)
{
    struct session *session = begin(sessions, pcscf, registration);
    session->invited_at = clock_now(pcscf->environment->setup.clock);
    session->call_id = alloc_string(random_token().text);
    session->local_uri = alloc_string(from);
    session->remote_party = alloc_printf("<%s>", to);
    session_refresh_target(session, registration->message);
    return session;
}

struct session *sessions_find(struct sessions *sessions, const char *call_id)
{
    struct session *latest = NULL;
    for (struct session *at = sessions->items; at < sessions->items + NETWORK_CALLS; at++)
        if (at->number > (latest ? latest->number : 0) &&
            (call_id ? string_is(at->call_id, call_id) : at->state != SESSION_ENDED))
            latest = at;
    return latest;
}

static const struct session *at_index(const struct sessions *sessions, size_t index)
{
    for (const struct session *at = sessions->items; at < sessions->items + NETWORK_CALLS; at++) {
        size_t older = 0;
        for (size_t i = 0; i < NETWORK_CALLS; i++)
            older += sessions->items[i].number && sessions->items[i].number < at->number;
        if (at->number && older == index)
            return at;
    }
    return NULL;
}

bool sessions_report(const struct sessions *sessions, size_t index, struct call_report *report)
{
    const struct session *session = at_index(sessions, index);
    if (!session || !session->media)
        return false;
    *report = (struct call_report){.bearer = session->origin.bearer,
                                   .is_from_ue = session->is_from_ue,
                                   .invited_at = session->invited_at,
                                   .answered_at = session->answered_at,
                                   .media = media_stats(session->media)};
    if (report->media.audio.is_recorded)
        snprintf(report->wav, sizeof report->wav, WAV_NAME, session->number);
    return true;
}

void sessions_clear(struct sessions *sessions)
{
    for (size_t i = 0; i < NETWORK_CALLS; i++)
        clear(&sessions->items[i]);
}

bool session_holds(const struct session *session, const struct message *request)
{
    const char *tag = request->sip->sip_from->a_tag;
    return string_is_nocase(request->sip->sip_to->a_tag, session->tag.text) &&
           (tag ? string_is_nocase(tag, session->remote_tag) : !session->remote_tag);
}

void session_learn_party(struct session *session, const struct message *response)
{
    const char *to = message_header(response, "To");
    if (to && response->sip->sip_to->a_tag)
        set_party(session, to, response->sip->sip_to->a_tag);
}

void session_refresh_target(struct session *session, const struct message *message)
{
    if (message->sip->sip_contact)
        message_keep(&session->target, message);
}

void session_write_contact(const struct session *session, struct text *head)
{
    const bool has_text = session->media && media_has_text(session->media);
    text_printf(head, "Contact: <%s>%s%s\r\n" FAR_END_ALLOW,
                session->is_from_ue ? "sip:callee@callee.example" : "sip:caller@3gpp.org:6543",
                FAR_END_TAGS, has_text ? ";text" : "");
}

bool session_open_media(struct session *session, struct err *err)
{
    const struct network_setup *setup = &session->pcscf->environment->setup;
    const struct observed_message *origin = &session->origin;
    if (session->media)
        return true;
    char *recording = wav_path(session);
    session->media = media_open(setup->clock, wiring_netns(setup->wiring, origin->bearer),
                                &origin->flow.local, &origin->flow.remote, recording, err);
    free(recording);
    if (session->media && session->state == SESSION_CONFIRMED)
        media_start(session->media);
    return session->media;
}

void session_negotiated(struct session *session)
{
    const struct environment *environment = session->pcscf->environment;
    const struct addr remote = media_remote(session->media);
    if (session->has_voice || !remote.version)
        return;
    session->has_voice = true;
    environment->handlers.voice(environment->context, &remote);
}

void session_confirm(struct session *session)
{
    if (session->state == SESSION_CONFIRMED)
        return;
    session->state = SESSION_CONFIRMED;
    session->answered_at = clock_now(session->pcscf->environment->setup.clock);
    if (session->media)
        media_start(session->media);
}

void session_end(struct session *session)
{
    session->state = SESSION_ENDED;
    if (session->media)
        media_stop(session->media);
}
