"""What acts on each slice: the soil's weight, water, loads and the earthquake."""

from math import inf

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.jit import bare_subroutine
from cubefront.physics.tables import (
    ABOVE,
    BOTTOM,
    C_FORCE,
    CEILING,
    COHESION,
    COS,
    CRACK_WATER,
    FIRST_CELL,
    FRICTION,
    GROUND,
    HEAD,
    HORIZONTAL,
    LEFT,
    LENGTH,
    LEVER,
    LOAD,
    LOWEST,
    MOIST,
    MOMENT,
    ORIGIN,
    RELIEF,
    RU,
    SATURATED,
    SEEPAGE_HEAD,
    SLACK,
    SOIL,
    STRIP,
    TAN,
    TANGENT_AT,
    TOP,
    UPLIFT,
    VERTICAL,
    WATER,
    WATER_WEIGHT,
    WEIGHT,
    WETTING_LEVER,
    WETTING_WEIGHT,
    ZONE,
    Frame,
    Tables,
    X,
    Y,
)


@bare_subroutine
def weigh(tables: Tables, slices: Matrix, count: int, on_edge: float) -> bool:
    """Find the soil on each base and the weight above it. False where a base has no soil.

    A base that is less than `on_edge` under a zone's bottom counts as lying in that zone.
    """
    strips, layers, soils, columns, cells, settings = tables
    slack, has_seepage = SLACK * settings[RELIEF], len(cells) > 0
    wetted_by_seepage = has_seepage and settings[CEILING] == inf
    for i in range(count):
        row = slices[i]
        strip = strips[int(row[STRIP])]
        along, base = row[X] - strip[ORIGIN], row[Y]
        level = base if wetted_by_seepage else strip[WATER] + strip[WATER + 1] * along
        weight = lever = 0.0
        soil = -1
        for index in range(int(strip[ABOVE]) - 1, int(strip[LOWEST]) - 1, -1):
            layer = layers[index]
            top = layer[TOP] + layer[TOP + 1] * along - base
            bottom = layer[BOTTOM] + layer[BOTTOM + 1] * along - base
            if top < -slack:
                break
            low, zone = min(max(bottom, 0.0), top), int(layer[ZONE])
            wet = min(max(level - base, low), top)
            under, over = soils[zone, SATURATED] * (wet - low), soils[zone, MOIST] * (top - wet)
            weight += under + over
            lever += (under * (low + wet) + over * (wet + top)) / 2
            if bottom <= slack:
                soil = zone
            if bottom <= on_edge:
                break
        if soil < 0:
            return False
        row[SOIL], row[WEIGHT], row[LEVER] = soil, weight, lever
    if has_seepage:
        _look_up_seepage(columns, cells, slices, count)
    return True


@bare_subroutine
def load(
    tables: Tables, slices: Matrix, count: int, frame: Frame, water: int, seismic: float
) -> None:
    """Set each slice's forces under one of the strips' water lines, and its drained strength."""
    strips, soils, cells, settings = tables.strips, tables.soils, tables.cells, tables.settings
    gamma_water, has_seepage = settings[WATER_WEIGHT], len(cells) > 0 and water == WATER
    for i in range(count):
        row = slices[i]
        strip, soil = strips[int(row[STRIP])], soils[int(row[SOIL])]
        along, length, width = row[X] - strip[ORIGIN], row[LENGTH], row[LENGTH] * row[COS]
        level, surface = _height(strip, water, row[X]), _height(strip, GROUND, row[X])
        pond = gamma_water * max(level - surface, 0.0)
        down = row[WEIGHT] + pond + strip[LOAD] + strip[LOAD + 1] * along
        in_seepage = has_seepage and row[Y] < settings[CEILING]
        pressure = gamma_water * (row[SEEPAGE_HEAD] if in_seepage else level - row[Y])
        if soil[RU] >= 0:
            pressure = soil[RU] * row[WEIGHT]
        push = pond * strip[GROUND + 1]
        row[VERTICAL], row[HORIZONTAL] = down * width, (seismic * row[WEIGHT] + push) * width
        row[MOMENT] = (seismic * row[LEVER] + push * (surface - row[Y])) * width
        # Water that would lift the soil leaves it with no friction, not with less than none.
        row[UPLIFT] = max(min(pressure, down), 0.0) * length
        row[C_FORCE], row[TAN], row[TANGENT_AT] = soil[COHESION] * length, soil[FRICTION], 0.0

    # Water also pushes on vertical faces: the tension crack, steps in the ground, and the exit.
    x0, y0, x1, y1, _, _, _ = frame
    before = strips[int(slices[0, STRIP])]
    level, surface = _height(before, water, x0), _height(before, GROUND, x0)
    level = level if level > surface else y0 + settings[CRACK_WATER]
    _add_thrust(slices[0], gamma_water, level, y0, surface)
    for i in range(2, count, 2):
        if slices[i, STRIP] != slices[i - 1, STRIP]:
            strip = strips[int(slices[i, STRIP])]
            start, end = _height(before, GROUND, strip[LEFT]), _height(strip, GROUND, strip[LEFT])
            level = _height(strip if start > end else before, water, strip[LEFT])
            _add_thrust(slices[i], gamma_water, level, start, end)
            before = strip
    beyond = min(int(slices[count - 1, STRIP]) + 1, len(strips) - 2)
    level = _height(strips[beyond] if strips[beyond, LEFT] <= x1 else before, water, x1)
    _add_thrust(slices[count - 1], gamma_water, level, _height(before, GROUND, x1), y1)


@bare_subroutine
def _height(strip: Vector, line: int, x: float) -> float:
    return strip[line] + strip[line + 1] * (x - strip[ORIGIN])


@bare_subroutine
def _add_thrust(row: Vector, gamma_water: float, level: float, start: float, end: float) -> None:
    """Add the water's thrust on a slice where the outline jumps from `start` to `end`."""
    deep, shallow = max(level - start, 0.0), max(level - end, 0.0)
    force = gamma_water * (deep * deep - shallow * shallow) / 2
    moment = gamma_water * (deep * deep * deep - shallow * shallow * shallow) * (1 / 3)
    row[HORIZONTAL] += force
    row[MOMENT] += force * (level - row[Y]) - moment


@bare_subroutine
def _look_up_seepage(columns: Matrix, cells: Matrix, slices: Matrix, count: int) -> None:
    """Look up the seepage's pressure on each base, and the water in the soil above it."""
    column = 0
    for i in range(count):
        row = slices[i]
        while columns[column + 1, LEFT] <= row[X]:
            column += 1
        along = row[X] - columns[column, LEFT]
        low, high = int(columns[column, FIRST_CELL]), int(columns[column + 1, FIRST_CELL])
        while high - low > 1:
            middle = (low + high) >> 1
            if cells[middle, BOTTOM] + cells[middle, BOTTOM + 1] * along <= row[Y]:
                low = middle
            else:
                high = middle
        cell = cells[low]
        up = row[Y] - cell[BOTTOM]
        row[SEEPAGE_HEAD] = _on_plane(cell, HEAD, along, up)
        row[WEIGHT] = max(row[WEIGHT] + _on_plane(cell, WETTING_WEIGHT, along, up), 0.0)
        row[LEVER] += _on_plane(cell, WETTING_LEVER, along, up)


@bare_subroutine
def _on_plane(cell: Vector, plane: int, along: float, up: float) -> float:
    return cell[plane] + cell[plane + 1] * along + cell[plane + 2] * up
