"""The runs of a file: side by side in columns, and then among the rows."""

from dataclasses import replace

from vdv_core.logs.assembly.restarts import (
    are_one_curve,
    has_new_start,
    has_new_temperature,
)
from vdv_core.logs.assembly.run_rows import Run, RunRows, check_count
from vdv_core.logs.assembly.strands import Strand
from vdv_core.logs.cells.marks import run_name
from vdv_core.logs.log import LogError
from vdv_core.logs.options import Options
from vdv_core.logs.states import RUN
from vdv_core.wording import values_text


def find_runs(strands: list[Strand], options: Options, notes: list[str]) -> list[Run]:
    whole = Run(strands)
    if options.columns.get(RUN, "") is None:
        return [whole]
    if any(strand.table is not strands[0].table for strand in strands):
        if RUN in options.columns:
            raise LogError(
                "Runs are told apart in one sheet only: name it (--sheet NAME).", "sheet"
            )
        return [whole]
    beside = _side_by_side(whole, options, notes)
    runs = [run for one in beside for run in RunRows(one, options, notes).runs()]
    check_count(len(runs))
    labels = [run.label for run in runs]
    if len(runs) == 1:
        return [whole]
    return [
        run
        if run.label and labels.count(run.label) == 1
        else replace(run, label=f"{run.label} ({i})" if run.label else f"run {i}")
        for i, run in enumerate(runs, 1)
    ]


def _side_by_side(whole: Run, options: Options, notes: list[str]) -> list[Run]:
    picks = [track.pick for strand in whole.strands for track in strand.tracks if track.pick.copy]
    marks = list(dict.fromkeys(pick.mark for pick in picks))
    if len(marks) < 2:
        return [whole]
    runs = [
        Run(_marked(whole.strands, mark), mark if run_name(mark) else "", mark) for mark in marks
    ]
    if all(run.label for run in runs):
        return runs
    names = values_text(pick.series.name for pick in picks if pick.role.is_sensor)
    first, *others = (RunRows(run, options, notes).block() for run in runs)
    numbered = all(mark.strip(".#").isdecimal() for mark in marks)  # and not "rep 1"
    differ = [has_new_temperature, *[has_new_start] * numbered]
    if first and any(other and test(first, other) for other in others for test in differ):
        notes.append(
            f"The columns {names} differ in their starts or temperatures, and were read as "
            "runs. If they are replicates, say so (--column run=)."
        )
        return runs
    if not all(first and other and are_one_curve(first, other) for other in others):
        notes.append(
            f"The columns {names} were read as replicates. If they are runs under different "
            "conditions, put 'run 1', 'run 2' or their temperatures in the headers."
        )
    return [whole]


def _marked(strands: list[Strand], mark: str) -> list[Strand]:
    """With the tracks of that mark, and the inputs that all share. A lone sensor counts once."""
    first = next(t.pick.mark for strand in strands for t in strand.tracks if t.pick.copy)
    result = []
    for strand in strands:
        tracks = [
            track
            for track in strand.tracks
            if track.pick.mark == mark
            or not (
                track.pick.copy
                or (
                    track.pick.role.is_concentration and track.pick.role.is_sensor and mark != first
                )
            )
        ]
        if tracks:
            result.append(
                replace(strand, tracks=tracks).only([*range(len(strand.times.cells.rows))])
            )
    return result
