"""The JSON Schemas agree with the program, the shipped files and the manual."""

import json
import re
import subprocess

import jsonschema
import pytest
import yaml

from rig import ROOT, SOSRIG, sosrig


class Yaml12(yaml.SafeLoader):
    """As in editors, `on` is a word and no boolean."""

    yaml_implicit_resolvers = {
        first: [each for each in resolvers if first in "tf" or not each[0].endswith(":bool")]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()}


def errors(name, text):
    schema = json.loads((ROOT / f"schemas/{name}.schema.json").read_text())
    jsonschema.Draft7Validator.check_schema(schema)
    return [each.message
            for each in jsonschema.Draft7Validator(schema).iter_errors(yaml.load(text, Yaml12))]


def without_descriptions(path):
    return json.loads(path.read_text(), object_hook=lambda keys: {
        key: value for key, value in keys.items() if key != "description"})


def test_the_schemas_have_the_programs_keys_and_choices(tmp_path):
    subprocess.run([ROOT / "tools/schemas.py", SOSRIG, tmp_path], check=True)
    for shipped in (ROOT / "schemas").iterdir():
        assert without_descriptions(shipped) == without_descriptions(tmp_path / shipped.name), \
            "run `make schemas`"


def test_the_shipped_files_and_the_manuals_examples_fit():
    files = [*ROOT.glob("scenarios/*.yaml"), *ROOT.glob("scenarios/procedures/*.yaml")]
    texts = [path.read_text() for path in files] + [sosrig("init", "-", "--driver", "at").stdout]
    for page in ROOT.glob("docs/*.md"):
        texts += re.findall(r"```yaml\n((?:#.*\n)*format: 1\n[^`]*)```", page.read_text())
    assert len(texts) > len(files) + 3 > 25
    for text in texts:
        assert not errors("configuration" if "benches:" in text else "scenario", text), text


@pytest.mark.parametrize("name, keys", [
    *[("configuration", f"benches: {{a: {{{bench}}}}}") for bench in [
        "subscirber: {}", "options: [+gru]", "timers: {wait: 5}", "driver: {kind: usb}",
        "driver: {command: a, operator: [dail]}", "subscriber: {isim: {impu: a}}"]],
    *[("scenario", f"id: a, title: a, steps: [{{expect: BYE}}, {step}]") for step in [
        "{expct: BYE}", "{expect: BYE, expires: 1s}", "{expect: BYE, on: sos}", "{wait: 3}",
        "{parallel: [[{send: 200, optional: true}]]}", "{expect: BYE, check: [{hedaer: To}]}"]]])
def test_what_the_program_refuses_the_schema_refuses(name, keys):
    text = f"{{format: 1, {keys}}}"
    assert sosrig("validate", "-", input=text).returncode == 2 and errors(name, text)
