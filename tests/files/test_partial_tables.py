"""Rows of x and f(x) that leave out some x are a map on the rest."""

import json
import random

import pytest

from qpfr._cli.main import main

POINTS = random.Random(1).sample(range(1 << 14, 1 << 15), 64)
TABLE = {x: (x ^ x >> 5) & 7 ^ (i < 4) for i, x in enumerate(POINTS)}  # four values are wrong
PAIRS = [f"{x:#x},{y}" for x, y in TABLE.items()]


def affine(tmp_path, lines, *flags):
    (tmp_path / "f.csv").write_text("\n".join(lines))
    return main(["affine", str(tmp_path / "f.csv"), "--engine", "classical", "--json", *flags])


@pytest.mark.parametrize(
    ("lines", "flags"),
    [
        (["address,bank", *PAIRS], []),
        ([*PAIRS, PAIRS[0]], []),
        ([f"{x:015b} {y:03b}" for x, y in TABLE.items()], ["--format", "indexed"]),
        ([",y,x", *(f"{i},{y},{x}" for i, (x, y) in enumerate(TABLE.items()))], []),
        (
            [
                ",".join([*(f"x{i}" for i in range(15)), "y"]),
                *(",".join(f"{x:015b}"[::-1]) + f",{y}" for x, y in TABLE.items()),
            ],
            [],
        ),
    ],
)
def test_the_map_is_found_on_the_rows_and_verified(tmp_path, capsys, lines, flags):
    assert affine(tmp_path, lines, *flags) == 0
    (tmp_path / "r.json").write_text(out := capsys.readouterr().out)
    result = json.loads(out)
    assert (result["size"], result["restricted"]) == (64, True)
    assert {int(x, 2) for x in result["points"]} == set(POINTS[4:])
    assert main(["verify", str(tmp_path / "r.json"), str(tmp_path / "f.csv"), *flags]) == 0


@pytest.mark.parametrize(
    ("lines", "flags", "message"),
    [
        (["x,y", *PAIRS, f"{POINTS[9]:#x},{TABLE[POINTS[9]] ^ 1}"], [], "line 66: x = "),
        (["x,y", *PAIRS[:9], "0x8g1,3", *PAIRS[9:]], [], "line 11: '0x8g1'"),
        (["x,y", *PAIRS[:9], "0x801", *PAIRS[9:]], [], "line 11: "),
        (["x,y", *PAIRS], ["--linear"], "leaves some out"),
        (PAIRS, [], "--format list"),
        (["x,y", *(f"{x + 70 * (x == 7)},{x % 5}" for x in range(16))], [], "every input x"),
    ],
)
def test_what_is_refused(tmp_path, capsys, lines, flags, message):
    assert affine(tmp_path, lines, *flags) == 2
    assert message in capsys.readouterr().err
