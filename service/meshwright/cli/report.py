"""`meshwright report`: write a design, an evaluation, a study or a schedule as one HTML page."""

import argparse
import math
from collections import defaultdict
from dataclasses import replace

from meshwright.audit import audit, audit_schedule
from meshwright.cli.exit_status import ExitStatus
from meshwright.cli.inputs import add_instance_arguments, read_instance
from meshwright.cli.options import add_scenario_arguments, scenario_from
from meshwright.cli.outputs import check_outputs
from meshwright.cli.terminal import complain, figure, say
from meshwright.formats.loading import Imported, ImportOptions
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import refusal
from meshwright.model.design import Design
from meshwright.model.errors import InvalidInputError, Problem
from meshwright.model.evaluation import Evaluation
from meshwright.model.growth import Schedule
from meshwright.model.instance import Instance
from meshwright.model.scenario import Restoration, Scenario
from meshwright.model.study import Study
from meshwright.model.traffic import carried_traffic
from meshwright.model.validation import instance_problems
from meshwright.planning.bill import itemise
from meshwright.report.outages import name_failures
from meshwright.report.reading import load_result
from meshwright.report.references import reference_problems
from meshwright.report.saving import Result, is_page, save_page

_MOST_FAULTS_SHOWN = 10
_EVALUATE = "`meshwright evaluate` judges any equipment, and its output can be reported"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_instance_arguments(parser)
    parser.add_argument(
        "result", metavar="RESULT", help="what solve, evaluate, compare or grow has written"
    )
    parser.add_argument(
        "--output",
        "-o",
        action="append",
        required=True,
        metavar="REPORT.html",
        help="the page to write; may be repeated",
    )
    add_scenario_arguments(parser)
    parser.epilog = "The scenario's flags are only for a design that does not record its own."


def run(arguments: argparse.Namespace) -> ExitStatus:
    """Write the page. The status is 0 whatever the result says."""
    if not all(map(is_page, arguments.output)):
        raise refusal("--output", "must end in .html, or a browser will not show it")
    check_outputs(arguments.output, Design, arguments.instance, arguments.result)
    imported = read_instance(arguments)
    instance = imported.instance
    if problems := instance_problems(instance):
        raise InvalidInputError(problems)
    reading = Reading(arguments.result, ImportOptions(encoding=arguments.encoding))
    result = load_result(arguments.result, reading, instance)
    complain(f"warning: {warning}" for warning in reading.warnings)

    remark = ""
    if isinstance(result, Design) and result.scenario is None:
        result = replace(result, scenario=_stated_scenario(arguments, imported))
        remark = "The design does not record this scenario: it was stated for this page."
    else:
        _refuse_other_scenario(arguments, instance, result)
    if not isinstance(result, Study):
        _check(arguments.result, instance, result)
    if isinstance(result, Design):
        result = itemise(instance, result)
    for output in arguments.output:
        save_page(output, instance, result, remark)
        say([f"Wrote {output}"])
    return ExitStatus.OK


def _stated_scenario(arguments: argparse.Namespace, imported: Imported) -> Scenario:
    """Return the scenario of the flags or the model file. The defaults would be a guess."""
    stated = arguments.restoration and (
        arguments.failures or arguments.restoration == Restoration.NONE
    )
    if not stated and imported.scenario is None:
        raise refusal(
            arguments.result,
            "does not say what it was made to survive. Give --restoration and --failures, "
            "and --scale if it was not 1",
        )
    return scenario_from(arguments, imported)


def _refuse_other_scenario(
    arguments: argparse.Namespace, instance: Instance, result: Result
) -> None:
    if isinstance(result, Study):
        recorded = [cell.scenario for cell in result.cells]
    elif isinstance(result, Schedule):
        recorded = [_schedule_scenario(result)] if result.periods else []
    else:
        design = result.design if isinstance(result, Evaluation) else result
        recorded = [design.scenario] if design and design.scenario else []
    for scenario in recorded:
        flagged = scenario_from(arguments, Imported(instance, scenario=scenario))
        if set(flagged.failures) == set(scenario.failures):
            flagged = replace(flagged, failures=scenario.failures)
        if flagged != scenario:
            raise refusal(
                arguments.result,
                "records its own scenario, and the flags ask for another. Leave them out",
            )


def _schedule_scenario(schedule: Schedule) -> Scenario:
    """Return the scenario that was asked of all periods, before their own scales."""
    periods = schedule.plan.periods if schedule.plan else ()
    first = schedule.periods[0].scenario or Scenario()
    scales = [
        design.scenario.demand_scale / period.scale
        for design, period in zip(schedule.periods, periods, strict=False)
        if design.scenario and period.scale
    ]
    return replace(first, demand_scale=scales[0] if scales else 1.0)


def _check(name: str, instance: Instance, result: Design | Evaluation | Schedule) -> None:
    """Refuse a result whose page would claim what is not so."""
    problems = reference_problems(instance, result)
    faults = [str(problem) for problem in problems]
    advice = "is not a result for this instance"
    if not faults and isinstance(result, Design):
        faults = _design_faults(instance, result)
        advice = f"is not a valid design for this instance and scenario. {_EVALUATE}"
    elif not faults and isinstance(result, Evaluation) and result.survives and result.design:
        faults = _design_faults(instance, result.design)
        advice = "does not hold for this instance. Run `meshwright evaluate` again"
    elif not faults and isinstance(result, Schedule) and result.plan and result.found:
        faults = audit_schedule(instance, _schedule_scenario(result), result.plan, result)
        advice = "does not hold for this instance. Run `meshwright grow` again"
    if len(faults) > _MOST_FAULTS_SHOWN:
        faults[_MOST_FAULTS_SHOWN:] = [f"and {len(faults) - _MOST_FAULTS_SHOWN:,} more"]
    if faults:
        raise InvalidInputError(Problem(name, text) for text in (*faults, advice))


def _design_faults(instance: Instance, design: Design) -> list[str]:
    """Return the broken rules, or the signs that the design's bound is for a harder problem."""
    scenario = design.scenario
    assert scenario is not None
    if (faults := audit(instance, scenario, design)) or not design.found:
        return faults
    if extra := len(design.failures) - len(name_failures(instance, scenario, design).failures):
        faults.append(f"{extra:,} of its failures are not in the scenario: check --failures")
    routed: dict[str, float] = defaultdict(float)
    for path in design.working:
        routed[path.demand] += path.flow
    for demand in instance.demands:
        wanted, carried = carried_traffic(demand, demand.value, scenario), routed[demand.id]
        if carried > wanted and not math.isclose(carried, wanted, rel_tol=1e-4):
            faults.append(
                f'demand "{demand.id}" is {figure(wanted)}, '
                f"but the design carries {figure(carried)}: check --scale"
            )
    return faults
