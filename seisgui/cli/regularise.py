"""`seisgui regularise`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from seiscore.errors import InputError
from seiscore.evaluation.leakage import check_leakage_target, write_leakage
from seiscore.geometry.design.options import DesignOptions
from seisgui.cli.console import ExitStatus, follow
from seisgui.cli.flags import with_flags
from seisgui.cli.parsing import Parser
from seisgui.cli.running import add_run_arguments, prepared_job, run_recipe, solved, summarise

# A flag for one kind of output replaces a recipe's other kind.
_KINDS = (("offset_tiles",), ("offset_step", "azimuths"), ("targets",))
_ONLY_FOR_GAPS = ("densify", "infill", "near_offset")


def add_arguments(parser: Parser) -> None:
    parser.usage = "seisgui regularise IN... OUT [options]"
    add_run_arguments(parser, ("design", "corrections", "read", "grid", "write"))
    parser.add_argument(
        "--leakage",
        type=Path,
        metavar="FILE",
        help="Predict the recorded traces from the output. Report the SNR, and write the difference.",
    )


def run(arguments: Namespace) -> ExitStatus:
    for name in _ONLY_FOR_GAPS:
        if getattr(arguments, name) is not None:
            flag = f"--{name.replace('_', '-')}"
            raise InputError(f"{flag} belongs to reconstruct. Here the bins and offsets set the new traces.")
    recipe = run_recipe(arguments)
    recipe = replace(recipe, design=_design(recipe.design or DesignOptions(), arguments))
    job = prepared_job(arguments, recipe, arguments.leakage)
    if arguments.leakage:
        check_leakage_target(job, arguments.leakage, overwrite=job.may_replace(arguments.leakage))
    if arguments.dry_run:
        return ExitStatus.DONE
    leakage, score, problems = arguments.leakage, None, []
    with solved(job, *filter(None, [leakage])) as outcome:
        try:
            score = follow(write_leakage(job, leakage), "tiles") if leakage else None
        except InputError as error:
            problems.append(str(error))
        return summarise(arguments, job, replace(outcome, leakage_snr_db=score), problems)


def _design(design: DesignOptions, arguments: Namespace) -> DesignOptions:
    others = [kind for kind in _KINDS if all(getattr(arguments, name) is None for name in kind)]
    if len(others) < len(_KINDS):
        design = replace(design, **{name: getattr(DesignOptions, name) for kind in others for name in kind})
    return with_flags(design, arguments)
