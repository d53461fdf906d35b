import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import depm

INDEX = pd.DataFrame(
    {
        "year": [2001, 2002],
        "biomass": [100.0, 200.0],
        "cv": [0.1, 0.2],
        "correlation_2001": [1, 0.5],
        "correlation_2002": [0.5, 1],
    }
)


def test_the_first_format_opens(root):
    index = depm.read_index(root / "tests/formats/v1/depm-index.csv")
    log_se = np.sqrt(np.log([1.01, 1.04]))
    assert index.table["value"].tolist() == [100, 200]
    np.testing.assert_allclose(index.covariance, np.outer(log_se, log_se) * [[1, 0.5], [0.5, 1]])


def test_rows_can_be_dropped_or_reordered():
    assert depm.read_index(INDEX.tail(1)).correlation.tolist() == [[1]]
    assert depm.read_index(INDEX[::-1]).correlation.tolist() == [[1, 0.5], [0.5, 1]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cv": [0.1, 0]}, "row 2: cv"),
        ({"cv": [0.1, None]}, "row 2: the standard error"),
        ({"log_se": [0.1, 0.5]}, "row 2: cv 0.2 means"),
        ({"correlation_2001": [1, 0.9]}, "same two years"),
        ({"correlation_2001": [0.8, 0.5]}, "must be 1"),
        ({"value": 1}, "both"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(depm.InputError, match=message):
        depm.read_index(INDEX.assign(**change))


def test_importing_the_package_loads_no_library_and_every_name_resolves():
    code = "import sys, depm; assert not {'numpy', 'pandas', 'pydantic'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert all(getattr(depm, name).__name__ == name for name in depm.__all__)
