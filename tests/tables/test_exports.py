"""Simulators' exports, as they are saved, give a number in every cell under its own name."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cubefront.errors import InputError
from cubefront.tables import read_table

FOLDER = Path(__file__).parent / "exports"
COMSOL = "% Model:              a.mph\n% Version:            COMSOL 6.2.0.290\n"
COMSOL_CSV = '% Model,a.mph\n% Version,COMSOL 6.2.0.290\n% Date,"Mar 3 2026, 09:12"\n'
ANSYS = """# 
# 03/03/2026 09:12:00
# The parameters defined in the project are:
{}
#
# The following header line defines the name of the columns by reference to the parameters.
Name,P1,P12,P3
DP 0,100,4,2.5E-05
DP 1 (Current),120,6,
"""  # noqa: W291
FLUENT = '"a-rfile"\n"Time Step" "flow etc.."\n("Time Step" "flow(in)" "flow-time")\n'
TECPLOT = 'VARIABLES = "a" "b"\nZONE '
ONE, TWO = "1.000000000000000e+00", "2.000000000000000e+00"


def read(content, **options):
    if isinstance(content, str):
        content = (FOLDER / content).read_bytes() if "\n" not in content else content.encode()
    return read_table(content, options)


def units(table):
    return {column.name: column.unit for column in table.columns}


def cells(table):
    return [list(row.values()) for row in table.rows()]


@pytest.mark.parametrize("options", [{}, {"header_row": 5}, {"delimiter": "space"}])
def test_a_comsol_table(options):
    table = read("comsol-text.txt", **options)
    assert units(table) == {"w": "mm", "h": "mm", "mass": "kg", "max_stress": "MPa"}
    w, h, mass, stress = np.array(cells(table)).T
    assert (len(w), table.warnings) == (9, [])
    assert (mass, stress) == (pytest.approx(0.0078 * w * h), pytest.approx(9e4 / w / h**2))


def test_stepped_ltspice_runs():
    table = read("ltspice-step.txt")
    assert units(table) == {"time": "s", "v_out": "V", "r": None}
    time, volts, r = np.array(cells(table)).T
    assert r.tolist() == [1000] * 6 + [2000] * 6 + [5000] * 6
    assert volts == pytest.approx(1 - np.exp(-time / (r * 1e-6)), abs=1e-4)


def test_an_ltspice_ac_analysis():
    table = read("ltspice-ac.txt")
    assert units(table) == {"freq": "Hz", "v_out_gain": "dB", "v_out_phase": "°"}
    _, gain, phase = np.array(cells(table)).T
    assert len(gain) == 9
    assert 10 ** (gain / 20) == pytest.approx(np.cos(np.radians(phase)))  # A first-order filter.


def test_openfoam_forces():
    table = read("openfoam-vectors.dat")
    assert list(units(table)) == [
        "time",
        *(f"{f}_{x}" for f in ("total", "pressure") for x in "xyz"),
    ]
    assert (table.row_count, cells(table)[1]) == (8, [2, 1.5, 0.4, 0, 0.5, 0.2, 0])


@pytest.mark.parametrize("gap", [" ", "    "])
@pytest.mark.parametrize("case", ["t={}", "{0}: Time={0} s, k=2", "t={}, L=3 mm"])
def test_a_comsol_field_at_many_times_keeps_its_21_columns(case, gap):
    names = [f"{field} @ {case.format(t)}" for t in range(9) for field in ("T (K)", "u (m/s)")]
    header = "% x" + " " * 22 + "y".ljust(25) + "z".ljust(25) + gap.join(names)
    row = "".join(str(at).ljust(25) for at in range(21))
    table = read(f"{COMSOL}% Length unit:        mm\n{header}\n{row}\n{row}\n")
    assert [column.header for column in table.columns] == ["x", "y", "z", *names]
    assert [column.unit for column in table.columns] == ["mm"] * 3 + ["K", "m/s"] * 9
    assert cells(table)[1] == list(range(21))


SAVED = {
    "comsol names that overflow": (
        COMSOL + "% f (Hz)      S-parameter, 11 component (dB) abs(emw.Z) (Ω) n\n1  2  3  4\n",
        {"f": "Hz", "s_parameter_11_component": "dB", "abs_emw_z": "Ω", "n": None},
        [[1, 2, 3, 4]],
    ),
    "comsol names above their cells": (
        COMSOL + "% Inlet width Peak stress Mass\n1             2           3\n",
        {"inlet_width": None, "peak_stress": None, "mass": None},
        [[1, 2, 3]],
    ),
    "comsol one column": (
        COMSOL + "% Stress, yy (MPa), Point: (0.001, 0)\n-49.5\n",
        {"stress_yy": "MPa"},
        [[-49.5]],
    ),
    "comsol complex": (
        COMSOL + "% f (Hz)   p (Pa)\n1   3\n2   1.5E-3-2E+2i\n3   -4i\n4   NaN\n",
        {"f": "Hz", "p_real": "Pa", "p_imag": "Pa"},
        [[1, 3, 0], [2, 0.0015, -200], [3, 0, -4], [4, None, None]],
    ),
    "comsol csv": (
        COMSOL_CSV + '% Length unit,m\n% X,"Q, net (W)",g(x,y) (V),T (K) @ t=1, k=2\n1,2,3,4\n',
        {"x": "m", "q_net": "W", "g_x_y": "V", "t_k_t_1_k_2": "K"},
        [[1, 2, 3, 4]],
    ),
    "comsol tables appended": (
        (COMSOL + "% a   b\n1   2\n") * 2,
        {"a": None, "b": None},
        [[1, 2], [1, 2]],
    ),
    "comsol without names": (COMSOL + "1   2\n", {"column_1": None, "column_2": None}, [[1, 2]]),
    "ltspice nodes that look like units": (
        f"time\tV(in)\tI(L1)\tV(a)*I(R1)\n{ONE}\t2\t3\t4\n",
        {"time": "s", "v_in": "V", "i_l1": "A", "v_a_i_r1": None},
        [[1, 2, 3, 4]],
    ),
    "ltspice two steps, cartesian": (
        "Freq.\tV(o)\nStep Information: C=4.7µ Rload=1Meg  (Step: 1/2)\n"
        f"{ONE}\t{ONE},-{TWO}\nStep Information: C=-200m Rload=2.2M  (Step: 2/2)\n"
        f"{ONE}\t{TWO},{ONE}\n",
        {"freq": "Hz", "v_o_real": "V", "v_o_imag": "V", "c": None, "rload": None},
        [[1, 1, -2, 4.7e-6, 1e6], [1, 2, 1, -0.2, 2.2e6]],
    ),
    "ltspice two polar traces": (
        f"Freq.\tV(a)\tV(b)\n{ONE}\t(-3e+00dB,-4.5e+01°)\t(-1.#INF0e+000dB,0e+00°)\n",
        {"freq": "Hz", "v_a_gain": "dB", "v_a_phase": "°", "v_b_gain": "dB", "v_b_phase": "°"},
        [[1, -3, -45, None, 0]],
    ),
    "openfoam nested forces": (
        "# Forces\n# Time \tforces(pressure viscous)\tmoment(pressure, viscous)\n"
        "1 \t((1 2 3) (4 5 6))\t((7 8 9) (10 11 12))\n",
        dict.fromkeys(
            ["time"]
            + [
                f"{kind}_{cause}_{x}"
                for kind in ("forces", "moment")
                for cause in ("pressure", "viscous")
                for x in "xyz"
            ]
        ),
        [[1, *range(1, 13)]],
    ),
    "openfoam without brackets": (
        "# Time  \ttotal_x total_y total_z\tCd(f)\n1  \t2 3 4\t5\n",
        dict.fromkeys(["time", "total_x", "total_y", "total_z", "cd_f"]),
        [[1, 2, 3, 4, 5]],
    ),
    "openfoam probes": (
        "# Probe 0 (0 0 0)\n# Probe 1 (9 0 0)  # Not Found\n#  Probe  0  1\n#  Time\n"
        "  0.1  (1 2 3)  (-1e+300 -1e+300 -1e+300)\n",
        dict.fromkeys(["time", *(f"probe_{n}_{x}" for n in "01" for x in "xyz")]),
        [[0.1, 1, 2, 3, None, None, None]],
    ),
    "openfoam functions of fields": (
        "# Faces : 40\n# Time\tmax(T)\tareaAverage(U)\tsolver\n1\t300\t(1 2 3)\tGAMG\n2\t301\t(1",
        dict.fromkeys(["time", "max_t", *(f"areaaverage_u_{x}" for x in "xyz"), "solver"]),
        [[1, 300, 1, 2, 3, "GAMG"]],
    ),
    "openfoam through a spreadsheet": (
        '"# Time";"(f_x f_y f_z)"\n"1";"(2 3 4)"\n',
        dict.fromkeys(["time", "f_x", "f_y", "f_z"]),
        [[1, 2, 3, 4]],
    ),
    "fluent report of several values, started twice": (
        f"{FLUENT}0 1.5 0\n{FLUENT}1 2e-3 0.01\n",
        dict.fromkeys(["time_step", "flow_in", "flow_time"]),
        [[0, 1.5, 0], [1, 0.002, 0.01]],
    ),
    "fluent monitor": (
        '"Convergence history of Static Pressure on inlet"\n"Flow Time" "Area Average"\n1 2\n',
        dict.fromkeys(["flow_time", "area_average"]),
        [[1, 2]],
    ),
    "fluent plot": (
        '(title "Speed")\n(labels "Position" "Speed (m/s)")\n\n((xy/key/label "in")\n0\t1\n)\n\n'
        '((xy/key/label "out")\n0\t2\n1\t3\n)\n',
        {"position": None, "speed": "m/s", "curve": None},
        [[0, 1, "in"], [0, 2, "out"], [1, 3, "out"]],
    ),
    "tecplot as it saves": (
        'TITLE     = "a"\nVARIABLES = "X [m]"\n"Skin friction"\nDATASETAUXDATA Re="5"\n'
        'ZONE T="wall"\n STRANDID=0, SOLUTIONTIME=0\n I=3, J=1, K=1, ZONETYPE=Ordered\n'
        ' DATAPACKING=BLOCK\n AUXDATA I="9"\n DT=(SINGLE SINGLE )\n 1.0E+00 2.0E+00\n 3 2*0.5 6\n',
        {"x": "m", "skin_friction": None},
        [[1, 0.5], [2, 0.5], [3, 6]],
    ),
    "tecplot zones in time": (
        'variables = x, y\nzone t="a b", solutiontime=1\n1, 2\n# on\ntext x=1, y=2, t="hi"\n'
        "zone solutiontime=2.5\n3, 4\n",
        dict.fromkeys(["x", "y", "zone", "solution_time"]),
        [[1, 2, "a b", 1], [3, 4, "zone 2", 2.5]],
    ),
    "tecplot points over two lines": (
        'VARIABLES = \\\n"a","b","c"\nZONE I=2, F=POINT\n1 2\n3\n4 5\n6\n',
        dict.fromkeys("abc"),
        [[1, 2, 3], [4, 5, 6]],
    ),
    "tecplot mesh": (
        'VARIABLES="x" "y" "p"\nZONE N=3, E=1, F=FEPOINT, ET=TRIANGLE\n'
        "0 0 7\n1 0 8\n0 1 9\n1 2 3\n",
        dict.fromkeys("xyp"),
        [[0, 0, 7], [1, 0, 8], [0, 1, 9]],
    ),
    "tecplot without a zone": (
        "VARIABLES = t (s), y\n1 2\n3 4\n5",
        {"t": "s", "y": None},
        [[1, 2], [3, 4]],
    ),
    "a note that lists variables": ("Variables = 2\n\na,b\n1,2\n", dict.fromkeys("ab"), [[1, 2]]),
    "a title that starts with time": (
        "# Time series one\n# step load\n1 2\n",
        {"step": None, "load": None},
        [[1, 2]],
    ),
    "a plain table that starts with time": (
        "# Time\ta\tb\n1\t2\t3\n4\t\t6\n7\t8\t9\n",
        dict.fromkeys(["time", "a", "b"]),
        [[1, 2, 3], [4, None, 6], [7, 8, 9]],
    ),
    "a comment that ends in a number": (
        "# Re 400\ny (m) lift\n1 2\n",
        {"y": "m", "lift": None},
        [[1, 2]],
    ),
    "aligned columns with units": (
        "Beams\nSpan (m)    Peak load (kN)\n1           2\n3           4\n",
        {"span": "m", "peak_load": "kN"},
        [[1, 2], [3, 4]],
    ),
    "units after single spaces": (
        "% x [m] y [m]\n1 2\n3 4\n",
        {"x": "m", "y": "m"},
        [[1, 2], [3, 4]],
    ),
    "commas in brackets": ("x,f(a,b),y\n1,2,3\n", {"x": None, "f": "a, b", "y": None}, [[1, 2, 3]]),
}


@pytest.mark.parametrize(("content", "columns", "rows"), SAVED.values(), ids=SAVED)
def test_other_ways_to_save(content, columns, rows):
    table = read(content)
    assert (units(table), cells(table)) == (columns, rows)


@pytest.mark.parametrize(
    "comment",
    [
        "# ,P1 - Length [mm],P12 - Ribs,P3 - Mass, total [kg m^-1]",
        "# P3 - Mass, total [kg m^-1], P1 - Length [mm], \n# P12 - Ribs",
    ],
)
def test_ansys_design_points(comment):
    table = read(ANSYS.format(comment))
    assert units(table) == {"name": None, "length": "mm", "ribs": None, "mass_total": "kg m^-1"}
    assert cells(table) == [["DP 0", 100, 4, 2.5e-5], ["DP 1 (Current)", 120, 6, None]]
    assert table.find("p12") == table.find("ribs")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (COMSOL + "% Inlet width Peak stress\n1 2 3\n", "do not line up with the 3 columns"),
        (COMSOL_CSV + "% a,b,c\n1,2\n", "do not line up with the 2 columns"),
        ("Inlet width Peak stress\n1 2\n3 4\n", "do not line up with the 2 columns"),
        ("a b net load\n1 2\n3 4\n", "do not line up with the 2 columns"),
        ("x (m) y\n1 2 3\n4 5 6\n", "do not line up with the 3 columns"),
        ("# Time forces\n1 ((1 2 3) (4 5 6))\n", "do not line up with the 7 columns"),
        (f"time\tV(a)\tV(b)\n{ONE}\t2\n", "do not line up with the 2 columns"),
        (COMSOL + "% Coordinates\n1 2\n% Data (T)\n3\n", "the data format Spreadsheet"),
        (COMSOL + "% a  b\n1  2\n% c  d\n3  4\n", "Row 5, '% c  d', starts another table"),
        (COMSOL + "% a  b\n1  2\n3\n4  5\n", "Row 5 has 1 values"),
        (COMSOL, "no rows of data"),
        (FLUENT + "1 2\n", "do not line up with the 2 columns"),
        (FLUENT + '1 2 3\n("Iteration" "a" "b")\n1 2 3\n', "starts another table"),
        (TECPLOT + "I=3\n1 2 3\n4 5 6\n", "Add F=POINT or F=BLOCK"),
        (TECPLOT + "I=3, F=BLOCK\n1 2 3\n4 5\n", "lacks a size that fits"),
        (TECPLOT + "F=POINT\n1 2\n3\n4 5\n6 7\n", "1 values in row 4, for 2 variables"),
        (TECPLOT + "I=2, F=POINT\n1 2 3\n4 5 6\n", "3 values in row 3"),
        (TECPLOT + "I=2, VARLOCATION=([2]=CELLCENTERED)\n1 2 3\n", "at the nodes"),
        (TECPLOT + "I=2, VARSHARELIST=([1]=1)\n1 2\n", "by VARSHARELIST"),
        ("t\tV(a)\nStep Information: R=1\n1\t2\nStep Information: C=1\n1\t2\n", "Row 4 steps"),
    ],
)
def test_what_does_not_line_up_is_refused(content, message):
    with pytest.raises(InputError) as refusal:
        read(content)
    assert message in str(refusal.value)


def test_names_that_do_not_line_up_can_be_left_out():
    table = read(COMSOL + "% Inlet width Peak stress\n1 2 3\n", header_row=0)
    assert table.rows() == [{"column_1": 1, "column_2": 2, "column_3": 3}]


def test_more_names_than_any_row_has_cells_is_said():
    assert "on the wrong columns" in read("Load, net,y\n1,2\n3,4\n").warnings[0]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from([content for content, _, _ in SAVED.values()]), st.data())
def test_a_damaged_export_gives_a_table_or_a_message(content, data):
    start = data.draw(st.integers(0, len(content)))
    stop = start + data.draw(st.integers(0, 12))
    patch = data.draw(st.sampled_from(["", "\n", "(", ")", " ", "\t", ",", '"', "%", "#", "i"]))
    try:
        table = read_table((content[:start] + patch + content[stop:]).encode())
    except InputError:
        return
    assert len(table.rows()[0]) == len(table.columns)
