"""Writes an invented stock as an SS3 folder, with a .par file whose deviations are not zero."""

from tests.stockmodel.ss3 import invented
from tests.stockmodel.ss3.invented import FIRST, LAST, PLUS, parameter, wobble


def write_stock(stock, folder):
    files = {
        "starter.ss": _starter(stock),
        "data.ss": _data(stock),
        "control.ss": _control(stock),
        "forecast.ss": _forecast(stock),
        "given.par": _par(stock),
    }
    if stock.empirical:
        files["wtatage.ss"] = [PLUS, *invented.weight_rows(stock), _closing(7 + PLUS)]
    return write_files(files, folder)


def write_files(files, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in files.items():
        lines = [" ".join(map(str, row)) if isinstance(row, list | tuple) else row for row in rows]
        text = "".join(f"{line}\n" for line in ["# Simulated: an invented stock", *lines])
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def _closing(columns):
    return [-9999] + [0] * (columns - 1)


def _starter(stock):
    yield from ("data.ss", "control.ss", "0 # start from .par", 0, "0 # report detail", 0, 0, 0)
    yield from (stock.all_priors, stock.soft_bounds, 0, stock.last_phase, 0, 1, 0, -1, -1, 0, 1e-5)
    yield from (stock.retrospective, 1, stock.depletion_basis, 1, 4, *stock.f_reporting)
    yield from (0, 0, 0, -1, stock.compatibility, "3.30")


def _forecast(stock):
    yield from (0, 2, "0.45 # SPR target", 0.35, [-2, 0, -999, 0, 2008, 2010, 0, 0, 0, 0], 1)
    yield from (
        stock.forecast,
        stock.forecast_years,
        0,
        [0, 0, 0, 0, 2003, 2007],
        0,
        1,
        0.4,
        0.1,
        1,
    )
    yield from (3, 3, *stock.forecast_recruitment, 2, 2050, 0, 0, 0, 0, 1, 2)
    yield from (_closing(2), _closing(2), _closing(2), 2, _closing(4), 999)


def _data(stock):
    yield from (FIRST, LAST, len(stock.months), stock.months, stock.subseasons, stock.spawning)
    yield from (f"{stock.sexes} # sexes", PLUS, f"{stock.areas} # areas", len(stock.fleets))
    for fleet in stock.fleets:
        kind, multiplied = 2 if fleet.bycatch else 1 if fleet.catch else 3, bool(fleet.multiplier)
        yield kind, fleet.timing, fleet.area, fleet.catch_units, int(multiplied), fleet.name
    yield from ((at, *each.bycatch) for at, each in enumerate(stock.fleets, 1) if each.bycatch)
    yield from (*invented.catch_rows(stock), _closing(5))
    for number, fleet in enumerate(stock.fleets, start=1):
        yield number, fleet.units, fleet.error, 0
    yield from (*invented.index_rows(stock), *stock.samples.get("index", ()), _closing(5))
    yield from (*_section(stock, "discards"), *_section(stock, "mean body size"), 2, 1.5, 3, 24)
    yield from _section(stock, "lengths", int(bool(stock.data_bins)))
    if stock.data_bins:
        yield from [(-1, 1e-4, 0, 0, 0, 0, 1)] * len(stock.fleets)
        yield from (len(stock.data_bins), stock.data_bins)
        yield _closing(6 + max(stock.sexes, 1) * len(stock.data_bins))
    yield from (len(stock.age_bins), stock.age_bins)
    yield from (len(stock.ageing), *(row for pair in stock.ageing for row in pair))
    method, *more_ages = stock.samples.get("ages", [1])
    yield from (*(fleet.age_options for fleet in stock.fleets), method, *invented.age_rows(stock))
    yield from more_ages
    yield _closing(9 + max(stock.sexes, 1) * len(stock.age_bins))
    yield from _section(stock, "size at age")
    yield from ("3 # environment", *invented.environment_rows(), _closing(3))
    yield from (*_section(stock, "size frequencies"), "0 # tags", 0, 0, 999)


def _section(stock, name, switch=0):
    return stock.samples.get(name, [f"{switch} # {name}"])


def _groups(stock):
    """The long parameter lines under each label of a .par file."""
    biology = [*stock.mortality[0], *stock.growth[0], 6e-6, 3.15, *stock.maturity]
    if stock.sexes == 2:
        biology += [*stock.mortality[1], *stock.growth[1], 7e-6, 3.08]
    biology += stock.shares or [0] * {2: 2 + stock.areas, 3: 1, 4: 0}[stock.distribution]
    biology += [stock.cohort, *(each for route in stock.routes for each in route[5:])]
    multipliers = [fleet.multiplier for fleet in stock.fleets if fleet.multiplier]
    groups = {
        "MGparm": [*biology, *stock.ageing_lines, *multipliers, stock.female],
        "SRparm": stock.stock_recruit,
        "Q_parm": [each for fleet in stock.fleets if fleet.index for each in fleet.catchability],
        "selparm": [each for fleet in stock.fleets for each in fleet.size_selectivity],
    }
    groups["selparm"] += [each for fleet in stock.fleets for each in fleet.selectivity]
    groups["selparm"] += stock.dispersions
    return {label: [parameter(each) for each in group] for label, group in groups.items()}


def _seasonal(stock):
    return [parameter(each) for _, effects in sorted(stock.seasonal.items()) for each in effects]


def _initial_f(stock):
    return [
        parameter(fleet.equilibrium[season][1])
        for season in range(1, len(stock.months) + 1)
        for fleet in stock.fleets
        if season in fleet.equilibrium
    ]


def _lines(stock, label):
    group = _groups(stock)[label]
    yield from (each.long() for each in group)
    if stock.generate:
        yield from (extra.short() for each in group for extra in each.extras())


def _control(stock):
    yield from (int(stock.empirical), "1 # growth patterns", 1, stock.distribution, 1)
    events = stock.events or [(stock.settlement[0], 1, stock.settlement[1])]
    yield from (len(events), 0, *((1, *event) for event in events))
    yield from [len(stock.routes)] * (stock.areas > 1)
    yield from [stock.first_moving_age] * bool(stock.routes)
    yield from ((route[0], 1, *route[1:5]) for route in stock.routes)
    yield from (len(stock.designs), [len(design) // 2 for design in stock.designs], *stock.designs)
    yield from (1, [stock.generate] * 5, *stock.mortality_form, *stock.growth_form)
    yield from (*stock.maturity_form, "0 # hermaphroditism", stock.offsets)
    yield from (*_lines(stock, "MGparm"), [int(at in stock.seasonal) for at in range(10)])
    yield from (each.short() for each in _seasonal(stock))
    yield from (*stock.curve, 0, *_lines(stock, "SRparm"))
    yield from (*stock.deviations, int(stock.advanced is not None))
    if stock.advanced:
        yield from (*stock.advanced, 0, -5, 5, len(stock.given_deviations), *stock.given_deviations)
    yield from (*stock.ballpark, *stock.f_method, *(each.short() for each in _initial_f(stock)))
    numbered = list(enumerate(stock.fleets, start=1))
    yield from ((number, *fleet.link) for number, fleet in numbered if fleet.index)
    yield from (_closing(6), *_lines(stock, "Q_parm"))
    yield from ((*x.size_pattern, f"# size selectivity of {x.name}") for x in stock.fleets)
    yield from (*(fleet.pattern for fleet in stock.fleets), *_lines(stock, "selparm"))
    varying = [(number, fleet.age_year) for number, fleet in numbered if fleet.age_year]
    yield int(bool(varying))
    for number, (settings, lines) in varying:
        yield from ((number, *settings), *(parameter(each).short() for each in lines))
    yield from [_closing(11)] * bool(varying)
    yield from (0, *stock.adjustments, _closing(3), stock.lambda_phases, stock.log_sd)
    yield from (*((*each, 1) for each in stock.lambdas), _closing(5), 0, 999)


def _par(stock):
    for label, numbers in par_sections(stock).items():
        yield from (f"# {label}:", numbers) if numbers else ()


def par_sections(stock):
    values = {
        label: [each.value for each in (*group, *(e for line in group for e in line.extras()))]
        for label, group in _groups(stock).items()
    }
    varying = [fleet.age_year for fleet in stock.fleets if fleet.age_year]
    values["selparm"] += [parameter(each).value for _, lines in varying for each in lines]
    lengths = [
        min(each.deviations[2], _last_forecast_year(stock)) - max(each.deviations[1], FIRST) + 1
        for group in _groups(stock).values()
        for each in group
        if each.deviations
    ]
    lengths += [(row[1] - row[0] + 1) * (row[3] - row[2] + 1) for row, _ in varying]
    catches = sum(row[0] > 0 and row[3] > 0 for row in invented.catch_rows(stock))
    catches *= stock.f_method[0] in (2, 4)
    return {
        "dummy_parm": [1],
        "MGparm": values["MGparm"] + [each.value for each in _seasonal(stock)],
        "SRparm": values["SRparm"],
        **_recruitment_deviations(stock),
        "init_F": [each.value for each in _initial_f(stock)],
        "F_rate": [round(0.15 + 0.1 * wobble(at), 3) for at in range(catches)],
        "Q_parm": values["Q_parm"],
        "selparm": values["selparm"],
        "parm_dev": [round(0.7 * wobble(at, 4), 4) for at in range(sum(lengths))],
        "checksum999": [999],
    }


def _last_forecast_year(stock):
    return LAST + {-1: 0, 0: 1}.get(stock.forecast, stock.forecast_years)


def _recruitment_deviations(stock):
    kind, first, last, _ = stock.deviations
    last = min(last, LAST + stock.retrospective)
    start = stock.advanced[0] if stock.advanced else 0
    start = max(first + start if start <= 0 else start, FIRST - PLUS)

    def deviations(years):
        return [round(0.5 * wobble(year, 9), 4) if year <= LAST else 0 for year in years]

    main = deviations(range(first, last + 1)) if kind else []
    if kind == 1:
        main[-1] = round(-sum(main[:-1]), 4)
    late = deviations(range(last + 1, _last_forecast_year(stock) + 1)) if kind else []
    early = deviations(range(start, first)) if kind else [0] * (first - start)
    if kind and (not stock.advanced or 0 <= stock.advanced[2] <= stock.last_phase):
        # The forecast's deviations are estimated, so they stand at their optimum.
        memory = parameter(stock.stock_recruit[-1]).value
        for at in range(LAST - last, len(late)):
            late[at] = memory * (late[at - 1] if at else main[-1])
    return {"recdev_early": early, f"recdev{min(kind, 2)}": main, "Fcast_recruitments": late}
