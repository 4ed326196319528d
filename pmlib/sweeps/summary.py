"""What a finished sweep adds to its table: the plot and, for a sample, the indices."""

import re
import warnings

import pandas as pd
from pandas.api.types import infer_dtype

from pmlib.sweeps import sensitivity
from pmlib.sweeps.folder import PLOTS, SENSITIVITY, SENSITIVITY_PLOTS, Folder, write_csv
from pmlib.sweeps.sensitivity import Index
from pmlib.sweeps.work import OK

_PANELS = 6


def summarise(folder: Folder, descriptions: list[str], *, pictures: bool) -> pd.DataFrame:
    """The table of results, after writing all else that follows from it. `descriptions` are those of what varied."""
    frame, sample = folder.frame(), folder.manifest["sample"]
    columns = folder.manifest["columns"]  # which have the table's order, but may have one for all the results
    varied = [frame.columns[columns.index(name)] for name in folder.manifest["varied"]]
    results = list(frame.columns[len(columns) - 2 - max(len(folder.manifest["results"]), 1) : -2])
    _warn_about_the_results(frame[frame["status"] == OK], results)
    numeric = [name for name in results if infer_dtype(frame[name]) in ("integer", "floating", "mixed-integer-float")]
    indices = sensitivity.indices(frame, varied, numeric, sample["seed"]) if sample else []
    if sample:
        frame.attrs["sensitivity"] = [index._asdict() for index in indices]
        write_csv(folder.path / SENSITIVITY, [Index._fields, *indices])
        _warn_of_missing(indices)
    if pictures:
        from pmlib.sweeps import plot

        drawn = _worth_drawing([name for name in numeric if plot.varies(frame, name)])
        axes, draw = dict(zip(varied, descriptions, strict=True)), plot.draw_sample if sample else plot.draw
        plot.write([folder.path / name for name in PLOTS], lambda: draw(frame, axes, drawn))
        if sample:
            plot.write(
                [folder.path / name for name in SENSITIVITY_PLOTS], lambda: plot.draw_indices(indices, axes, drawn)
            )
    return frame


def _worth_drawing(varying: list[str]) -> list[str]:
    """All the results that vary or, of too many, the first. Estimates with intervals come before anything else."""
    names = [name for name in varying if name != "cost_without_pm"] or varying
    if len(names) <= _PANELS:
        return names
    bounds = {name for name in names if re.search(r"_(low|high)(\[.*\])?$", name)}
    estimates = {re.sub(r"_low(?=\[|$)", "", name) for name in bounds}
    return sorted(names, key=lambda name: (name in bounds, name not in estimates))[:_PANELS]


def _warn_about_the_results(succeeded: pd.DataFrame, results: list[str]) -> None:
    if len(succeeded) and not results:
        warnings.warn("the notebook recorded no result: end it with pmlib.record(cost=...) or the like", stacklevel=2)
    if differing := succeeded["error"].ne("").sum():
        problem = f"in {differing:,} case(s) the notebook's own checks differ, as they will if its model was changed"
        warnings.warn(f"{problem}. The results are kept, and the executed notebooks name the checks", stacklevel=2)
    if doubted := succeeded.filter(regex=r"^in_doubt(\[|$)").eq(True).any(axis="columns").sum():
        warnings.warn(f"in {doubted:,} case(s) the fit is in doubt, and gives no advice: see its note", stacklevel=2)
    if "note" in results:  # a failure log's doubts about how it was read
        doubts = succeeded["note"].astype(str).str.findall("Warning: (.*)").explode().dropna()
        for index, doubt in doubts.drop_duplicates().head(10).items():
            warnings.warn(f"case {index + 1}: {doubt}", stacklevel=2)


def _warn_of_missing(indices: list[Index]) -> None:
    if not indices:
        warnings.warn("no case gave a number, so indices would be meaningless", stacklevel=2)
    for note in dict.fromkeys(index.note for index in indices if index.note):
        results = dict.fromkeys(index.result for index in indices if index.note == note)
        warnings.warn(f"no indices for {', '.join(results)}: {note}", stacklevel=2)
