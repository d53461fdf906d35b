import pytest

import stockmodel


def test_a_parameter_in_quotes_is_refused_in_plain_words(root):
    with pytest.raises(stockmodel.InputError, match=r"sigma.*a number without quotes, not '0.5'"):
        stockmodel.load(root / "runs/base.toml", {"recruitment.sigma": "0.5"})
