"""What the codes in a layer's fields mean: status, system, kind, shape and material."""

import functools
import re
from collections import Counter
from collections.abc import Callable, Iterator

import pandas as pd

from dualdrain.messages import Message
from dualdrain.read.columns import OF_CHANNELS, OF_INLET_NODES, OF_STORAGE_NODES, OF_STRUCTURES
from dualdrain.read.gis.field_names import fields_by_name
from dualdrain.read.gis.plan import Plan
from dualdrain.read.values import as_text
from dualdrain.read.vocabulary import (
    find_word,
    inlet_form,
    role_from_name,
    roughness_of,
    shape_from_text,
    words_of,
    works_in,
)

MOST_CODES = 50  # a field with more distinct values is free text
FOUL = (
    "san|sani|sanit|sanitary\\w*|sanitari[oa]s?|sanitaires?|foul|waste ?water|sewage|ww"
    "|residual(es)?|fecal(es)?|aguas? (negras?|servidas?)|cloacal(es)?|eaux usees"
    "|schmutzwasser\\w*|vuilwater\\w*"
)
STORM = (
    "storm\\w*|stm|strm|drain\\w*|surface water|pluvia(l\\w*|is|ux)|drena[gj]e\\w*|aguas? (de )?lluvias?"
    "|regenwasser\\w*|hemelwater\\w*"
)
COMBINED = "comb\\w*|cmb|unitari[oa]|unitaire|mixt[oa]|mischwasser\\w*|gemengd"
_FOUL_DRAINS = f"({FOUL}) drain\\w*|drena[gj]e\\w* (de )?({FOUL})"
OUT_OF_SERVICE = (
    "aband\\w*|decom\\w*|removed|retired|inactive|inoperative|demolished|obsolet\\w+|(?<!to be )disposed"
    "|propos\\w+|planned|future|not in (use|service)|out of service|not built|fuera de (uso|servicio)"
    "|anulad[oa]|proyectad[oa]|desativad[oa]"
)
# Abbreviations count only in a field that is known to hold a status.
_SHORT_OUT_OF_SERVICE = (
    "ab|aba|abd|abn|abnd?|aban|rem|rmv|rmvd|ret|dec|ina|inact|inop|oos|nis|prp|pro|prop|pln|fut"
)
_IN_SERVICE = "act|activ[eoa]|in (service|use)|operat\\w+|exist\\w*|ex|built|as ?built|current|en servicio"
_STATUS_FIELDS = "\\w*status|stat|state|estado|situacao|life ?cycle\\w*"
_OF_OTHER_THINGS = (
    "\\w*(cctv|clean|inspect|liner|lining|rehab|maint|seal|survey|flood|drawing|comment|note|remark)\\w*"
)
_SYSTEM_FIELDS = "(water|flow|sewer|network|effluent) ?type|system|sistema|network|effluent"
_SHORT_SYSTEMS = {"sa": "foul", "ss": "foul", "fw": "foul", "st": "storm", "sw": "storm", "sd": "storm"}
_SHORT_SYSTEMS |= dict.fromkeys(["co", "cs", "com"], "storm")
_INLETS = "[dst]?(di)?cb(mh?)?|mhcb|r?[ly]cb|cb\\w+|(curb|drop|yard|area|lawn) (drain|basin)"
_FITTINGS = (
    "tee|wye|bend|elbow|cap|plug|stub|reducer|coupl\\w+|fittings?|blind\\w*|connection|dummy|virtual|pseudo"
    "|head ?walls?|end ?walls?|(pipe|open|flared) end|end of \\w+|junction"
)
_NODE_KINDS = {"outfalls": "outfall", "inlets": "inlet", "manholes": "manhole"}
_PIPE_KINDS = {"force_main": "force ?main|pressure( main)?|rising main|impulsion", "culvert": "culverts?"}
_TYPE_FIELDS = "\\w*type|kind|tipo|class|function"
_STRUCTURES = ("weir", "orifice", "pump")
_NO_MEANINGS = pd.Series([], pd.Index([], dtype=str), dtype=object)
FEW_INLETS = 0.2  # a smaller share of a layer's nodes cannot be all of a town's inlets


def coded_fields(plan: Plan) -> list[tuple[str, pd.Series]]:
    """Return each field of short texts that repeat, with the count of each text."""
    if plan.counted_in is not plan.layer.fields:  # many guesses ask, and rows are seldom left out
        plan.counted_in, plan.code_counts = plan.layer.fields, list(_count_codes(plan.layer.fields))
    return plan.code_counts


