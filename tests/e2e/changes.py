"""Every single change that `mutate.py` can make to what the UE sent. They know SIP's syntax and none of the rules."""

import dataclasses
import re
from typing import Callable, NamedTuple

from recording import Packet

WORD = r"\[[0-9a-fA-F:]+\]|[\w.%+\-]+"
OTHER_ADDRESS = {4: "203.0.113.77", 6: "2001:db8:77::77"}


class Change(NamedTuple):
    """`name` is "MESSAGE / PLACE / WHAT", the same in every run. `apply` takes a clone of the recording."""
    name: str
    apply: Callable


def other_values(word):
    if re.fullmatch(r"\d+(\.\d+){3}", word):
        yield "changed", OTHER_ADDRESS[4]
    elif word.startswith("["):
        yield "changed", f"[{OTHER_ADDRESS[6]}]"
    elif re.fullmatch(r"\d+", word):
        yield "plus one", str(int(word) + 1).zfill(len(word))
        yield "huge", "9" * 21
        if int(word):
            yield "zero", "0"
    elif re.fullmatch(r"-?\d+\.\d+", word):
        yield "plus one", f"{float(word) + 1:.{len(word.partition('.')[2])}f}"
    else:
        yield "changed", word[:-1] + ("7" if word[-1] != "7" else "8") if word[-1].isdigit() else word[:-1] + (
            "q" if word[-1].lower() != "q" else "j")


def role(before, word, after):
    """What a word is, by what stands around it."""
    if parameter := re.search(r'([\w.+\-]+)=("[^"]*|[^";,> ]*)$', before if before.count('"') % 2 else
                              before.rpartition('"')[2]):
        return f"{parameter[1]}="
    if re.match("[^<>;, ]*@", after) and not after.startswith(":"):
        return "user"
    if re.search(r"(@|sip:|UDP |TCP )$", before):
        return "host"
    if before.endswith(":") and word.isdigit():
        return "port"
    if re.fullmatch(r"[\d.+]+|(?=.*\d)[0-9a-f\-]{6,}", word):
        return f"number {len(re.findall(WORD, before)) + 1}"
    return word


def text_changes(text, start, end):
    """Of the words and parameters of text[start:end]: the role, what is done, and the whole text then."""
    value = text[start:end]
    for found in re.finditer(WORD, value):
        for what, other in other_values(found[0]):
            yield (role(value[:found.start()], found[0], value[found.end():]), what,
                   text[:start + found.start()] + other + text[start + found.end():])
    for found in re.finditer(r'[;,] ?([\w.+\-/]+)(=("[^"]*"|[^;,>]*))?(?=[;,>]|$)', value):
        yield found[1], "dropped", text[:start + found.start()] + text[start + found.end():]


