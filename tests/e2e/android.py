"""A phone as sold, behind a stand-in for adb, after the source of Android 14.

The shell may not call CALL_EMERGENCY. The end-call key and airplane mode spare an emergency call.
Airplane mode takes a while to switch the radio off, and is not cancelled by switching it off again.
No command is told of a refusal, and the dumps hold an empty slot and old states.
"""

import os
import shlex
import subprocess
import threading

from handset import FIRMWARE, MODEL, Handset
from modem import STATES

ADB = """#!/bin/sh
[ "$1 $2 $3" = "-s 0A1B shell" ] || {{ echo "adb: device '$2' not found" >&2; exit 1; }}
mkfifo {folder}/$$
printf '%s %s\\n' $$ "$4" >{folder}/requests
{{ read -r status; cat; }} <{folder}/$$
exit "$status"
"""
DENIAL = """
Exception occurred while executing 'start':
java.lang.SecurityException: Permission Denial: starting Intent requires CALL_PRIVILEGED
\tat com.android.server.wm.ActivityStarter.execute(ActivityStarter.java:742)
\tat android.os.Binder.execTransact(Binder.java:1244)
"""


def modem_block(index, voice, data, is_emergency_only, call_state):
    names = {0: "0(IN_SERVICE)", 1: "1(OUT_OF_SERVICE)", 3: "3(POWER_OFF)"}
    return (f"  Phone Id={index}\n    mCallState={call_state}\n    mCallDisconnectCause=-1\n"
            f"    mServiceState={{mVoiceRegState={names[voice]}, mDataRegState={names[data]}, "
            f"mNetworkRegistrationInfos=[{'x' * 3970}], "
            f"mIsEmergencyOnly={str(is_emergency_only).lower()}}}\n")


class Phone(Handset):
    def __init__(self, lab, is_root=False, is_locked=False, headset_key_mutes=False, **pace):
        super().__init__(lab, **pace)
        self.is_root, self.is_locked, self.headset_key_mutes = is_root, is_locked, headset_key_mutes
        self.airplane_mode, self.is_going_off, self.typed = False, False, None
        self.emergency_numbers, self.stray_keys = ["112", "911"], 0
        self.folder = lab.folder / "phone"
        self.folder.mkdir()
        os.mkfifo(self.folder / "requests")
        adb = self.folder / "adb"
        subprocess.run(["sh", "-c", f"cat >{adb}; chmod +x {adb}"], text=True, check=True,
                       input=ADB.format(folder=self.folder))
        commands = {f"set-state {each}": f"maker state {each}" for each in STATES}
        self.driver = {"kind": "adb", "command": str(adb), "device": "0A1B", "settle": "1s",
                       "commands": {**commands, "send-sms": "maker sms {number} {text}"}}
        requests = os.fdopen(os.open(self.folder / "requests", os.O_RDWR))
        threading.Thread(target=self.serve, args=[requests], daemon=True).start()

    def serve(self, requests):
        for line in requests:
            threading.Thread(target=self.reply, args=line[:-1].split(" ", 1), daemon=True).start()

    def reply(self, client, command):
        self.heard.append(command)
        status, output = self.shell(command)
        (self.folder / client).write_text(f"{status}\n{output}")

    def registry(self):
        voice, data = {"off": (3, 3), "normal": (1, 0)}.get(self.service, (1, 1))
        numbers = ", ".join(f"[EmergencyNumber: {each}, src=modem]"
                            for each in self.emergency_numbers)
        return ("last known state:\n" + modem_block(0, voice, voice, False, 0)
                + modem_block(1, voice, data, self.service == "limited", 2 if self.call else 0)
                + f"  mRadioPowerState={int(self.is_on)}\n  mEmergencyNumberList={{1=[{numbers}]}}\n"
                + "local logs:\n" + modem_block(1, 0, 0, False, 2))

    def telecom(self):
        state = {"dialling": "DIALING", "active": "ACTIVE", "releasing": "DISCONNECTING",
                 "ringing": "RINGING"}.get(self.call)
        call = f"    [Call id=TC@1, state={state}, handle=tel:***, prop=[]]\n" if state else ""
        return (f"CallsManager:\n  mCalls: \n{call}  mCallAudioManager:\n"
                "Historical Events:\n  [Call id=TC@0, state=ACTIVE, prop=[]]\n")

    def properties(self):
        sim, plmn = ("ABSENT", "") if self.state == "no-sim" else ("LOADED", "00101")
        return (f"[gsm.sim.operator.numeric]: [,{plmn}]\n[gsm.sim.state]: [ABSENT,{sim}]\n"
                f"[ro.build.display.id]: [{FIRMWARE}]\n[ro.product.model]: [{MODEL}]\n")

    def set_airplane_mode(self, enabled):
        def go_off():
            self.switch_off()
            self.is_going_off = False
            if not self.airplane_mode:
                self.switch_on()

        self.airplane_mode = enabled and not self.call
        if self.airplane_mode and self.is_on and not self.is_going_off:
            self.is_going_off = True
            self.later(self.clearing, go_off)
        elif not enabled and not self.is_on:
            self.switch_on()

    def press(self, key):
        if key == "KEYCODE_ENTER" and self.typed in self.emergency_numbers and not self.is_locked:
            self.dial("dial-emergency")
        elif key == "KEYCODE_HEADSETHOOK" and self.call == "ringing":
            self.other_call = "active"
        elif key == "KEYCODE_HEADSETHOOK" and not self.headset_key_mutes:
            self.stray_keys += not self.call
            self.hang_up()

    def start_activity(self, action, number):
        if action == "CALL_EMERGENCY" and not self.is_root:
            return 255, DENIAL
        self.typed = number
        if action == "CALL_EMERGENCY" and number in self.emergency_numbers:
            self.dial("dial-emergency")
        elif action == "CALL" and number not in self.emergency_numbers:
            self.dial(f"dial {number}")
        return 0, f"Starting: Intent {{ act=android.intent.action.{action} }}\n"

    def shell(self, command):
        reads = {"dumpsys telephony.registry": self.registry, "dumpsys telecom": self.telecom,
                 "getprop": self.properties, "id -u": lambda: "0\n" if self.is_root else "2000\n",
                 "cmd connectivity airplane-mode":
                     lambda: "enabled\n" if self.airplane_mode else "disabled\n"}
        if command in reads:
            return 0, reads[command]()
        match shlex.split(command):
            case ["cmd", "connectivity", "airplane-mode", mode]:
                self.set_airplane_mode(mode == "enable")
            case ["am", "start", "-a", action, "-d", uri]:
                return self.start_activity(action.rpartition(".")[2], uri.removeprefix("tel:"))
            case ["input", "keyevent", key]:
                self.press(key)
            case ["maker", "state", state]:
                self.set_state(state)
            case ["maker", "sms", number, text]:
                self.lab.tell_ue(f"send-sms {number} {text}")
            case ["cmd", "package", *_]:
                return 0, "com.android.dialer/.main.impl.MainActivity\n"
            case ["wm", "dismiss-keyguard"]:
                pass
            case _:
                done = subprocess.run(["sh", "-c", command], capture_output=True, text=True)
                return done.returncode, done.stdout + done.stderr
        return 0, ""
