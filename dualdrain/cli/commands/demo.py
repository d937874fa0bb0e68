from dualdrain.cli.options import Jobs, Out, Strict, exit_unless_passed, open_study
from dualdrain.resources import EXAMPLES


def command(out: Out, jobs: Jobs = None, strict: Strict = False) -> None:
    from dualdrain.cli.running import run_and_tell

    results = run_and_tell(open_study(EXAMPLES / "study.toml"), out, jobs, "demo")
    if strict:
        exit_unless_passed(results)
