"""What the stand-ins for a modem and a phone share: a slow radio in front of the reference UE."""

import re
import threading
import time

MODEL, FIRMWARE, IMSI = "Stand-in 1", "SI01.07", "001010123456789"


class Handset:
    """`search` is the seconds to find a cell, or None for never; `clearing` those to hang up."""

    def __init__(self, lab, search=0.3, clearing=0.1):
        self.lab, self.search, self.clearing = lab, search, clearing
        self.heard, self.state, self.is_on, self.found_at = [], "normal", True, None
        self.call_from, self.is_clearing, self.other_call = None, False, None
        self.dialled_without_service = False

    @staticmethod
    def later(seconds, deed):
        timer = threading.Timer(seconds, deed)
        timer.daemon = True
        timer.start()

    @property
    def service(self):
        if not self.is_on:
            return "off"
        if self.found_at is None:
            return "none"
        return "normal" if self.state in ("normal", "no-ims") else "limited"

    @property
    def call(self):
        """None, dialling, active or releasing. `other_call` is one that the rig never sees."""
        if self.call_from is None:
            return self.other_call
        states = re.findall(r"call: .* -> (\w+)", self.lab.ue_log()[self.call_from:]) or [""]
        if states[-1] == "idle":
            return self.other_call
        return "releasing" if self.is_clearing else "active" if "active" in states else "dialling"

    def set_state(self, state):
        self.state = state
        self.lab.tell_ue(f"set-state {state}")

    def switch_on(self):
        def find_cell():
            if self.is_on:
                self.lab.tell_ue("power-on")
                self.found_at = time.monotonic()

        self.is_on = True
        if self.search is not None:
            self.later(self.search, find_cell)

    def switch_off(self):
        self.is_on, self.found_at = False, None
        self.lab.tell_ue("power-off")

    def dial(self, action):
        self.dialled_without_service |= self.found_at is None
        if self.found_at is not None:
            self.call_from, self.is_clearing = len(self.lab.ue_log()), False
            self.lab.tell_ue(action)

    def hang_up(self):
        self.other_call = None
        if self.call in ("dialling", "active"):
            self.is_clearing = True
            self.later(self.clearing, lambda: self.lab.tell_ue("hang-up"))
