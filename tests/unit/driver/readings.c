#include "driver/android_dumps.h"
#include "driver/at_answers.h"

#include <criterion/criterion.h>
#include <string.h>

Test(readings, a_status_line_is_read_generously_and_stays_text)
{
    struct ue_status status = {0};
    cr_expect(!ue_status_parse("done, and future=1", &status));
    cr_expect(
        ue_status_parse("x model=\"A \033[2J b\"\tcall=ringing service=odd category=0x40 imsi= "
                        "cause=\"open",
                        &status));
    cr_expect_str_eq(status.model, "A \\x1b[2J b");
    cr_expect_str_eq(status.cause, "open");
    cr_expect(status.call == UE_CALL_RINGING && !status.service && status.category == 0x40);
    ue_status_parse("category=256", &status);
    cr_expect(!status.has_category);
}

/* Pairs of a command and its lines. Those that begin with an error are its final result. */
static struct ue_status modem_says(const char *const *dialogue)
{
    struct at_reading reading = {0};
    for (; *dialogue; dialogue += 2)
        at_take_answer(&reading, dialogue[0], dialogue[1],
                       strstr(dialogue[1], "ERROR") ? dialogue[1] : "OK");
    return reading.status;
}

#define SAYS(...) modem_says((const char *const[]){__VA_ARGS__, NULL})

Test(readings, a_modems_service_is_told_from_unsolicited_lines)
{
    cr_expect_eq(SAYS("AT+CEREG?", "+CEREG:2,5,\"1A2B\",\"01\",7\n").service, SERVICE_NORMAL);
    cr_expect_eq(SAYS("AT+CEREG?", "+CEREG: 1\n").service, SERVICE_UNKNOWN);
    cr_expect_eq(
        SAYS("AT+CEREG?", "+CEREG: 2,\"1\",\"1\",7\n+CEREG: 1,2\n", "AT+CSQ", "+CSQ: 99,0\n")
            .service,
        SERVICE_NONE);
    cr_expect_eq(SAYS("AT+CEREG?", "+CEREG: 0,0\n", "AT+C5GREG?", "+C5GREG: 0,1\n").service,
                 SERVICE_NORMAL);
    cr_expect_eq(SAYS("AT+CEREG?", "+CEREG: 0,3\n", "AT+CESQ", "+CESQ: 99,99,255,255,20,60\n",
                      "AT+CSQ", "+CSQ: 99,99\n")
                     .service,
                 SERVICE_LIMITED);
    cr_expect_eq(SAYS("AT+CFUN?", "+CFUN: 4\n+CEREG: 0,1\n").service, SERVICE_OFF);
    cr_expect_eq(SAYS("AT+CFUN?", "ERROR").service, SERVICE_UNKNOWN);
    cr_expect_eq(SAYS("AT+CPIN?", "+CME ERROR: 10").sim, SIM_ABSENT);
    cr_expect_eq(SAYS("AT+CPIN?", "+CPIN: SIM PIN\n").sim, SIM_LOCKED);
    cr_expect_str_eq(SAYS("AT+CGMM", "+CREG: 1\nRING\nEC25\n").model, "EC25");
    cr_expect_str_eq(SAYS("AT+CGMR", "+CGMR: 1.2\n").firmware, "1.2");
}

Test(readings, only_a_modems_voice_calls_count)
{
    cr_expect_eq(SAYS("AT+CLCC", "+CLCC: 1,1,0,1,0,\"\",128\n").call, UE_CALL_NONE);
    cr_expect_eq(SAYS("AT+CLCC", "ERROR").call, UE_CALL_UNKNOWN);
    cr_expect_eq(SAYS("AT+CLCC", "", "AT+CLCCS", "+CLCCS: 1,0,1,0,\"m=audio, x\",0,6,0\n").call,
                 UE_CALL_ACTIVE);
    const struct ue_status two = SAYS("AT+CLCC", "+CLCC: 1,0,1,0,0\n+CLCC: 2,0,3,0,0,\"112\",129\n",
                                      "AT+COPS?", "+COPS: 0,0,\"a,b\",2\n");
    cr_expect(two.call == UE_CALL_DIALLING && two.calls == 2 && two.domain == DOMAIN_CS);
}

static struct ue_status registry(const char *dump)
{
    struct ue_status status = {0};
    android_read_registry(dump, "999", &status);
    return status;
}

#define STATE(voice, data, rest)                                                                   \
    "    mServiceState={mVoiceRegState=" voice ", mDataRegState=" data ", " rest "}\n"
#define OUT "1(OUT_OF_SERVICE)"

Test(readings, androids_best_modem_counts_and_its_logs_do_not)
{
    cr_expect_eq(registry(STATE(OUT, OUT, "") STATE(OUT, "0(IN_SERVICE)", "")).service,
                 SERVICE_NORMAL);
    cr_expect_eq(registry(STATE(OUT, OUT, "mIsEmergencyOnly=true")).service, SERVICE_LIMITED);
    cr_expect_eq(registry(STATE(OUT, OUT, "") "local logs:\n" STATE("0(", "0(", "")).service,
                 SERVICE_NONE);
    cr_expect_eq(registry(STATE("3(", "3(", "") "  mRadioPowerState=1\n").service, SERVICE_NONE);
    cr_expect_eq(registry("  mRadioPowerState=0\n").service, SERVICE_OFF);
    cr_expect_eq(registry(STATE("0(", OUT, "getRilVoiceRadioTechnology=3(UMTS)")).domain,
                 DOMAIN_CS);
    cr_expect_eq(registry("mCallState=2\nmForegroundCallState=8\nmCallState=0\n").call,
                 UE_CALL_RELEASING);
    cr_expect(registry("mEmergencyNumberList={1=[[EmergencyNumber: 112, 9990]]}").obstacle[0]);
    cr_expect(!registry("mEmergencyNumberList={1=[EmergencyNumber:Number-112|x, Number-999|y]}")
                   .obstacle[0]);
    cr_expect(!registry("mEmergencyNumberList={}").obstacle[0]);
}

Test(readings, telecom_lists_the_calls_under_one_heading)
{
    struct ue_status status = {0};
    android_read_telecom(
        "  mCalls: \n    [Call id=TC@1, state=ON_HOLD, prop=[]]\n"
        "    [TC@2, CONNECTING, prop=[ ecall]]\n  mOther:\n    [TC@0, RINGING, ]\n",
        &status);
    cr_expect(status.call == UE_CALL_DIALLING && status.calls == 2 &&
              status.emergency == EMERGENCY_YES);
    android_read_properties("[gsm.sim.state]: [ABSENT,LOADED]\n[ro.product.model]: [P 8]\n",
                            &status);
    cr_expect(status.sim == SIM_READY && string_is(status.model, "P 8"));
}
