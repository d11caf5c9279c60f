"""The default model on made-up workspaces, with figures worked by hand."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from regcap import InputError
from regcap.capital.internal_models.default_risk import DefaultModel
from regcap.capital.internal_models.scope import Scope
from regcap.pricing.registry import INSTRUMENTS
from tests.support.every_type import EVERY_TYPE
from tests.support.frtb_positions import DAY, after, amounts, computed_on, day_of, write_day

ISSUER = {"rating": "BB", "recovery": 40, "correlation": 0.25, "pd_percent": 1}
ISSUER |= {"region": "North", "region_loading": 0.3, "sector": "Mills", "sector_loading": 0.4}
CRIF = "PortfolioID,RiskType,Qualifier,Bucket,Label1,Label2,Amount,AmountCurrency,CreditQuality\n"
STATE = {"issuer_type": "government", "frtb_sector": "sovereign"}


def bond(issuer="Alder", quantity=100, days=900, **terms):
    terms = {"currency": "USD", "maturity": after(days), "coupon": 4, "rating": "BB", **terms}
    return {"type": "bond", "issuer": issuer, "quantity": quantity, **terms}


def share(quantity=1, **terms):
    return {"type": "equity", "underlying": "STOCK", "quantity": quantity, **terms}


@pytest.fixture
def scope_of(tmp_path_factory):
    def build(positions, issuers=None, files=(), desks=None, frtb=(), **settings):
        root = write_day(tmp_path_factory.mktemp("bank"), positions, **dict(frtb))
        with (root / "regcap.toml").open("a") as file:
            file.write("\n[frtb.internal_models]\n" + "".join(f"{key} = {one!r}\n" for key, one in settings.items()))
        files = dict(files)
        if issuers:
            table = pd.DataFrame({"issuer": name, **ISSUER, **own} for name, own in issuers.items())
            files["credit/issuers.csv"] = table.to_csv(index=False)
        for name, text in files.items():
            (root / name).parent.mkdir(exist_ok=True)
            (root / name).write_text(text)
        return Scope(day_of(root), desks)

    return build


def result(scope):
    model = DefaultModel(scope)
    found = model.result(scope.every_desk)
    assert sum(model.by_book(scope.every_desk).values()) == pytest.approx(found.drc, rel=1e-12)
    assert sum(one.contribution for one in found.issuers) + found.other_issuers == pytest.approx(found.modelled)
    return found


def refusal(build):
    with pytest.raises(InputError) as refused:
        DefaultModel(build())
    return next(one for one in refused.value.findings if one.severity == "error")


@pytest.mark.parametrize(("sector", "both"), [("Ships", False), ("MILLS", True)])
def test_a_bond_and_a_share_both_count_only_in_one_industry(scope_of, sector, both):
    """CRR Articles 325bn and 325bp: both default with 0.067% or 0.129%."""
    scope = scope_of([bond(), share()], {"Alder": {}, "STOCK": {"sector": sector}})
    loss, found = scope.day.values()[0] - 40, result(scope)
    assert (found.drc, found.paths) == (pytest.approx(100 + both * loss), 0)
    assert found.expected_loss == pytest.approx(0.01 * (100 + loss))
    assert [one.code for one in found.findings] == ["recovery_not_cyclical"]


@pytest.mark.parametrize(("percent", "charge"), [(0.09, 0), (0.1, 0), (0.11, 100)])
def test_the_charge_is_the_smallest_loss_exceeded_at_most_once_in_a_thousand(scope_of, percent, charge):
    assert result(scope_of([share()], {"STOCK": {"pd_percent": percent}})).drc == pytest.approx(charge)


@pytest.mark.parametrize(
    ("rules", "terms", "percent", "used"),
    [
        ("basel", STATE | {"risk_weight": 0}, 0, 0.0003),
        ("eu", STATE | {"rating": "AAA"}, 0, 0.0001),
        ("eu", {"frtb_seniority": "covered", "rating": "AA"}, 0.005, 0.0001),
        ("eu", {"frtb_seniority": "covered", "rating": "A"}, 0.005, 0.0003),
        ("eu", {}, 0.02, 0.0003),
        ("eu", {}, 0.04, 0.0004),
    ],
)
def test_floors(scope_of, rules, terms, percent, used):
    """CRR Article 325bp(5)."""
    [one] = result(scope_of([bond(**terms)], {"Alder": {"pd_percent": percent}}, frtb={"rules": rules})).issuers
    assert (one.pd, one.floored) == (pytest.approx(used), percent != 0.04)


def test_a_blank_probability_is_that_of_the_rating(scope_of):
    matrix = {"credit/transitions.csv": "rating,BB,D,WR\nBB,78,2,20\n"}
    assert result(scope_of([share()], {"STOCK": {"pd_percent": None}}, matrix)).issuers[0].pd == pytest.approx(0.025)


def test_recovery_follows_seniority_and_falls_in_bad_years(scope_of):
    positions = [bond(frtb_seniority=rank) for rank in ("covered", "senior", "subordinated")]
    scope = scope_of(positions, {"Alder": {"subordinated_recovery": 10}})
    value = scope.day.values().sum()
    assert result(scope).drc == pytest.approx(value - 75 - 40 - 10)
    cyclical = result(scope_of(positions, {"Alder": {"subordinated_recovery": 10}}, recovery_sensitivity=0.3))
    assert value - 125 + 10 < cyclical.drc < value


@pytest.mark.parametrize(("days", "hedged"), [(900, True), (340, True), (310, False)])
def test_a_hedge_pays_only_until_it_ends(scope_of, days, hedged):
    """At a PD of 1%, default after 340 days has 0.07%, and after 310 days 0.15%."""
    scope = scope_of([bond(), bond(quantity=-50, days=days)], {"Alder": {}})
    long, short = scope.day.values() - [40, -20]
    assert result(scope).drc == pytest.approx(long + hedged * short)


def test_a_brief_long_is_renewed_and_nets_with_its_own_short(scope_of):
    scope = scope_of([bond(days=10), bond(quantity=-25, days=10)], {"Alder": {}})
    assert result(scope).drc == pytest.approx(scope.day.values().sum() - 30)


def test_shares_may_have_sixty_days(scope_of):
    found = result(scope_of([share()], {"STOCK": {"pd_percent": 0.4}}, equity_default_days=60))
    assert (found.drc, found.expected_loss) == (0, pytest.approx(100 * (1 - 0.996**0.24)))


def test_every_type_loses_what_the_standardised_approach_finds_at_its_recovery(scope_of):
    rows = [{"type": name, "quantity": 1000, **EVERY_TYPE[name][0]} for name in INSTRUMENTS]
    scope = scope_of(rows, {name: {"recovery": 25} for name in ("Made-up Corp", "STOCK", "AKTIE")})
    table = computed_on(scope.day).table
    table = table[(table["risk_type"] == "DRC_NS") & table["position"].isin(scope.portfolio.positions["id"])]
    found = {one.name: one.loss_on_default for one in result(scope).issuers}
    assert found == pytest.approx(table.groupby("qualifier")["amount"].sum().to_dict())


@pytest.mark.parametrize("recovery", [10, 95])
def test_a_put_on_a_bond_pays_down_to_the_recovery(scope_of, recovery):
    terms = EVERY_TYPE["bond_option"][0] | {"right": "put", "strike": 90}
    scope = scope_of([{"type": "bond_option", "quantity": -100, **terms}], {"Made-up Corp": {"recovery": recovery}})
    expected = scope.day.values()[0] + max(90 - recovery, 0)
    assert result(scope).issuers[0].loss_on_default == pytest.approx(expected)


def test_sovereigns_that_leave_the_model_pay_the_standardised_charge(scope_of):
    positions = [bond("Ruritania", **STATE), share()]
    scope = scope_of(positions, {"STOCK": {}}, frtb={"rules": "uk"})
    found, jump = result(scope), amounts(computed_on(scope.day), "DRC_NS", "qualifier")["Ruritania"]
    assert (found.modelled, found.standardised) == pytest.approx((100, 0.15 * jump))
    assert [one.bucket for one in found.standardised_buckets] == ["Sovereign"]

    positions, relief = [*positions, bond("Best", **STATE, rating="AAA")], {"standardised_sovereigns": "zero_weight"}
    found = result(scope_of(positions, {"STOCK": {}, "Ruritania": {}}, frtb={"rules": "eu"}, **relief))
    assert (found.issuer_count, found.standardised, len(found.standardised_buckets)) == (2, 0, 1)
    assert refusal(lambda: scope_of(positions, frtb={"rules": "basel"}, **relief)).code == "frtb_rules"


def test_desks_do_not_disturb_each_other_and_the_order_of_rows_does_not_count(scope_of):
    rows = [bond(f"N{n % 9}", 37.1 * (n + 1) * (-1) ** (n % 5 == 0), book=f"A/{n % 2}") for n in range(20)]
    others = [bond(f"N{n}", book="B") for n in range(5, 70)]
    issuers = {f"N{n}": {"sector": f"S{n % 3}"} for n in range(70)}
    alone = result(scope_of(rows, issuers, desks=["A"], recovery_sensitivity=0.2))
    model = DefaultModel(scope_of([*others, *rows[::-1]], issuers, desks=["A", "B"], recovery_sensitivity=0.2))
    assert model.result(np.array([True, False])) == alone
    assert alone.paths == 400_000
    assert (model.charge(np.array([False, False])), model.by_book(np.array([False, False]))) == (0, {})
    assert len(model.result(np.array([True, True])).issuers) == 50


def test_no_credit_or_equity_risk_needs_no_file(scope_of):
    assert result(scope_of([{"type": "cash", "quantity": 5, "currency": "EUR"}])).drc == 0
    assert result(scope_of([share()], desks=["Other"])).drc == 0


def test_what_the_model_does_not_know_is_refused_at_its_row(scope_of):
    found = refusal(lambda: scope_of([share(), bond("Aldr")], {"STOCK": {}, "Alder": {}}))
    assert (found.file, found.row, found.column) == (f"positions/{DAY}.csv", 3, "issuer")
    assert refusal(lambda: scope_of([share()])).column == "underlying"
    for column in ("region", "region_loading", "sector_loading"):
        found = refusal(lambda column=column: scope_of([bond()], {"Birch": {}, "Alder": {column: None}}))
        assert (found.file, found.row, found.column) == ("credit/issuers.csv", 3, column)
    wrong = {"region_loading": 0.8, "pd_percent": 101, "covered_recovery": 30, "subordinated_recovery": 0.2}
    for column, cell in wrong.items():
        assert refusal(partial(scope_of, [bond()], {"Alder": {column: cell}})).column == column
    greek = {"type": "sensitivity", "quantity": 1, "underlying": "SPREAD", "delta": -5, "currency": "USD"}
    assert refusal(lambda: scope_of([greek])).code == "default_not_measured"
    found = result(scope_of([greek], files={f"crif/{DAY}.csv": CRIF + "Desk,DRC_NS,X,Corporate,,SENIOR,9,USD,BB\n"}))
    assert (found.drc, [one.code for one in found.findings]) == (0, ["default_left_to_crif"])


def test_a_book_that_is_not_priced_takes_its_jumps_from_crif(scope_of):
    def build(rows):
        files = {f"crif/{DAY}.csv": CRIF + rows}
        return scope_of([share()], {"Alder": {}}, files, frtb={"from_crif": ["Desk"]})

    jump, delta = "Desk,DRC_NS,{},Corporate,,SENIOR,{},USD,BB\n", "Desk,EQ_DELTA,ALDER,5,,SPOT,250,USD,\n"
    found = result(build(jump.format("ALDER", 250) + "Desk,DRC_SNC,CLO,Pool,,,1000,USD,0.012\n"))
    assert (found.modelled, found.standardised) == pytest.approx((250, 0))
    assert result(build(delta + jump.format("ALDER", 0))).drc == 0
    assert result(build("Desk,FX_DELTA,EUR,,,,250,USD,\n")).drc == 0
    assert refusal(lambda: build(delta)).code == "no_jumps_to_default"
    assert refusal(lambda: build(delta.replace("Desk", "Other"))).code == "no_jumps_to_default"
    found = refusal(lambda: build(delta + jump.format("Birch", 1)))
    assert (found.file, found.book, found.column) == ("crif/", "Desk", "Qualifier")


def test_an_issuer_in_default_loses_down_to_its_recovery(scope_of):
    scope = scope_of([bond()], {"Alder": {"rating": "D"}})
    assert result(scope).drc == pytest.approx(scope.day.values()[0] - 40)


def test_the_new_columns_are_sealed_only_if_filled(scope_of):
    def sealed(**own):
        files = {"credit/transitions.csv": "rating,BB,D\nBB,99,1\n"}
        return scope_of([share()], {"STOCK": own}, files).day.inputs.parts["issuers.csv"].decode().splitlines()[0]

    released = "date,issuer,rating,recovery,correlation,sector,sector_loading,recovery_deviation,liquidity_horizon"
    assert sealed(region=None, region_loading=None, pd_percent=None).replace('"', "") == released
    assert sealed().replace('"', "") == f"{released},region,region_loading,pd_percent"
