import pytest

from dualdrain.problems import InputError
from dualdrain.rain.flags import from_flags

CURVE = "k=156,n=0.5"


@pytest.mark.parametrize(
    ("given", "start"),
    [
        ({"idf": [CURVE]}, "--idf needs --duration, such as"),
        ({"idf": ["k=156,n=9"], "durations_min": [30]}, "--idf, n: should be less than"),
        ({"idf": ["`peak`"], "durations_min": [30]}, '--idf: "`peak`" is not an IDF curve'),
    ],
)
def test_an_error_names_the_flag_and_quotes_the_user_exactly(given, start):
    with pytest.raises(InputError) as raised:
        from_flags(**given)
    assert str(raised.value).startswith(start)
