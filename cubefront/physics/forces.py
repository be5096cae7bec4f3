"""What acts on each slice: the soil's weight, water, loads and the earthquake."""

from cubefront.core.arrays import Matrix, Vector
from cubefront.core.jit import bare_subroutine
from cubefront.physics.tables import (
    ABOVE,
    BOND,
    BOTTOM,
    COHESION,
    COS,
    CRACK_WATER,
    DOWN,
    FIRST_CELL,
    FORWARD,
    FRICTION,
    GROUND,
    HEAD,
    LEFT,
    LENGTH,
    LEVER,
    LOAD,
    LOWEST,
    MOIST,
    ORIGIN,
    RELIEF,
    RU,
    SATURATED,
    SEEPAGE_HEAD,
    SLACK,
    SOAKED_LEVER,
    SOAKED_WEIGHT,
    SOIL,
    STRIP,
    TAN,
    TANGENT_AT,
    TOP,
    TURN,
    UPLIFT,
    WATER,
    WATER_WEIGHT,
    WEIGHT,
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
    slack, seeps = SLACK * settings[RELIEF], len(cells) > 0
    for i in range(count):
        own = slices[i]
        row = strips[int(own[STRIP])]
        along, base = own[X] - row[ORIGIN], own[Y]
        level = base if seeps else row[WATER] + row[WATER + 1] * along
        weight = lever = 0.0
        soil = -1
        for index in range(int(row[ABOVE]) - 1, int(row[LOWEST]) - 1, -1):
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
        own[SOIL], own[WEIGHT], own[LEVER] = soil, weight, lever
    if seeps:
        _soak(columns, cells, slices, count)
    return True


@bare_subroutine
def load(
    tables: Tables, slices: Matrix, count: int, frame: Frame, water: int, seismic: float
) -> None:
    """Set each slice's forces under one of the strips' water lines, and its drained strength."""
    strips, soils, cells, settings = tables.strips, tables.soils, tables.cells, tables.settings
    gamma_water, seeps = settings[WATER_WEIGHT], len(cells) > 0 and water == WATER
    for i in range(count):
        own = slices[i]
        row, soil = strips[int(own[STRIP])], soils[int(own[SOIL])]
        along, length, width = own[X] - row[ORIGIN], own[LENGTH], own[LENGTH] * own[COS]
        level, surface = row[water] + row[water + 1] * along, row[GROUND] + row[GROUND + 1] * along
        pond = gamma_water * max(level - surface, 0.0)
        down = own[WEIGHT] + pond + row[LOAD] + row[LOAD + 1] * along
        pressure = gamma_water * (own[SEEPAGE_HEAD] if seeps else level - own[Y])
        if soil[RU] >= 0:
            pressure = soil[RU] * own[WEIGHT]
        push = pond * row[GROUND + 1]
        own[DOWN], own[FORWARD] = down * width, (seismic * own[WEIGHT] + push) * width
        own[TURN] = (seismic * own[LEVER] + push * (surface - own[Y])) * width
        # Water that would lift the soil leaves it with no friction, not with less than none.
        own[UPLIFT] = max(min(pressure, down), 0.0) * length
        own[BOND], own[TAN], own[TANGENT_AT] = soil[COHESION] * length, soil[FRICTION], 0.0

    # Water also pushes on vertical faces: the tension crack, steps in the ground, and the exit.
    x0, y0, x1, y1, _, _, _ = frame
    before = strips[int(slices[0, STRIP])]
    level, surface = _height(before, water, x0), _height(before, GROUND, x0)
    level = level if level > surface else y0 + settings[CRACK_WATER]
    _push(slices[0], gamma_water, level, y0, surface)
    for i in range(2, count, 2):
        if slices[i, STRIP] != slices[i - 1, STRIP]:
            row = strips[int(slices[i, STRIP])]
            start, end = _height(before, GROUND, row[LEFT]), _height(row, GROUND, row[LEFT])
            level = _height(row if start > end else before, water, row[LEFT])
            _push(slices[i], gamma_water, level, start, end)
            before = row
    beyond = min(int(slices[count - 1, STRIP]) + 1, len(strips) - 2)
    level = _height(strips[beyond] if strips[beyond, LEFT] <= x1 else before, water, x1)
    _push(slices[count - 1], gamma_water, level, _height(before, GROUND, x1), y1)


@bare_subroutine
def _height(strip: Vector, line: int, x: float) -> float:
    return strip[line] + strip[line + 1] * (x - strip[ORIGIN])


@bare_subroutine
def _push(own: Vector, gamma_water: float, level: float, start: float, end: float) -> None:
    """Add the water's thrust on a slice where the outline jumps from `start` to `end`."""
    deep, shallow = max(level - start, 0.0), max(level - end, 0.0)
    force = gamma_water * (deep * deep - shallow * shallow) / 2
    moment = gamma_water * (deep * deep * deep - shallow * shallow * shallow) * (1 / 3)
    own[FORWARD] += force
    own[TURN] += force * (level - own[Y]) - moment


@bare_subroutine
def _soak(columns: Matrix, cells: Matrix, slices: Matrix, count: int) -> None:
    """Look up the seepage's pressure on each base, and the water in the soil above it."""
    column = 0
    for i in range(count):
        own = slices[i]
        while columns[column + 1, LEFT] <= own[X]:
            column += 1
        along = own[X] - columns[column, LEFT]
        low, high = int(columns[column, FIRST_CELL]), int(columns[column + 1, FIRST_CELL])
        while high - low > 1:
            middle = (low + high) >> 1
            if cells[middle, BOTTOM] + cells[middle, BOTTOM + 1] * along <= own[Y]:
                low = middle
            else:
                high = middle
        cell = cells[low]
        up = own[Y] - cell[BOTTOM]
        own[SEEPAGE_HEAD] = _on_plane(cell, HEAD, along, up)
        own[WEIGHT] = max(own[WEIGHT] + _on_plane(cell, SOAKED_WEIGHT, along, up), 0.0)
        own[LEVER] += _on_plane(cell, SOAKED_LEVER, along, up)


@bare_subroutine
def _on_plane(cell: Vector, plane: int, along: float, up: float) -> float:
    return cell[plane] + cell[plane + 1] * along + cell[plane + 2] * up
