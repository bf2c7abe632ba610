/* Whether SIP agrees with what NAS and the base station have said. */
#include "nas/describe.h"
#include "rules/nas_rules.h"
#include "sip/params.h"
#include "sip/uri.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { IMEI_DIGITS = 14 };
/* For how long a message may name a cell that was left, and a report of a cell is fresh. */
static const usec_t cell_time = 10 * SECOND;

static const struct control_plane *plane_of(const struct rule_input *input)
{
    return input->history->control_plane;
}

static const struct pdn *carrier_of(const struct rule_input *input)
{
    return pdns_carrying(&plane_of(input)->pdns, &input->seen->flow.remote, input->seen->teid,
                         true);
}

static struct finding unseen_because(const struct rule_input *input, const char *otherwise)
{
    const char *doubt = control_plane_doubt(plane_of(input));
    return unobserved(doubt ? doubt : plane_of(input)->latest.has_come ? otherwise : NO_SIGNALLING);
}

static bool names_address(const char *host, const struct addr *address)
{
    struct addr named;
    return host && addr_parse(host, &named) && addr_same_ip(&named, address);
}

static bool announced(const struct pdn *pdn, const struct addr *pcscf)
{
    for (size_t i = 0; i < pdn->answer.pcscf_count; i++)
        if (addr_same_ip(&pdn->answer.pcscfs[i], pcscf))
            return true;
    return false;
}

/* Whether all that the UE asked for since it attached was seen, and none of it was for emergency.
 */
static bool has_no_emergency_pdn(const struct rule_input *input)
{
    const struct control_plane *plane = plane_of(input);
    bool leads_to_pcscf = false;
    for (size_t i = 0; i < plane->pdns.count; i++)
        leads_to_pcscf |= pdn_is_up(&plane->pdns.items[i]) &&
                          announced(&plane->pdns.items[i], &input->seen->flow.local);
    return leads_to_pcscf && plane->mobility.attach.accepted.has_come && !plane->mobility.is_idle &&
           !control_plane_doubt(plane) && !pdns_latest_emergency(&plane->pdns);
}

static struct finding address(const struct rule_input *input)
{
    const struct control_plane *plane = plane_of(input);
    const struct addr *source = &input->seen->flow.remote;
    const struct pdn *used = carrier_of(input), *emergency = pdns_latest_emergency(&plane->pdns);
    const char *actual = describe(input, "%s", addr_ip(source).text);
    if (input->bearer != BEARER_EMERGENCY)
        return not_applicable();
    if (emergency && !pdn_is_up(emergency))
        emergency = NULL;
    const char *expected =
        emergency ? describe(input, "%s, which the emergency %s gave",
                             pdn_addresses(emergency).text, pdn_term(emergency->system))
                  : "the address of a connection with the request type emergency";
    if (plane->obstacle)
        return unseen_because(input, NULL);
    if (used && used != emergency && used->requested.has_come && !used->is_emergency)
        return judged(false, expected,
                      describe(input, "%s, from the %s \"%s\", whose request type was %s", actual,
                               pdn_term(used->system), used->answer.apn,
                               or_absent(nas_request_name(&used->request))));
    if (!emergency)
        return has_no_emergency_pdn(input)
                   ? judged(false, expected,
                            describe(input, "%s; the UE asked for no such connection", actual))
                   : unseen_because(input, "the signalling does not show an emergency connection");
    const struct addr *ipv4 = &emergency->answer.ipv4;
    const bool may_choose = source->version == 6 && emergency->answer.ipv6.version;
    if (may_choose && history_is_normal_address(input->history, source))
        return judged(false, expected,
                      describe(input, "%s, on the prefix of the normal registration", actual));
    if (pdn_gave(emergency, source) || (may_choose && used == emergency))
        return judged(true, expected, actual);
    if (may_choose)
        return unobserved("the UE chose an IPv6 interface identifier of its own");
    if (source->version == 4 && ipv4->version && !load_be32(ipv4->bytes))
        return unobserved("the core left the address to DHCP");
    if (ipv4->version && names_address(input->sip->sip_via->v_host, ipv4) && used != emergency)
        return unobserved("the address was translated on its way");
    return plane->gap ? unobserved(plane->gap) : judged(false, expected, actual);
}

