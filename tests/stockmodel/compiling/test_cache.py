import os

import jax.numpy as jnp
import numpy as np
import pytest

from depm.common import terminal
from stockmodel.compiling import (
    compilation_count,
    compiled,
    machine_code,
    pack,
    quick_code,
    store,
    tiers,
    whole,
)
from stockmodel.compiling.compiled import Compiled
from stockmodel.engine.recruitment import beverton_holt


def new_process(monkeypatch):
    for name, blank in {"_job": None, "_ahead": {}, "_used": [], "_used_before": []}.items():
        monkeypatch.setattr(machine_code, name, blank)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("STOCKMODEL_CACHE", str(tmp_path / "cache"))
    new_process(monkeypatch)
    return tmp_path / "cache"


def compilations(depletion=0.2):
    """How many a new process would need."""
    before = compilation_count()
    assert Compiled(beverton_holt, ())(depletion, 0.7) == pytest.approx(
        beverton_holt(depletion, 0.7)
    )
    return compilation_count() - before


def test_a_second_process_compiles_only_new_shapes(cache):
    assert [compilations(), compilations(), compilations(0.3)] == [1, 0, 1]


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:99] + b"xx" + b[101:]]
)
def test_a_damaged_entry_is_replaced(cache, damage):
    compilations()
    (entry,) = cache.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]


def test_an_unusable_folder_only_costs_time(cache):
    cache.write_text("a file is in the way")
    assert [compilations(), compilations()] == [1, 1]


def test_changed_source_is_compiled_again(cache, monkeypatch):
    compilations()
    monkeypatch.setattr(store, "_source_digest", lambda subpackage: "edited")
    assert compilations() == 1


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs Unix permissions")
def test_an_entry_that_others_could_write_is_not_run(cache):
    compilations()
    next(cache.iterdir()).chmod(0o666)
    assert compilations() == 1


def test_the_cache_is_bounded_and_spares_other_files(cache, monkeypatch):
    cache.mkdir()
    (cache / "notes.txt").write_text("mine")
    monkeypatch.setattr(store, "_MOST_BYTES", 1)
    compilations()
    assert [path.name for path in cache.iterdir()] == ["notes.txt"]


def test_results_keep_their_structure_with_or_without_the_runtime():
    def function(ordered, data, unused):
        values = jnp.sort(data["values"]) if ordered else data["values"]
        return {"values": values, "large": jnp.ones(5000) * data["scale"], "count": jnp.int32(3)}

    for ordered, expected in ((True, [1, 2]), (False, [2, 1])):
        found = compiled(function)(ordered, pack({"values": np.array([2, 1]), "scale": 2}), 0.0)
        assert (list(found["values"]), found["large"].sum(), found["count"]) == (expected, 1e4, 3)


def test_without_file_owners_only_entries_signed_by_this_user_are_run(cache, monkeypatch, tmp_path):
    def become(user):
        monkeypatch.setattr(store.platformdirs, "user_data_path", lambda *_, **__: tmp_path / user)

    monkeypatch.delattr(os, "getuid", raising=False)
    become("other")
    assert [compilations(), compilations()] == [1, 0]
    become("me")
    assert [compilations(), compilations()] == [1, 0]


def test_quick_code_serves_single_runs_until_they_add_up(cache, monkeypatch):
    def single_run():
        with quick_code():
            return compilations()

    monkeypatch.delenv("STOCKMODEL_OPTIMISE")
    assert [single_run(), single_run()] == [1, 0]
    monkeypatch.setattr(tiers, "_SECONDS_BEFORE_OPTIMISING", 0)
    assert [single_run(), single_run(), compilations()] == [1, 0, 0]


def test_a_batch_never_runs_quick_code(cache, monkeypatch):
    monkeypatch.delenv("STOCKMODEL_OPTIMISE")
    function, before = Compiled(beverton_holt, ()), compilation_count()
    with quick_code():
        function(0.2, 0.7)
    function(0.2, 0.7)
    assert compilation_count() - before == 2


def test_an_untried_version_of_jax_gives_the_same_numbers(cache, monkeypatch):
    monkeypatch.setattr(whole, "IS_TRIED", False)
    assert compilations() == 1


def test_a_long_compilation_says_so(cache, monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_LOG_SECONDS", 0.001)
    compilations()
    assert "Compiling the model" in capsys.readouterr().err


def test_a_job_loads_ahead_what_it_used_before(cache, monkeypatch):
    machine_code.load_ahead("fit")
    compilations()
    new_process(monkeypatch)
    machine_code.load_ahead("another job")
    assert not machine_code._ahead
    new_process(monkeypatch)
    machine_code.load_ahead("fit")
    (early,) = machine_code._ahead.values()
    early.result()
    monkeypatch.setattr(machine_code, "_read", None)
    assert [compilations(), compilations(0.3)] == [0, 1]


@pytest.mark.skipif(not whole.IS_TRIED, reason="an untried JAX is left to itself")
def test_a_costly_result_is_worked_out_once_and_not_for_each_column():
    def function(x, matrix):
        return [jnp.sum(jnp.sin(x)[:, None] * matrix, axis=0), jnp.sin(x).sum()]

    x, matrix = np.linspace(0, 3, 20), np.arange(420.0).reshape(20, 21)
    code = whole.lower_whole(function, [x, matrix], quick=True)()
    np.testing.assert_allclose(code(x, matrix)[0], np.sin(x) @ matrix, rtol=1e-13)
    with_sine = [each for each in code.as_text().split("\n\n") if " sine(" in each]
    assert with_sine and not any("f64[20,21]" in each for each in with_sine)
