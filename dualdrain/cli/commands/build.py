from dualdrain.cli.console import output
from dualdrain.cli.options import DateOrder, Input, Out, Rain, RainUnit, open_study
from dualdrain.messages import Message


def command(
    path: Input, out: Out, rain: Rain = None, rain_unit: RainUnit = None, date_order: DateOrder = None
) -> None:
    from dualdrain.cli.running import tell_network

    study = open_study(path, rain, rain_unit, date_order)
    folder = study.build(out)
    tell_network(study)
    output.print(Message("cli.models", path=folder), soft_wrap=True)
