from dualdrain.cli.options import Jobs, Lang, Out, Strict, exit_unless_passed, open_study
from dualdrain.resources import EXAMPLES


def command(out: Out, jobs: Jobs = None, lang: Lang = None, strict: Strict = False) -> None:
    """Run the bundled synthetic district.

    Example: dualdrain demo --out out
    """
    from dualdrain.cli.running import run_and_tell

    results = run_and_tell(open_study(EXAMPLES / "study.toml", lang=lang), out, jobs, "demo")
    if strict:
        exit_unless_passed(results)
