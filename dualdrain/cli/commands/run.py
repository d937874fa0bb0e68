from dualdrain.cli.options import (
    DateOrder,
    Input,
    Jobs,
    Out,
    Rain,
    RainUnit,
    Scheduler,
    Strict,
    exit_unless_passed,
    open_study,
)


def command(
    path: Input,
    out: Out,
    rain: Rain = None,
    rain_unit: RainUnit = None,
    date_order: DateOrder = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    strict: Strict = False,
) -> None:
    from dualdrain.cli.running import run_and_tell

    results = run_and_tell(open_study(path, rain, rain_unit, date_order, scheduler), out, jobs)
    if strict:
        exit_unless_passed(results)
