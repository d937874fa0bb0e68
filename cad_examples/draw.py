"""Draw the synthetic district in each style, its DEM, and the blank template.

From the top of a checkout: python -m cad_examples.draw
"""

from math import radians
from pathlib import Path

import ezdxf
from ezdxf import units, zoom
from ezdxf.document import Drawing
from ezdxf.math import Matrix44

from . import cad2swmm, plans, terrain

# The file of each style, and what draws it.
STYLES = {
    "cad2swmm": ("district.dxf", cad2swmm.draw),
    "blocks": ("sewer-blocks.dxf", plans.draw_with_blocks),
    "labels": ("sewer-labels.dxf", plans.draw_with_labels),
    "3d": ("sewer-3d.dxf", plans.draw_in_3d),
}


def placement(*, mirrored: bool = False, rotation: float = 0.0, millimetres: bool = False) -> Matrix44:
    """Return the transform from the town's metres to a drawing: mirror x, turn by degrees, then scale."""
    return Matrix44.chain(
        Matrix44.scale(-1 if mirrored else 1, 1, 1),
        Matrix44.z_rotate(radians(rotation)),
        Matrix44.scale(1000 if millimetres else 1),
    )


def draw(style: str, *, mirrored: bool = False, rotation: float = 0.0, millimetres: bool = False) -> Drawing:
    """Return the town in one of `STYLES`.

    Mirroring turns circles, texts and blocks face down, as a CAD program's 3D mirror does. In millimetres,
    coordinates and thicknesses grow, while labels and attributes still give levels in metres.
    """
    document = ezdxf.new("R2013", units=units.MM if millimetres else units.M)
    space = document.modelspace()
    STYLES[style][1](space)
    if mirrored or rotation or millimetres:
        matrix = placement(mirrored=mirrored, rotation=rotation, millimetres=millimetres)
        for entity in space:
            entity.transform(matrix)
            if entity.dxf.hasattr("thickness"):
                entity.dxf.thickness = abs(entity.dxf.thickness)
    zoom.extents(space)
    return document


def draw_blank() -> Drawing:
    """Return an empty drawing with the layers of the Cad2Swmm convention, each with its description."""
    document = ezdxf.new("R2013", units=units.M)
    cad2swmm.add_layers(document.modelspace())
    return document


def _save(document: Drawing, path: Path) -> None:
    # ezdxf lists its classes in the order of a set, which changes from run to run.
    document.classes.add_required_classes(document.dxfversion)
    document.classes.classes = dict(sorted(document.classes.classes.items()))
    document.saveas(path)


def main() -> None:
    ezdxf.options.write_fixed_meta_data_for_testing = True  # no dates or random ids in the files
    here = Path(__file__).parent
    for style, (name, _) in STYLES.items():
        _save(draw(style), here / name)
    terrain.write(here / "ground.tif")
    _save(draw_blank(), here.parent / "templates" / "blank.dxf")


if __name__ == "__main__":
    main()
