from dualdrain.cli.options import Jobs, Lang, Out, open_study
from dualdrain.resources import EXAMPLES


def command(out: Out, jobs: Jobs = None, lang: Lang = None) -> None:
    """Run the bundled synthetic district.

    Example: dualdrain demo --out out
    """
    from dualdrain.cli.running import run_and_tell

    run_and_tell(open_study(EXAMPLES / "study.toml", lang=lang), out, jobs, "demo")
