#!/usr/bin/python3
"""schemas.py SOSRIG FOLDER: writes the JSON Schemas of configuration and scenarios.

Keys and choices are those that the program lists when it refuses an unrelated word, and the
descriptions are the manual's, so neither can drift.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"
ODD = "qqqqqqqq"
# The program reads every value as text, so YAML's numbers and booleans will do for text.
TEXT = {"type": ["string", "number", "boolean", "null"]}
TIME = {"type": ["string", "null"], "pattern": r"^([0-9.]+ *(ms|s|min|h)|\$.+)$"}
PARAMETER = {"type": "string", "pattern": r"^\$"}
MAP = {"type": ["object", "null"], "additionalProperties": TEXT}
STEPS = {"type": ["array", "null"], "items": {"$ref": "#/definitions/step"}}


def choices(document):
    done = subprocess.run([sys.argv[1], "validate", "-"], input=json.dumps({"format": 1, **document}),
                          capture_output=True, text=True, check=False)
    listed = re.search("the choices: (.*)", done.stderr)
    if not listed:
        sys.exit(f"no choices for {document}: {done.stderr}")
    return listed[1].split(", ")


def meanings(page):
    rows = re.findall(r"^\| (`.*?) \|.*?([^|]*\w[^|]*) \|$", (DOCS / page).read_text(), re.M)
    return {key: meaning.strip() for keys, meaning in reversed(rows)
            for key in re.findall(r"`([a-z-]+)`", keys)}


def one_or_list(item):
    return {"anyOf": [item, {"type": "null"}, {"type": "array", "items": item}]}


def mapping(keys, described, kinds=None, required=()):
    properties = {key: {**(kinds or {}).get(key, TEXT),
                        **({"description": described[key]} if key in described else {})}
                  for key in keys}
    return {"type": "object" if required else ["object", "null"], "properties": properties,
            "additionalProperties": False, **({"required": list(required)} if required else {})}


def configuration():
    described = meanings("configuration.md")

    def listed(path, value):
        for key in reversed(path.split()):
            value = {key: value}
        if path.startswith("bearers "):
            value["bearers"]["emergency"] = {}
        return choices({"benches": {"a": value}})

    def choice(path):
        return {"enum": listed(path, ODD)}

    def section(path, **kinds):
        return mapping(listed(path, {ODD: 1}), described, kinds)

    options = [sign + name for name in listed("options", [ODD]) for sign in ("", "+", "-")]
    bearer = section("bearers normal", attach={"enum": listed("bearers normal", {"attach": ODD})})
    actions = listed("driver", {"command": "x", "operator": [ODD]})
    driver = section("driver", kind=choice("driver kind"), timeout=TIME, settle=TIME,
                     operator=one_or_list({"enum": actions}),
                     commands=mapping(actions, {}, dict.fromkeys(actions, one_or_list(TEXT))))
    timers = listed("timers", {ODD: 1})
    bench = section(
        "", options=one_or_list({"enum": options}), waivers=MAP, algorithms=one_or_list(TEXT),
        subscriber=section("subscriber", aka=choice("subscriber aka"),
                           isim=section("subscriber isim", impus=one_or_list(TEXT))),
        timers=mapping(timers, described, dict.fromkeys(timers, TIME)),
        bearers=mapping(["normal", "emergency"], {}, {"normal": bearer, "emergency": bearer}),
        driver={"anyOf": [choice("driver"), driver]}, signalling={},
        **{key: choice(key) for key in ("access", "release", "qop", "ipsec")},
        **{key: section(key) for key in ("location", "numbers", "hooks", "vehicle")})
    benches = {"type": ["object", "null"], "additionalProperties": bench}
    return mapping(choices({ODD: 1}), described, {"format": {"const": 1}, "benches": benches},
                   ["format"])


def scenario():
    described = meanings("scenarios.md")

    def of_case(**keys):
        return choices({"id": "a", "title": "a", "steps": [{"expect": "BYE"}], **keys})

    def of_step(step):
        return of_case(steps=[{"expect": "INVITE"}, step])

    def choice(step):
        return {"anyOf": [{"enum": of_step(step)}, PARAMETER]}

    options = one_or_list({"anyOf": [{"enum": of_case(needs=ODD)}, PARAMETER]})
    check = mapping(of_step({"expect": "BYE", "check": [{ODD: 1}]}), described, {"namespaces": MAP})
    branches = {"type": "array", "items": STEPS}
    values = {"if": options, "unless": options, "parallel": branches, "one-of": branches,
              "headers": {"type": ["object", "null", "string"]}, "alternative-service": {},
              "check": {"anyOf": [{"type": "array", "items": check}, PARAMETER]},
              "on": choice({"expect": "BYE", "on": ODD}), "bearer": choice({"bearer": ODD}),
              "otherwise": choice({"expect": "BYE", "otherwise": ODD}),
              "cs-call": choice({"cs-call": ODD}), "nas": choice({"radio": "a", "nas": ODD}),
              **dict.fromkeys(["expect", "forbid", "ignore"], one_or_list(TEXT)),
              **dict.fromkeys(["wait", "listen", "after", "for", "within", "window"], TIME)}
    common = set(of_step({"wait": "1s", ODD: 1})) - {"wait"}
    # A procedure's parameters are keys of the step that runs it.
    kinds = [{"if": {"required": [kind]},
              "then": mapping(of_step({kind: "a", ODD: 1}), described, values, [kind])}
             for kind in of_step({ODD: 1}) if kind not in common | {"do"}]
    names = [each["if"]["required"][0] for each in kinds]
    step = {"type": "object", "if": {"required": ["do"]}, "then": {"properties": {"do": TEXT}},
            "else": {"allOf": kinds, "anyOf": [{"required": [name]} for name in names]}}
    heading = {"format": {"const": 1}, "preamble": STEPS, "steps": STEPS, "needs": options,
               "assumes": options, "replace": MAP, "parameters": {"type": "object"},
               **{key: {"enum": of_case(**{key: ODD})} for key in ("access", "state", "location")}}
    return {"definitions": {"step": step}, "if": {"required": ["procedure"]},
            "then": mapping(choices({"procedure": "a", ODD: 1}), described, heading,
                            ["format", "steps"]),
            "else": mapping(of_case(**{ODD: 1}), described, heading, ["format", "id"])}


for name, schema in [("configuration", configuration()), ("scenario", scenario())]:
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": f"A {name} of sosrig",
            "$comment": "Written by `make schemas`."}
    Path(sys.argv[2], f"{name}.schema.json").write_text(json.dumps({**head, **schema}, indent=1) + "\n")