static struct finding pcscf(const struct rule_input *input)
{
    const struct pdn *pdn = carrier_of(input);
    const struct addr *destination = &input->seen->flow.local;
    if (input->bearer != BEARER_EMERGENCY)
        return not_applicable();
    if (!pdn)
        pdn = pdns_latest_emergency(&plane_of(input)->pdns);
    if (!pdn || !pdn->is_emergency || !pdn_is_up(pdn) || plane_of(input)->obstacle)
        return unseen_because(input, "the signalling does not show an emergency connection");
    if (!pdn->answer.pcscf_count)
        return unobserved("the core announced no P-CSCF");
    const char *all = "";
    bool is_routed = false, has_version = false;
    for (size_t i = 0; i < pdn->answer.pcscf_count; i++) {
        const struct addr *each = &pdn->answer.pcscfs[i];
        const sip_route_t *route = input->sip->sip_route;
        all = describe(input, "%s%s%s", all, i ? " or " : "", addr_ip(each).text);
        is_routed |= route && names_address(route->r_url->url_host, each);
        has_version |= each->version == destination->version;
    }
    /* A UE that did not ask has found its P-CSCF in another way, and a lab may translate. */
    const bool is_bound = (pdn->request.asks_pcscf_ipv4 || pdn->request.asks_pcscf_ipv6) &&
                          has_version && !plane_of(input)->gap && (!is_routed || input->seen->teid);
    return (is_bound ? judged : doubted)(
        announced(pdn, destination),
        describe(input, "%s, as announced with the emergency %s", all, pdn_term(pdn->system)),
        describe(input, "%s", addr_ip(destination).text));
}

static struct finding imei(const struct rule_input *input)
{
    const char *in_nas = plane_of(input)->mobility.imei;
    const sip_contact_t *contact = input->sip->sip_contact;
    const char *instance = contact && contact->m_params
                               ? params_find(input->home, contact->m_params, "+sip.instance")
                               : NULL;
    const char *urn = instance ? strcasestr(instance, "urn:gsma:imei:") : NULL;
    char digits[IMEI_DIGITS + 1] = "";
    if (!urn || !*in_nas)
        return not_applicable();
    for (size_t count = 0; *urn && count < IMEI_DIGITS; urn++)
        if (isdigit((uint8_t)*urn))
            digits[count++] = *urn;
    return judged(string_is(digits, in_nas), describe(input, "%s, as in NAS", in_nas),
                  describe(input, "%s", digits));
}

enum likeness { OTHER_CELL, SAME_STATION, SAME_CELL, SAME_CELL_AND_AREA };

/* A base station's id is the first 20 bits of an E-UTRAN cell's, or at least 22 of an NR cell's. */
static enum likeness likeness_to(const struct cell *cell, const struct tracking_area *area,
                                 const char *named)
{
    const struct cell_text seen = cell_digits(cell, area);
    const size_t length = strlen(seen.text), cell_size = cell->is_nr ? 9 : 7;
    const size_t cell_at = length - cell_size, area_at = cell_at - (cell->is_nr ? 6 : 4);
    if (strlen(named) < length || strncmp(named, seen.text, area_at) != 0)
        return OTHER_CELL;
    if (strncasecmp(named + cell_at, seen.text + cell_at, cell_size) != 0)
        return strncasecmp(named + cell_at, seen.text + cell_at, 5) ? OTHER_CELL : SAME_STATION;
    return strncasecmp(named, seen.text, cell_at) ? SAME_CELL : SAME_CELL_AND_AREA;
}

/* A shared cell has a PLMN of its own, and in the tracking area the one that the UE chose. A long
 * MNC may have been sent in either order. */
static enum likeness likeness(const struct visit *visit, const char *named)
{
    enum likeness best = OTHER_CELL;
    for (unsigned i = 0; i < 4; i++) {
        struct cell cell = visit->cell;
        if (i & 1)
            memcpy(cell.plmn, visit->area.plmn, PLMN_SIZE);
        for (unsigned turn = 0; turn < (i & 2); turn++)
            plmn_rotate(cell.plmn);
        const enum likeness found = likeness_to(&cell, &visit->area, named);
        best = found > best ? found : best;
    }
    return best;
}

