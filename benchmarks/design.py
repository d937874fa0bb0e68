"""How cheap the designs are: against enlarging every surcharged pipe, and against an exhaustive search.

    python -m benchmarks.design CASES_FOLDER WORK_FOLDER [district] [baseline] [no_overflow] [toy]

CASES_FOLDER holds district.dxf. The runs are kept in WORK_FOLDER, so a part that is repeated resumes.
"""

import sys
from pathlib import Path

import dualdrain
from benchmarks.district_study import ONE_STORM
from dualdrain.edits.settings import ResizePipes
from dualdrain.execution.tasks import Trial
from dualdrain.workflows.design.costs import PLACEHOLDERS, load_costs
from tests.workflows.design.toy import cheapest_by_search, write_toy

LIMIT_M = 0.15
TOY_LIMITS_M = (0.12, 0.15, 0.18, 0.21, 0.24, 0.27)


def _district(cases, **design):
    settings = {"rain": ONE_STORM, "design": {"max_depth_m": LIMIT_M} | design}
    return dualdrain.open(cases / "district.dxf", settings=settings)


def _tell(design):
    for name, works in (("Dual", design.works), ("Traditional", design.traditional_works)):
        costs = ", ".join(f"{kind}s {cost:,.0f}" for kind, cost in works.groupby("work").cost.sum().items())
        print(f"{name}: {works.cost.sum():,.0f} ({costs}); {works.length_m.sum():,.0f} m of pipe")
    print(f"{design.runs} engine runs; met: {design.met}", design.trials[design.trials.chosen].T, sep="\n")


def district(cases, folder):
    design = _district(cases).design(folder / "district")
    _tell(design)
    fresh = dualdrain.open(design.study).run(folder / "fresh")["T10"].dual.summary
    print(f"Its study, run afresh: {fresh['street_depth_max_m']:.4f} m; trusted: {fresh['trusted']}")


def no_overflow(cases, folder):
    _tell(_district(cases, traditional_depth_m=0).design(folder / "no-overflow"))


def _deepest_and_surcharged(run, network):
    is_full = run.links.full_min[network.pipes.index] > 0
    return run.nodes.max_depth_m[network.gutter_nodes.index].max(), list(network.pipes.index[is_full])


def baseline(cases, folder):
    """Make every surcharged pipe a size larger, again and again. It need not keep cover or velocity."""
    project = _district(cases)._project
    prices = {size.diameter_m: size.per_m for size in load_costs(PLACEHOLDERS).pipes.sizes}
    pipes, laid = project.network.pipes, {}
    with project.folder(folder / "baseline") as out, project.trials(out) as trials:
        while True:
            edits = [
                ResizePipes(ids=tuple(id_ for id_ in laid if laid[id_] == size), diameter_m=size)
                for size in sorted(set(laid.values()))
            ]
            trial = Trial(project.models_for(project.edited(edits)), "dual", project.first_storm)
            ((depth_m, surcharged),) = trials.run([trial], _deepest_and_surcharged)
            cost = sum(prices[size] * pipes.length_m[id_] for id_, size in laid.items())
            print(
                f"{len(laid)} pipes enlarged for {cost:,.0f}: {depth_m:.3f} m, {len(surcharged)} surcharged"
            )
            sizes = {id_: laid.get(id_, pipes.diameter_m[id_]) + 0.005 for id_ in surcharged}
            larger = {
                id_: min(s for s in prices if s > now) for id_, now in sizes.items() if now < max(prices)
            }
            if depth_m <= LIMIT_M or not larger:
                return
            laid |= larger


def toy(_, folder):
    cheapest = cheapest_by_search(write_toy(folder / "toy"), folder / "searched", TOY_LIMITS_M)
    for limit_m in TOY_LIMITS_M:
        design = dualdrain.open(write_toy(folder / "toy", max_depth_m=limit_m)).design(folder / "toy-design")
        print(f"{limit_m} m: {design.cost:,.0f} in {design.runs} runs; the cheapest is {cheapest[limit_m]:,}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (district, baseline, no_overflow, toy)}
    for chosen in sys.argv[3:] or parts:
        parts[chosen](Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
