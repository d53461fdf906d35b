import numpy as np
import pandas as pd
import pytest

from stockmodel.commands import main
from stockmodel.records.age_steps import _oldest_credible


def test_one_impossible_age_is_warned_of_and_a50_is_a_decimal_age(shared, tmp_path, capsys):
    file = shared / "faults/impossible-age/prepare.toml"
    assert main(["prepare", file, "--out", tmp_path, "--no-report"]) == 0
    assert "the age 63 is far above the others, which reach 8" in capsys.readouterr().err
    assert pd.read_csv(next(tmp_path.rglob("maturity_at_age.csv")))["age"].max() == 9
    a50 = pd.read_csv(next(tmp_path.rglob("maturity.csv"))).set_index("sex")["a50"]
    assert a50[["female", "both"]].tolist() == pytest.approx([2.21, 2.25], abs=0.01)


@pytest.mark.parametrize(("more", "oldest"), [([63], 8), ([22, 63], 8), ([15, 28, 50], 50)])
def test_only_ages_beyond_a_gap_are_doubted(more, oldest):
    assert _oldest_credible(np.r_[np.repeat(np.arange(9.0), 20), more]) == oldest
