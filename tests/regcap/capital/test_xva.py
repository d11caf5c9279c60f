"""DVA and FVA (Hull, Options, Futures, and Other Derivatives, chapter 9)."""

import numpy as np
import pytest
from pytest import approx

from regcap.queries.credit_analyses import xva_now
from regcap.queries.now import inputs_now
from schemas.findings import InputError
from tests.regcap.capital.test_cva import DAY, DISCOUNTS, EE, PARTIES, YEARS, by_hand, workspace

OWED = np.array([0, 3e6, 5e6, 1e6])
XVA = {"own_spread": 80, "funding_spread": 50}


def profile(owing=EE, owed=OWED):
    rows = "".join(f"Acme,{years},{a},{b}\n" for years, a, b in zip(YEARS, owing, owed))
    return "counterparty,years,expected_exposure,expected_negative_exposure\n" + rows


def test_swapping_the_parties_swaps_cva_and_dva(tmp_path):
    ours = xva_now(workspace(tmp_path / "a", exposures=profile(), xva=XVA | {"own_lgd": 45}), DAY).total
    bank, terms = "counterparty,spread,lgd\nAcme,INDEX,45\n", XVA | {"own_spread": "ACME"}
    theirs = xva_now(workspace(tmp_path / "b", bank, profile(OWED, EE), xva=terms), DAY).total
    assert ours.cva == approx(by_hand())
    assert (theirs.dva, theirs.cva, theirs.fva) == approx((ours.cva, ours.dva, -ours.fva))


@pytest.mark.parametrize("sign", [1, -1])
def test_fva_by_hand(regcap, tmp_path, sign):
    parties, one_sided = PARTIES + "Other,A,1000,3,ACME\n", "Other,0,5,\nOther,1,5,\n"
    workspace(tmp_path, parties, profile(owed=sign * OWED) + one_sided, xva=XVA)
    found = regcap.on(tmp_path, "cva", DAY, "--xva").json
    assert found["total"]["fva"] == approx(0.005 * np.trapezoid((EE - OWED) * DISCOUNTS, YEARS))
    assert found["left_out"] == ["Other"]
    assert "Funding benefit" in regcap("cva", "--date", DAY, "-w", tmp_path, "--xva").out


def test_no_seal_changes(tmp_path):
    plain = "".join(line.rsplit(",", 1)[0] + "\n" for line in profile().splitlines())
    before = inputs_now(workspace(tmp_path / "a", exposures=plain), DAY)
    assert inputs_now(workspace(tmp_path / "b", exposures=profile(), xva=XVA), DAY).parts == before.parts


@pytest.mark.parametrize(
    ("owed", "settings", "code"),
    [
        ([""] * 4, XVA, "no_negative_exposure"),
        ([0, 1, "", 1], XVA, "blank"),
        ([0, 1, -1, 1], XVA, "conflict"),
        (OWED, {"own_spread": 80}, "no_own_spread"),
        (OWED, XVA | {"own_spread": "NOBODY"}, "unresolved"),
    ],
)
def test_refusals(tmp_path, owed, settings, code):
    with pytest.raises(InputError) as refusal:
        xva_now(workspace(tmp_path, exposures=profile(owed=owed), xva=settings), DAY)
    assert [finding.code for finding in refusal.value.findings] == [code]
