"""Check what every method and reader must do, whatever its figures."""

import contextlib
import io
import math
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import attrs
import orjson

from rackprint import (
    STAGES,
    Footprint,
    InputError,
    PluginError,
    Plugins,
    Result,
    Study,
    assess,
    load,
)
from rackprint._result.result import parse_result
from rackprint._study.checks import checked
from rackprint.method import Account, Requirement
from rackprint.plugin import FactorPack, Methodology, Reader, hookimpl

MOST_OVER_TOTAL = 1.5  # wide, since shares by the largest key and monthly PUEs can add a little
NOT_EXPORTS = {"empty.csv": b"", "noise.json": bytes(range(256)), "other.json": b'{"a": [1]}'}


@attrs.frozen(eq=False)
class _UnderTest:
    """A plugin whose items take precedence over installed ones of the same name."""

    methods: Iterable[Methodology] = ()
    readers: Iterable[Reader] = ()
    packs: Iterable[FactorPack] = ()

    @hookimpl(tryfirst=True)
    def rackprint_methodologies(self) -> Iterable[Methodology]:
        return self.methods

    @hookimpl
    def rackprint_inventory_readers(self) -> Iterable[Reader]:
        return self.readers

    @hookimpl
    def rackprint_factor_packs(self) -> Iterable[FactorPack]:
        return self.packs


def check_methodology(method: Methodology, study: Study | None) -> list[str]:
    plugins = Plugins.installed(_UnderTest(methods=[method]))
    if study is None and method.example is None:
        raise PluginError(f"The method {method.name!r} has no example: give one, or a study.")
    study = study or load(method.example or "", plugins=plugins)
    return _collected(_method_problems(method, study, plugins))


def check_reader(reader: Reader, paths: list[Path]) -> list[str]:
    plugins = Plugins(_UnderTest(readers=[reader], packs=Plugins.installed().packs.values()))
    return _collected(_reader_problems(reader, paths, plugins))


def _collected(problems: Iterable[str]) -> list[str]:
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        found = list(problems)
    if printed.getvalue():
        found.append("It prints to the terminal. Add a note to the result instead.")
    return found


def _method_problems(method: Methodology, study: Study, plugins: Plugins) -> Iterator[str]:
    def run(study: Study) -> Result:
        return assess(study, method.name, plugins=plugins)

    for field in ("title", "version", "standard", "boundary"):
        if not getattr(method, field).strip():
            yield f"Its {field} is empty."
    result = run(study)
    text = result.to_json()
    if run(study).to_json() != text:
        yield "Two runs on the same study differ."
    if parse_result(orjson.loads(text)).to_json() != text:
        yield "Its result does not open as it was saved."
    if not any(result.total.total(key) for key in result.indicators):
        yield "Its total is zero or unknown, so this study checks nothing."
    names = [(each.name, each.subject, each.kind) for each in result.footprints]
    if len(set(names)) < len(names):
        yield "Two footprints have the same name and subject."
    for footprint in (result.total, *result.footprints):
        yield from _footprint_problems(result, footprint)
    yield from _factors_without_rule(result.trace.account(result.total), set())
    for factor in result.provenance.factors:
        if not factor.source.strip():
            yield f"The factor {factor.id!r} has no source."
    if result.conformity:  # a checklist is optional
        yield from _checklist_problems(result.conformity.requirements)

    yield from _overcounts(result, study, run)

    tables = ("sites", "assets", "energy", "flows", "equipment", "pools")
    backwards = run(attrs.evolve(study, **{name: getattr(study, name)[::-1] for name in tables}))
    if not all(_close(backwards.total.total(k), result.total.total(k)) for k in result.indicators):
        yield "Its total depends on the order of the records."
    with contextlib.suppress(InputError):
        run(Study(name="empty", period=study.period, methods=study.methods, file=study.file))
        yield "It gives figures for a study with no inventory. Raise an InputError instead."


def _overcounts(result: Result, study: Study, run: Callable[[Study], Result]) -> Iterator[str]:
    """Find impacts that are allocated twice, or that ignore the length of the period."""
    key = next(iter(result.indicators))
    most = MOST_OVER_TOTAL * abs(result.total.total(key) or math.inf)
    if result.inventory.get("rows") and not result.balance and result.rows[key].sum() > most:
        yield "Its workloads add up to far more than its total. Allocate each account once."
    with contextlib.suppress(InputError):  # A method may need a whole year.
        by_month = run(attrs.evolve(study, every="month"))
        is_reported = any(note.code == "options-repeated" for note in by_month.notes)
        if (by_month.total.total(key) or 0) > most and not is_reported:
            yield "Its months add up to far more than its total. Use ledger.hours and ledger.years."


def _checklist_problems(requirements: Sequence[Requirement]) -> Iterator[str]:
    for code, uses in Counter(each.code for each in requirements).items():
        if uses > 1:
            yield f"{uses} requirements have the code {code!r}. Give each its own."
    for each in requirements:
        for field in ("code", "clause", "text"):
            if not getattr(each, field).strip():
                yield f"The requirement {each.code!r} has no {field}."
        if each.met is False and not each.remedy.strip():
            yield f"The requirement {each.code!r} is not met and has no remedy."


def _footprint_problems(result: Result, footprint: Footprint) -> Iterator[str]:
    account = result.trace.account(footprint)
    for key, stages in footprint.impacts.items():
        sums = {
            "stages": math.fsum(stages[stage] or 0 for stage in STAGES),
            "parts": math.fsum(footprint.parts[key].values()),
            "lines": math.fsum(account.known(key).values()),
        }
        for name, value in sums.items():
            if not _close(value, stages["total"]):
                yield f"The {name} of {footprint.name} do not add up to its {key}."


def _factors_without_rule(account: Account, seen: set[Account]) -> Iterator[str]:
    """Find the factors that cannot be traced to a clause through any line above them."""
    for line in account.lines:
        if line.rule:
            continue
        if not isinstance(line.of, Account):
            yield f"No line above the factor {line.of.id!r} names its rule."
        elif line.of not in seen:
            seen.add(line.of)
            yield from _factors_without_rule(line.of, seen)


def _reader_problems(reader: Reader, paths: list[Path], plugins: Plugins) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        for name, content in NOT_EXPORTS.items():
            Path(folder, name).write_bytes(content)
            try:
                if reader.detect(Path(folder, name)):
                    yield f"detect accepts {name}, which is not an export."
            except Exception as error:
                yield f"detect raises {type(error).__name__} on {name}."
    if missed := [path.name for path in paths if path.is_file() and not reader.detect(path)]:
        yield f"detect does not accept {', '.join(missed)}."
        return
    first, second = (checked(load(*paths, plugins=plugins)) for _ in range(2))
    frames = [[part.load().frame for part in s.workloads.partitions] for s in (first, second)]
    if not first.equipment and not any(len(frame) for frame in frames[0]):
        yield "It reads no equipment and no workloads."
    if first.equipment != second.equipment or not all(map(lambda a, b: a.equals(b), *frames)):
        yield "Two readings of the same files differ."
    for field, records in (("pool", first.pools), ("site", first.sites)):
        named = {name for frame in frames[0] if field in frame for name in frame[field].unique()}
        if unknown := named - {None, *(record.id for record in records)}:
            yield f"Its workloads name a {field} that it does not give: {min(unknown)!r}."
    if any(item.file is None for item in first.equipment):
        yield "Its equipment lacks `file`, so errors cannot say where a record came from."


def _close(one: float | None, other: float | None) -> bool:
    return math.isclose(one or 0, other or 0, rel_tol=1e-9, abs_tol=1e-300)