def line_changes(text, line, place, start):
    """`line` is a match with its line end, whose value begins at `start`."""
    before, after = text[:line.start()], text[line.end():]
    yield f"{place} / dropped", before + after
    yield f"{place} / emptied", text[:start] + "\r\n" + after
    variants = list(text_changes(text, start, line.end() - 2))
    for word, what, changed in variants:
        yield f"{place} {word} / {what}", changed
    for word, what, changed in variants[-1:] + variants[len(variants) // 3:][:1]:
        other = changed[line.start():len(changed) - len(after)]
        yield f"{place} / second line, {word} {what}", before + line[0] + other + after


def xml_changes(text, start, end):
    xml = text[start:end]

    def edited(found, group, other):
        return text[:start + found.start(group)] + other + text[start + found.end(group):]

    for found in re.finditer(r"(?s)(?=(<([\w:.\-]+)(\s[^>]*?)?(/>|>.*?</\2>)))", xml):
        yield f"XML {found[2]} / dropped", edited(found, 1, "")
        yield f"XML {found[2]} / twice", edited(found, 1, found[1] * 2)
        yield f"XML {found[2]} / renamed", edited(found, 1, re.sub(rf"{found[2]}(?=[\s/>])", found[2] + "x", found[1]))
    for found in re.finditer(r'\s([\w:\-]+)="([^"]*)"', xml):
        yield f"XML @{found[1]} / dropped", edited(found, 0, "")
        for what, other in other_values(found[2] or "x"):
            yield f"XML @{found[1]} / {what}", edited(found, 2, other)
    for found in re.finditer(r"<([\w:\-]+)[^<>]*>([^<>\s][^<>]*)</", xml):
        for _, what, changed in text_changes(text, start + found.start(2), start + found.end(2)):
            yield f"XML {found[1]} text / {what}", changed


def body_changes(text, start, end, content_type):
    body = text[start:end]
    if boundary := re.search(r'boundary="?([^";]+)', content_type):
        delimiter = re.escape(f"--{boundary[1]}")
        for part in re.compile(rf"(?s){delimiter}\r\n(.*?\r\n)\r\n(.*?)\r\n(?={delimiter})").finditer(text, start):
            kind = re.search("(?i)Content-Type: *([^\r;]*)", part[1])[1]
            yield f"part {kind} / dropped", text[:part.start()] + text[part.end():]
            yield f"part {kind} / twice", text[:part.end()] + text[part.start():]
            for line in re.compile(r"([\w\-]+): *(.*)\r\n").finditer(text, *part.span(1)):
                yield from line_changes(text, line, f"part {kind} {line[1]}", line.start(2))
            yield from body_changes(text, *part.span(2), kind)
    elif content_type == "application/sdp":
        lines = list(re.compile(r"([ab]=[\w\-]+:?|[a-z]=)(.*)\r\n").finditer(text, start, end))
        for line, following in zip(lines, lines[1:] + [None]):
            place = f"SDP {line[1].rstrip(':')}"
            yield from line_changes(text, line, place, line.start(2))
            if following and following[1][0] != line[1][0]:
                swapped = text[:line.start()] + following[0] + line[0] + text[following.end():]
                yield f"{place} / behind the next", swapped
    elif content_type.endswith("xml"):
        yield from xml_changes(text, start, end)
    else:
        kind = content_type.rpartition(".")[2]
        yield f"{kind} / cut short", text[:end - 1] + text[end:]
        yield f"{kind} / a byte more", text[:end] + "\x01" + text[end:]
        for bit in range(len(body) * 8):
            at = start + bit // 8
            yield f"{kind} bit {bit} / flipped", text[:at] + chr(ord(text[at]) ^ 0x80 >> bit % 8) + text[at + 1:]


def content_changes(message):
    text, head = message.text, message.head
    for word, what, changed in text_changes(text, 0, head.index("\r\n")):
        yield f"first line {word} / {what}", changed
    for line in re.finditer(r"(?m)^([\w\-]+): *(.*)\r\n", head):
        yield from line_changes(text, line, line[1], line.start(2))
    if message.body:
        for name, changed in body_changes(text, len(head) + 2, len(text), message.header("Content-Type")):
            edited = dataclasses.replace(message)
            edited.body = changed[len(head) + 2:]
            yield name, edited.text


def other_paths(capture, packet):
    path = packet.path
    known = dict.fromkeys(each.path for each in capture.messages() if each.time < packet.time)
    for other in known:
        if other.bearer != path.bearer and bool(other.spi) == bool(path.spi):
            yield "on the other bearer", dataclasses.replace(other, transport=path.transport)
        elif other.spi and path.spi and other.spi != path.spi:
            yield "on another SA", dataclasses.replace(other, transport=path.transport)
    if path.spi:
        yield "in clear", dataclasses.replace(path, spi=None)
        yield "in clear to 5060", dataclasses.replace(path, spi=None, destination=(path.destination[0], 5060))
    yield "from another port", dataclasses.replace(path, source=(path.source[0], 5999))
    yield "on the other transport", dataclasses.replace(path, transport="UDP" if path.transport == "TCP" else "TCP")


def name_of(message):
    first = message.text.split()
    what = f"{first[1]} to {message.header('CSeq').split()[1]}" if first[0] == "SIP/2.0" else first[0]
    return f"{message.path.bearer} {what}"


def setting(places, **values):
    def apply(capture):
        for place in places:
            for key, value in values.items():
                setattr(capture.items[place], key, value)
    return apply


def copying(place, **values):
    def apply(capture):
        copy = capture.copy(capture.items[place], after=0.5)
        for key, value in values.items():
            setattr(copy, key, value)
    return apply


def dropping(places):
    return lambda capture: capture.drop(*(capture.items[place] for place in places))


def moving(place, before):
    def apply(capture):
        packet = capture.items.pop(place)
        packet.time = capture.items[before].time
        capture.items.insert(before, packet)
    return apply


def message_changes(capture, message, end):
    places = [at for at, each in enumerate(capture.items) if isinstance(each, Packet) and each.data == message.data]
    place = capture.items.index(message)
    if place != places[0]:
        return
    contents = [(name, text) for name, text in content_changes(message) if text != message.text]
    for name, text in contents:
        yield name, setting(places, text=text)
    has_room = capture.microseconds(0.6) < end - message.time
    for name, path in other_paths(capture, message):
        yield f"path / {name}", setting(places, path=path)
        if has_room:
            yield f"one copy / {name}", copying(place, path=path)
    for name, text in contents[::17] * has_room:
        yield f"one copy / {name}", copying(place, text=text)
    yield "whole / dropped", dropping(places)
    earlier = [each for each in capture.items[:place] if isinstance(each, Packet) and each.is_sip]
    for other in earlier[-2:]:
        whose = "its own" if other.from_ue else "the network's"
        yield f"order / before {whose} {name_of(other)}", moving(place, capture.items.index(other))


def media_changes(capture, end):
    speech = [each for each in capture.media() if each.time < end and not 200 <= each.data[1] <= 207]
    addresses = {each.path.bearer: each.path.source[0] for each in capture.messages()}
    if len(speech) < 10:
        return
    places = [capture.items.index(each) for each in speech]
    yield "all / dropped", dropping(places)
    yield "all but the first / dropped", dropping(places[1:])
    for when, at in (("first", 0), ("middle", len(speech) // 2), ("last", -1)):
        packet, path = speech[at], speech[at].path
        for bearer in addresses.keys() - {path.bearer}:
            yield f"{when} / on the other bearer", setting(
                [places[at]], path=dataclasses.replace(path, bearer=bearer, source=(addresses[bearer], path.source[1])))
        yield f"{when} / from another port", setting(
            [places[at]], path=dataclasses.replace(path, source=(path.source[0], 5998)))
        yield f"{when} / to another port", setting(
            [places[at]], path=dataclasses.replace(path, destination=(path.destination[0], 5998)))
        yield f"{when} / other payload type", setting([places[at]], data=packet.data[:1] + b"\x22" + packet.data[2:])
        yield f"{when} / other version", setting([places[at]], data=b"\x40" + packet.data[1:])
        yield f"{when} / no payload", setting([places[at]], data=packet.data[:12])


def changes_of(capture):
    """Of all that the UE sent until the case ended."""
    end = capture.end()
    for message in capture.messages():
        if message.time < end:
            for name, apply in message_changes(capture, message, end):
                yield Change(f"{name_of(message)} / {name}", apply)
    for name, apply in media_changes(capture, end):
        yield Change(f"RTP / {name}", apply)
