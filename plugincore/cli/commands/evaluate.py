"""``plugincore evaluate``: scores of separated stems against the true sources."""

import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any

import typer

from plugincore.cli.console import progress_bar, show_table
from plugincore.cli.options import ForceOption
from plugincore.io.atomic import Outputs
from plugincore.io.folders import audio_files

if TYPE_CHECKING:
    from plugincore.io.source import Source

_JSON_VERSION = 1
_HEADINGS = {"snr_db": "SNR dB", "sdr_db": "SDR dB", "sir_db": "SIR dB", "sar_db": "SAR dB"}


def command(
    estimates: Annotated[
        list[Path], typer.Argument(metavar="ESTIMATE", help="Separated stems, or their folder.")
    ],
    references: Annotated[
        list[Path],
        typer.Option(
            "--reference",
            "-r",
            metavar="PATH",
            help="A true source, or a folder of them. Repeat it for each.",
        ),
    ],
    in_order: Annotated[
        bool, typer.Option("--in-order", help="Pair them as given, not by the best SDR.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Also write the JSON to this file."),
    ] = None,
    force: ForceOption = False,
) -> None:
    """Score separated stems against the true sources.

    Gives SNR, the SDR, SIR and SAR of BSS Eval, and separation accuracy.
    """
    from plugincore.offline.metrics import evaluate_sources

    references, estimates = _files(references), _files(estimates)
    with Outputs(overwrite=force, inputs=references + estimates) as outputs:
        saved = outputs.add(output) if output else None
        sources = _comparable(references + estimates)
        truths, guesses = sources[: len(references)], sources[len(references) :]
        with progress_bar("scoring") as progress:
            scores = evaluate_sources(truths, guesses, match=not in_order, progress=progress)
        rows: list[dict[str, Any]] = [
            {"reference": str(path), **vars(score), "estimate": str(estimates[score.estimate])}
            for path, score in zip(references, scores, strict=True)
        ]
        _mention_unscored(estimates, {score.estimate for score in scores})
        mean = {key: fmean(row[key] for row in rows) for key in (*_HEADINGS, "accuracy")}
        document = json.dumps({"version": _JSON_VERSION, "sources": rows, "mean": mean}, indent=2)
        if saved:
            saved.write_text(document + "\n")
    if as_json:
        typer.echo(document)
    else:
        show_table([_cells(row) for row in [*rows, {"reference": "mean", "estimate": "", **mean}]])


def _files(paths: Sequence[Path]) -> list[Path]:
    return [file for path in paths for file in (audio_files(path) if path.is_dir() else [path])]


def _comparable(paths: Sequence[Path]) -> list["Source"]:
    """The files at the first one's rate, and in mono if their widths differ."""
    from plugincore.io.adapting import adapt
    from plugincore.io.reading import AudioReader

    readers = [AudioReader(path) for path in paths]
    mixed = len({reader.channels for reader in readers}) > 1
    if mixed:
        warnings.warn("the channel counts differ, so all are compared in mono", stacklevel=1)
    sources = [adapt(reader, readers[0].rate, 1 if mixed else None) for reader in readers]
    for reader, source in zip(readers, sources, strict=True):
        if reader.rate != source.rate:
            warnings.warn(f"{reader.path} is resampled to {source.rate} Hz", stacklevel=1)
        if abs(source.frames - sources[0].frames) > 1:
            warnings.warn(
                f"{reader.path} has {source.frames} samples and {paths[0]} has "
                f"{sources[0].frames}; they are taken to start together",
                stacklevel=1,
            )
    return sources


def _mention_unscored(estimates: Sequence[Path], scored: set[int]) -> None:
    """After ``-r true/*.wav`` all but the first of those files are taken for estimates."""
    left = [str(path) for index, path in enumerate(estimates) if index not in scored]
    if left := [name for name in left if ".residual." not in name]:
        warnings.warn(
            f"no reference is left for {', '.join(left)}; each reference needs its own -r",
            stacklevel=1,
        )


def _cells(row: dict[str, Any]) -> dict[str, str]:
    return {
        "reference": Path(row["reference"]).name,
        "estimate": Path(row["estimate"]).name,
        **{heading: f"{row[key]:.2f}" for key, heading in _HEADINGS.items()},
        "accuracy": f"{row['accuracy']:.1%}",
    }
