"""A modem on pseudo-terminals, after TS 27.007 and V.250 as ModemManager knows modems.

It echoes, sends unsolicited lines in the middle of answers, lists its data connection among the
calls, refuses what it does not know, answers ATD before the call can fail, and answers AT+CHUP only
once the call is cleared. A command that comes while another is being carried out is lost.
"""

import os
import pty
import re
import select
import threading
import time
import tty

from handset import FIRMWARE, IMSI, MODEL, Handset

STATES = ("no-ims", "no-sim", "limited-service")
ECALLS = {"0": "test", "2": "manual", "3": "automatic"}


class Modem(Handset):
    """`answers` replaces what a command does: by a result, or by a function that gives one."""

    def __init__(self, lab, answers=None, **pace):
        super().__init__(lab, **pace)
        self.answers, self.has_error_codes = answers or {}, False
        self.ports = [pty.openpty(), pty.openpty()]
        self.driver = {"kind": "at", "settle": "1s", "device": os.ttyname(self.ports[0][1]),
                       "sms-device": os.ttyname(self.ports[1][1]),
                       "commands": {f"set-state {each}": f"AT+XSTATE={each}" for each in STATES}}
        for near, far in self.ports:
            tty.setraw(far)
            threading.Thread(target=self.serve, args=[near], daemon=True).start()

    @property
    def orders(self):
        """What it heard, without the queries and the set-up."""
        return [each for each in self.heard if not re.search(
            r"\?$|^ATV|^AT\+(CMEE|CGM[MR]|CIMI|CLCC|CE?SQ|CEER|CLCK)", each)]

    def say(self, line, port=None):
        os.write(port or self.ports[0][0], f"\r\n{line}\r\n".encode())

    def read_until(self, port, end):
        data = b""
        while not data.endswith(end):
            data += os.read(port, 1)
        self.heard.append(data[:-1].decode())
        return self.heard[-1]

    def serve(self, port):
        while True:
            command = self.read_until(port, b"\r")
            os.write(port, f"{command}\r".encode())
            self.say('+CEREG: 2,"0001","0019B01",7', port)
            answer = self.answers.get(command, lambda: self.carry_out(command, port))
            answer = answer() if callable(answer) else answer
            while select.select([port], [], [], 0)[0]:
                os.read(port, 1)
            if answer:
                self.say(answer, port)

    def error(self, number):
        return f"+CME ERROR: {number}" if self.has_error_codes else "ERROR"

    def query(self, command):
        has_sim, has_cell = self.state != "no-sim", self.service in ("normal", "limited")
        stat = {"off": 0, "none": 2, "limited": 3 if has_sim else 0, "normal": 1}[self.service]
        call = {"dialling": 2, "active": 0, "releasing": 0, "held": 1, "ringing": 4}.get(self.call)
        voice = "" if call is None else f'\r\n+CLCC: 2,0,{call},0,0,"112",129'
        return {"AT+CGMM": MODEL, "AT+CGMR": FIRMWARE, "AT+CIMI": has_sim and IMSI,
                "AT+CPIN?": has_sim and "+CPIN: READY", "AT+CEER": "+CEER: No service",
                "AT+CFUN?": f"+CFUN: {1 if self.is_on else 4}", "AT+CEREG?": f"+CEREG:2,{stat}",
                "AT+CSQ": f"+CSQ: {20 if has_cell else 99},99", "AT+COPS?": '+COPS: 0,2,"00101",7',
                "AT+CLCC": f'+CLCC: 1,1,0,1,0,"",128{voice}'}.get(command)

    def place_call(self, action):
        self.dial(action)
        if self.dialled_without_service:
            self.later(1, lambda: self.say("NO CARRIER"))

    def carry_out(self, command, port):
        if (answer := self.query(command)) is not None:
            return f"{answer}\r\n\r\nOK" if answer else self.error(10)
        name, _, value = command.partition("=")
        if command == "AT+CMEE=1":
            self.has_error_codes = True
        elif name == "AT+CFUN":
            (self.switch_on if value == "1" else self.switch_off)()
        elif name == "AT+XSTATE":
            self.set_state(value)
        elif number := re.fullmatch(r"ATD(.*);", command):
            self.place_call("dial-emergency" if number[1] == "112" else f"dial {number[1]}")
        elif name == "AT+CECALL":
            self.place_call(f"dial-ecall {ECALLS[value]}")
        elif command == "AT+CHUP":
            self.hang_up()
            deadline = time.monotonic() + 90
            while self.call and time.monotonic() < deadline:
                time.sleep(0.1)
        elif name == "AT+CMGS":
            os.write(port, b"\r\n> ")
            self.lab.tell_ue(f"send-sms {value[1:-1]} " + self.read_until(port, b"\x1a"))
            return None
        elif command not in ("ATV1", "AT+CMGF=1", "AT+CHUP=?"):
            return "ERROR"
        return "OK"
