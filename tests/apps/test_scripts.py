"""Text in other scripts than the Latin one, in drawings and pictures."""
import pytest
from osgeo import gdal

from programs import PLANE, grid, remarks, table


def layers(labels):
    rows = [(*row, label) for label in labels for row in PLANE]
    grid(table(rows, "x,y,v,k"), "--by k --method tin --contours lines.dxf")
    drawing = gdal.OpenEx("lines.dxf")
    return {feature["Layer"] for feature in drawing.GetLayer(0)}


@pytest.mark.parametrize("labels", [{"Höhe", "a"}, {"Глубина", "a"}, {"深度", "Глубина"}, {"عمق", "été"}])
def test_the_layers_of_a_dxf_read_back(labels):
    assert layers(labels) == labels and remarks("warnings") == ""


def test_letters_that_no_code_page_holds_together_are_escaped():
    assert layers(["Глубина", "عم"]) == {"Глубина", "\\U+0639\\U+0645"} and "code page" in remarks("warnings")


@pytest.mark.parametrize(
    "title, name, warns", [("عمق", "m.png", True), ("深度", "m.png", True), ("Глубина", "m.png", False),
                           ("深度", "m.svg", False)]
)
def test_a_png_warns_of_scripts_that_it_cannot_show(title, name, warns):
    grid(PLANE, f"--method tin --preview {name} --title {title}")
    assert (".svg" in remarks("warnings")) == warns
