#include "judge/decision.h"

#include "judge/findings.h"
#include "judge/signalling.h"

struct decision {
    bool is_made;
    enum verdict trouble; /* VERDICT_PASS if there was none */
    struct text reason;
};

struct decision *decision_new(void)
{
    return NEW(struct decision);
}

void decision_free(struct decision *decision)
{
    text_free(&decision->reason);
    free(decision);
}

void decision_doubt(const struct judge *judge, const char *reason)
{
    if (judge->decision->trouble == VERDICT_PASS)
        decision_correct(judge, reason);
}

void decision_correct(const struct judge *judge, const char *reason)
{
    struct decision *decision = judge->decision;
    if (decision->trouble > VERDICT_INCONCLUSIVE)
        return;
    decision->trouble = VERDICT_INCONCLUSIVE;
    text_clear(&decision->reason);
    text_puts(&decision->reason, reason);
}

void decision_stop(const struct judge *judge, enum verdict verdict, const char *format, ...)
{
    struct decision *decision = judge->decision;
    if (verdict > decision->trouble && (!decision->is_made || verdict == VERDICT_ERROR)) {
        decision->trouble = verdict;
        text_clear(&decision->reason);
        va_list args;
        va_start(args, format);
        text_vprintf(&decision->reason, format, args);
        va_end(args);
    }
    decision_close(judge);
}

void decision_close(const struct judge *judge)
{
    if (judge->decision->is_made)
        return;
    judge->decision->is_made = true;
    struct text why = {0};
    if (signalling_close(judge, &why)) {
        findings_excuse_silence(judge->findings);
        decision_correct(judge, why.data);
    }
    text_free(&why);
    if (judge->io.decided)
        judge->io.decided(judge->context);
}

bool decision_is_made(const struct judge *judge)
{
    return judge->decision->is_made;
}

bool decision_settle(const struct judge *judge)
{
    struct err err;
    if (!decision_is_made(judge) && judge->io.settle && !judge->io.settle(judge->context, &err))
        decision_stop(judge, VERDICT_ERROR, "%s", err.text);
    return !decision_is_made(judge);
}

enum verdict decision_verdict(const struct judge *judge, struct text *reason)
{
    /* A failure stands whatever went wrong later, unless the rig itself cannot be trusted. */
    if (judge->decision->trouble != VERDICT_ERROR && findings_failed(judge->findings, reason))
        return VERDICT_FAIL;
    text_puts(reason, text_string(&judge->decision->reason));
    return judge->decision->trouble;
}
