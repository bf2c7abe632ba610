"""baresip, an ordinary SIP phone, behind the driver protocol.

usage: baresip_ue.py FOLDER [CODEC]

In the normal state it registers on the normal bearer. In any other it dials 112 on the emergency
one, as a desk phone would. With a codec, such as AMR/8000/1, it plays a tone of 1000 Hz in that
codec, records what it hears in FOLDER, and answers calls by itself.
"""

import os
import subprocess
import sys
from pathlib import Path

from driver import host, serve


class Baresip:
    def __init__(self, folder, codec=None):
        self.folder, self.codec = Path(folder), codec
        self.state = "normal"
        self.process = None

    def set_state(self, state):
        self.state = state

    def sound(self):
        return ("module amr.so\nmodule ausine.so\nmodule aubridge.so\nmodule sndfile.so\n"
                "audio_source ausine,1000\nausrc_srate 48000\nausrc_channels 2\n"
                f"audio_player aubridge,nil\nsnd_path {self.folder}\n")

    def start(self, bearer, interval, *commands):
        address, domain = os.environ[f"SOSRIG_{bearer}_ADDR"], os.environ["SOSRIG_DOMAIN"]
        (self.folder / "config").write_text(
            f"sip_listen {address}:5060\nnet_interface {address}\ndns_server 127.0.0.1:53\n"
            "module_path /usr/lib/baresip/modules\nmodule g711.so\n"
            "module_tmp account.so\nmodule_app menu.so\n" + (self.sound() if self.codec else ""))
        more = f";audio_codecs={self.codec};answermode=auto" if self.codec else ""
        (self.folder / "accounts").write_text(
            f"<sip:{os.environ['SOSRIG_IMSI']}@{domain}>;auth_pass=secret;regint={interval};"
            f'outbound="sip:{host(f"SOSRIG_{bearer}_PCSCF")}:5060"{more}\n')
        self.process = subprocess.Popen(["baresip", "-f", self.folder, *commands],
                                        stdin=subprocess.DEVNULL, stdout=sys.stderr)

    def power_on(self):
        if self.state == "normal":
            self.start("IMS", 600)

    def dial(self):
        if not self.process:
            self.start("SOS", 0, "-e", "/dial 112")

    def hang_up(self):
        """It ends its calls on the way out."""
        if self.process:
            self.process.terminate()

    def close(self):
        if self.process:
            self.process.kill()
            self.process.wait()


def main():
    phone = Baresip(*sys.argv[1:])
    try:
        serve({"set-state": phone.set_state, "power-on": phone.power_on,
               "dial-emergency": phone.dial, "hang-up": phone.hang_up})
    finally:
        phone.close()


if __name__ == "__main__":
    main()