def _count_codes(fields: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    for name, values in fields.select_dtypes(exclude=["number", "bool"]).items():
        if len(set(map(str, values.array[:500].tolist()))) <= MOST_CODES:
            counts = Counter(as_text(values).tolist())
            del counts[""]
            if 0 < len(counts) <= MOST_CODES:
                yield str(name), pd.Series(dict(counts.most_common()))


def _meanings(counts: pd.Series, meaning_of: Callable[[str], object]) -> tuple[pd.Series, float]:
    """Return what the codes mean, for those that mean something, and their share of the rows."""
    rows = dict(zip(counts.index.tolist(), counts.tolist(), strict=True))
    meanings = {code: meaning for code in rows if code.count(" ") < 6 and (meaning := meaning_of(code))}
    if not meanings:
        return _NO_MEANINGS, 0.0
    return pd.Series(meanings, dtype=object), sum(rows[code] for code in meanings) / sum(rows.values())


@functools.lru_cache(maxsize=4096)
def system_of(text: str) -> str:
    """Return "storm" for a sewer that takes rain, "foul" for one that does not, or "".

    >>> [system_of(text) for text in ("Combined Waste Water", "Drenaje sanitario", "swMain", "San Juan St")]
    ['storm', 'foul', '', '']
    """
    if find_word(f"{COMBINED}|{STORM}", text) and not find_word(_FOUL_DRAINS, text):
        return "storm"
    is_saint = find_word(
        "san (?!sew|main|pipe|man|mh|grav|line|struct|node|net|sys|lat|dev|fit|force)[a-z]+", text
    )
    return "foul" if find_word(FOUL, text) and not is_saint else ""


def system_field(plan: Plan) -> tuple[str, pd.Series] | None:
    """Return the field that says which sewer each object belongs to, and the meaning of its codes."""
    found = []
    for name, counts in coded_fields(plan):
        meanings, share = _meanings(counts, system_of)
        if len(meanings) or find_word(_SYSTEM_FIELDS, name):
            meanings, share = _meanings(
                counts, lambda code: system_of(code) or _SHORT_SYSTEMS.get(code.lower())
            )
        if share >= 0.6 and counts.sum() >= 0.3 * len(plan.layer.fields):
            found.append((meanings.nunique(), share, name, meanings))
    return max(found, key=lambda each: each[:2])[2:] if found else None


def guess_codes(plan: Plan) -> None:
    fields = coded_fields(plan)
    if not plan.given.model_fields_set & {"filter", "exclude"} and "exclude" not in plan.guessed:
        _exclude_out_of_service(plan, fields)
        _exclude_foul(plan)
    if plan.role == "manholes" and plan.may_guess("kind"):
        _guess_node_kinds(plan, fields)
    if plan.role == "pipes":
        _guess_pipe_codes(plan, fields)
    _guess_fields_of_kinds(plan, fields)


def _guess_fields_of_kinds(plan: Plan, fields: list[tuple[str, pd.Series]]) -> None:
    """Look for the fields that only inlets, ponds, channels or structures have, in a layer that has any."""
    kinds, wanted = set(plan.rule.codes.get("kind", {}).values()), []
    if plan.role == "manholes":
        wanted = [(OF_INLET_NODES[1:], "inlets", {"inlet"}), (OF_STORAGE_NODES, "storages", {"pond", "tank"})]
    elif plan.role == "pipes":
        wanted = [(OF_CHANNELS, "pipes", {"channel"}), (OF_STRUCTURES[1:], "pipes", {*_STRUCTURES})]
    for columns, role, having in wanted:
        if kinds & having:
            for column, name in fields_by_name(plan.layer.fields[plan.free_fields], role, columns).items():
                if plan.may_guess(column):
                    plan.guess("fields", column, name)
    if plan.may_guess("own_type") and (plan.role == "inlets" or kinds & {"inlet", *_STRUCTURES}):
        plan.unguess("own_type")
        counts = {
            name: _meanings(counts, works_in if plan.role == "pipes" else inlet_form)[1] * counts.sum()
            for name, counts in fields
            if find_word(f"{_TYPE_FIELDS}|style|desc\\w*", name) and not find_word("cover|lid", name)
        }
        if any(counts.values()):
            plan.guess("fields", "own_type", max(counts, key=lambda name: counts[name]))


def _exclude_out_of_service(plan: Plan, fields: list[tuple[str, pd.Series]]) -> None:
    for name, counts in fields:
        if find_word(_OF_OTHER_THINGS, name):
            continue
        is_status = find_word(_STATUS_FIELDS, name) or _meanings(counts, _is_in_service)[1] > 0.3
        gone = sorted(
            code
            for code in counts.index
            if (find_word(OUT_OF_SERVICE, code) and (is_status or code.count(" ") < 3))
            or (is_status and words_of(code) == find_word(_SHORT_OUT_OF_SERVICE, code) != "")
        )
        # A design, in which all is proposed, is read whole.
        if gone and counts[gone].sum() < len(plan.layer.fields) * (1 if is_status else 0.5):
            plan.guess("exclude", name, gone, Message("gis.out_of_service", field=name, codes=gone))
    for name, values in plan.layer.fields.items():
        is_active, is_gone = (words_of(str(name)).replace(" ", "") in each for each in _FLAG_NAMES)
        if is_active or is_gone:
            texts = as_text(values)
            flagged = texts[texts.str.lower().isin(_NO if is_active else _YES)]
            if 0 < len(flagged) < len(texts) / 2:
                gone = sorted(set(flagged))
                plan.guess("exclude", str(name), gone, Message("gis.out_of_service", field=name, codes=gone))
        elif plan.role == "pipes" and _is_date_of_retirement(str(name)):
            _leave_out_retired(plan, str(name))
        elif plan.role == "pipes" and _is_numbered_status(str(name), values):
            plan.doubts.append(
                Message("gis.numbered_status", field=name, codes=sorted({*as_text(values)} - {""}))
            )


_FLAG_NAMES = ("active", "activeflag", "isactive", "inservice"), ("abandoned", "isabandoned", "retired")
_YES, _NO = ("1", "y", "yes", "true"), ("0", "n", "no", "false")


def _is_date_of_retirement(name: str) -> bool:
    joined = words_of(name).replace(" ", "")
    is_foreseen = re.search("plan|est|exp|life|sched", joined)
    return bool(
        re.search("aband|retire|decom", joined) and re.search("date|dt|year|yr", joined) and not is_foreseen
    )


def _leave_out_retired(plan: Plan, name: str) -> None:
    texts = as_text(plan.layer.fields[name])
    undated = (texts == "") | texts.str.match("0$|-|1899|1900|9999")
    if 0 < (~undated).sum() < len(texts) / 2:
        plan.guess("filter", name, sorted(set(texts[undated])))
        plan.doubts.append(Message("gis.retired", field=name, count=(~undated).sum()))


def _is_in_service(code: str) -> str:
    return find_word(_IN_SERVICE, code)


def _is_numbered_status(name: str, values: pd.Series) -> bool:
    is_status = find_word(_STATUS_FIELDS, name) and not find_word(_OF_OTHER_THINGS, name)
    return bool(is_status) and pd.api.types.is_numeric_dtype(values) and 1 < values.nunique() <= 10


def _exclude_foul(plan: Plan) -> None:
    if (found := system_field(plan)) and found[1].nunique() == 2:
        name, meanings = found
        foul = sorted(meanings.index[meanings == "foul"])
        known = plan.guessed.get("exclude", {}).get(name, [])
        plan.guess(
            "exclude", name, sorted({*known, *foul}), Message("gis.foul_codes", field=name, codes=foul)
        )
    elif not found and plan.role == "pipes" and not system_of(plan.layer.name):
        for name, values in plan.layer.fields.items():
            if find_word(_SYSTEM_FIELDS, str(name)) and 1 < len(codes := {*as_text(values)} - {""}) <= 10:
                plan.doubts.append(Message("gis.unknown_systems", field=name, codes=sorted(codes)))


def node_kind(code: str) -> str:
    """Return the kind of node that a type's code stands for, or "".

    >>> [node_kind(code) for code in ("DCB", "Catch Basin Manhole", "BLIND TEE", "OF", "Maintenance Hole")]
    ['inlet', 'inlet', 'junction', 'outfall', 'manhole']
    """
    role = (role_from_name(code, "point") or [""])[0]
    if (role == "outfalls" and not works_in(code)) or code.upper() in ("OF", "OUT"):
        return "outfall"
    if find_word(_INLETS, code):
        return "inlet"
    if (works := works_in(code)) not in ("", "channel"):
        return "tank" if works == "storage" else works
    if find_word(_FITTINGS, code) and not find_word("man ?hole|mh|box|chamber", code):
        return "junction"
    return _NODE_KINDS.get(role) or ("manhole" if find_word("standard|std|clean ?out", code) else "")


def _kind_field(plan: Plan, fields: list[tuple[str, pd.Series]]) -> tuple[str, pd.Series, pd.Series] | None:
    """Return the field whose codes most often name a kind of node, what they mean, and their counts."""
    found = []
    for name, counts in fields:
        meanings, share = _meanings(counts, node_kind)
        if share >= 0.5 or (find_word(_TYPE_FIELDS, name) and len(meanings)):
            found.append((meanings.nunique() > 1, counts[meanings.index].sum(), name, meanings, counts))
    return max(found, key=lambda each: each[:2])[2:] if found else None


def field_of_inlets(plan: Plan) -> str:
    """Return the field that says of nearly all of a layer's points that they are inlets, if there is one."""
    if not (found := _kind_field(plan, coded_fields(plan))):
        return ""
    name, meanings, counts = found
    are_inlets = counts[meanings.index[meanings == "inlet"]].sum() > 0.8 * len(plan.layer.fields)
    return name if are_inlets and set(meanings) == {"inlet"} else ""


def _guess_node_kinds(plan: Plan, fields: list[tuple[str, pd.Series]]) -> None:
    is_of_fittings = find_word("fittings?|head ?walls?", plan.layer.name) and "role" in plan.guessed
    usual = "junction" if is_of_fittings else "manhole"
    if found := _kind_field(plan, fields):
        name, meanings, _ = found
        if usual == "manhole" and "manhole" not in set(meanings):  # then a "junction" is one, as in SWMM
            meanings = meanings[meanings.index.str.lower() != "junction"]
        if len(others := meanings[meanings != usual]):
            plan.guess(
                "fields", "kind", name, Message("gis.node_kinds", field=name, kinds=sorted(set(others)))
            )
            plan.guess("codes", "kind", others.sort_index().to_dict() | {"*": usual})
    if is_of_fittings and not plan.fields_of("kind"):
        plan.guess("values", "kind", usual)


def keep_few_inlets_as_manholes(plans: list[Plan]) -> None:
    """A few grated manholes are not a survey of the inlets, and would stop the layout from placing any."""
    nodes = [plan for plan in plans if plan.role == "manholes"]
    coded = {plan: plan.guessed["codes"]["kind"] for plan in nodes if "kind" in plan.guessed.get("codes", {})}
    inlets = sum(
        (as_text(plan.layer.fields[plan.fields_of("kind")[0]]).map(codes) == "inlet").sum()
        for plan, codes in coded.items()
    )
    few = inlets < FEW_INLETS * sum(len(plan.layer.fields) for plan in nodes)
    if inlets and few and not any(plan.role == "inlets" for plan in plans):
        for plan, codes in coded.items():
            if grated := [code for code, kind in codes.items() if kind == "inlet"]:
                codes.update(dict.fromkeys(grated, "manhole"))
                plan.evidence.append(Message("gis.few_inlets", codes=grated))


def _pipe_kind(code: str) -> str:
    return next((kind for kind, words in _PIPE_KINDS.items() if find_word(words, code)), "")


def link_kind(code: str) -> str:
    works = works_in(code)
    return _pipe_kind(code) or (works if works in ("channel", *_STRUCTURES) else "")


def _guess_pipe_codes(plan: Plan, fields: list[tuple[str, pd.Series]]) -> None:
    for column, meaning_of in ("shape", shape_from_text), ("material", roughness_of):
        if plan.may_guess(column) and not plan.fields_of(column):
            free = plan.free_fields
            known = {
                name: share * counts.sum()
                for name, counts in fields
                if name in free
                and (share := _meanings(counts[counts.index.str.len() > 1], meaning_of)[1]) > 0.6
                if not find_word(_OF_OTHER_THINGS, name)
            }
            if known:
                plan.guess("fields", column, max(known, key=lambda name: known[name]))
    if plan.may_guess("kind"):
        for name, counts in fields:
            meanings, share = _meanings(counts, link_kind if find_word(_TYPE_FIELDS, name) else _pipe_kind)
            is_telling = 0 < share < 0.5 and counts.sum() > len(plan.layer.fields) / 2
            if (is_telling or not meanings.isin(_PIPE_KINDS).all()) and name in plan.free_fields:
                plan.guess("fields", "kind", name)
                plan.guess("codes", "kind", meanings.sort_index().to_dict() | {"*": "gravity"})
                return