static struct finding one_cell(const struct rule_input *input, const char *named)
{
    const struct control_plane *plane = plane_of(input);
    const struct mobility *mobility = &plane->mobility;
    const struct visit *latest = &mobility->visits[mobility->visit_count - 1];
    const usec_t recently = input->seen->at - cell_time;
    const char *expected = describe(input, "%s, as the base station reported",
                                    cell_digits(&latest->cell, &latest->area).text);
    enum likeness best = OTHER_CELL;
    for (const struct visit *visit = mobility->visits; visit <= latest; visit++)
        if (visit->left_at >= recently && likeness(visit, named) > best)
            best = likeness(visit, named);
    if (best == SAME_CELL_AND_AREA)
        return judged(true, expected, named);
    if (mobility->is_idle)
        return unobserved("the signalling shows the UE as idle, so its cell is not known");
    /* The core is not told of a handover within one base station. */
    const bool may_have_moved =
        plane->gap || (best == SAME_STATION && latest->reported_at < recently);
    return (best == SAME_CELL || may_have_moved ? doubted : judged)(false, expected, named);
}

static struct finding cell(const struct rule_input *input)
{
    const struct mobility *mobility = &plane_of(input)->mobility;
    struct finding worst = not_applicable();
    const char *const *item = message_items(input->home, input->message, "P-Access-Network-Info");
    for (; *item && worst.result != RESULT_FAIL; item++) {
        const char *const *value = params_split(input->home, *item, ';');
        const char *named = params_find(input->home, value, "utran-cell-id-3gpp");
        if (!named || !*named)
            continue;
        if (!mobility->visit_count)
            return input->form == FORM_RESPONSE || input->bearer != BEARER_EMERGENCY
                       ? not_applicable()
                       : unseen_because(input, "the signalling has not shown the UE's cell");
        const char *type =
            mobility->visits[mobility->visit_count - 1].cell.is_nr ? "3GPP-NR" : "3GPP-E-UTRAN";
        const struct finding finding =
            strncasecmp(value[0], type, strlen(type)) == 0
                ? one_cell(input, named)
                : unobserved("the signalling is not that of the access which the UE names");
        if (finding.result == RESULT_FAIL || worst.result != RESULT_WARN)
            worst = finding;
    }
    return worst;
}

#define SIGNALLING ASPECT_BIT(ASPECT_SIGNALLING)

const struct rule nas_and_sip_rules[] = {
    {{"nas.address", "TS 24.229 L.2.2.6",
      "Emergency signalling comes from the address that the emergency connection gave"},
     NULL,
     address,
     .forms = FORMS(FORM_REGISTER) | SOS_INVITES,
     .rests_on = SIGNALLING | ASPECT_BIT(ASPECT_ADDRESSES),
     .gravity = GRAVITY_BINDING},
    {{"nas.pcscf", "TS 24.229 L.2.2.1, L.2.2.6",
      "Emergency signalling goes to a P-CSCF that the emergency connection announced"},
     NULL,
     pcscf,
     .forms = FORMS(FORM_REGISTER) | FORMS(FORM_ANONYMOUS_INVITE),
     .rests_on = SIGNALLING | ASPECT_BIT(ASPECT_ADDRESSES),
     .gravity = GRAVITY_BINDING},
    {{"nas.imei", "TS 23.003 13.8; TS 24.229 5.1.6.8.2",
      "The instance id holds the IMEI that the UE gave in NAS"},
     "Contact",
     imei,
     .forms = FRESH_REGISTERS | FORMS(FORM_ANONYMOUS_INVITE)},
    {{"nas.cell", "TS 24.229 7.2A.4.3", "P-Access-Network-Info names the cell that the UE is in"},
     "P-Access-Network-Info",
     cell,
     .forms = MESSAGES & ~ACK_AND_CANCEL,
     .rests_on = SIGNALLING},
    {.check = NULL},
};
