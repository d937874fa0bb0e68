from dualdrain.cli.options import (
    DateOrder,
    Input,
    Jobs,
    Lang,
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
    lang: Lang = None,
    strict: Strict = False,
) -> None:
    """Run both models for every storm and variant, and write the report.

    \b
    Example: dualdrain run district.dwg --rain storms.csv --rain-unit mm/h --out out
    """
    from dualdrain.cli.running import run_and_tell

    results = run_and_tell(open_study(path, rain, rain_unit, date_order, lang, scheduler), out, jobs)
    if strict:
        exit_unless_passed(results)
