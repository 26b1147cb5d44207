"""The tool that writes the examples' output into the manual."""

import pytest
from PIL import Image

from tools.examples import refresh


def fenced(kind, *lines):
    return "\n".join([f"```{kind}", *lines, "```", ""])


def test_output_replaces_only_the_block_directly_after_an_example(tmp_path):
    def text(output):
        first, second = fenced("python", "x = 6", "print('unshown')"), fenced("python", r"print(x * 7, '\\1')")
        return "\n".join([first, "An equation:\n", fenced("text", "F = C / B"), second, fenced("text", output)])

    (page := tmp_path / "page.md").write_text(text("stale"))
    refresh(page)
    assert page.read_text() == text(r"42 \1")


@pytest.mark.filterwarnings("default")
def test_warnings_are_shown_and_timings_are_not(tmp_path):
    code = fenced("python", "import warnings", "warnings.warn('look')", "print(' Engine: embedded (stanli), 2.5 s')")
    (page := tmp_path / "page.md").write_text(f"{code}\n{fenced('text')}")
    refresh(page)
    assert page.read_text().endswith(fenced("text", "UserWarning: look", " Engine: embedded (stanli)"))


def test_a_figure_goes_where_the_page_shows_it(tmp_path):
    code = fenced("python", "import plotnine as p9", "figure = p9.ggplot() + p9.theme(figure_size=(2, 1))")
    (page := tmp_path / "page.md").write_text(f"{code}\n![Empty](figures/empty.png)\n")
    refresh(page)
    with Image.open(tmp_path / "figures" / "empty.png") as image:
        assert image.size == (200, 100)


@pytest.mark.parametrize("shown", [fenced("text", "stale"), "![Stale](figures/stale.png)\n"])
def test_what_an_example_no_longer_makes_is_refused(tmp_path, shown):
    text = "\n".join([fenced("python", "figure = 1", "print(1)"), fenced("text"), fenced("python", "pass"), shown])
    (page := tmp_path / "page.md").write_text(text)
    with pytest.raises(ValueError, match=r"page\.md shows"):
        refresh(page)
    assert page.read_text() == text


def test_a_command_runs_on_the_specification_of_its_page(tmp_path):
    toml = fenced("toml", "format = 1", "data.example = 'albacore'", "model.shape = 'fox'")
    unshown, shown = fenced("sh", "tunastan check missing.toml"), fenced("sh", "tunastan check assessment.toml")
    (page := tmp_path / "page.md").write_text("\n".join([unshown, toml, shown, fenced("text")]))
    refresh(page)
    assert "Model: Fox surplus production" in page.read_text()


def test_a_doctest_gets_fences_only_where_it_has_none():
    markdown = pytest.importorskip("markdown")
    page = "```pycon\n>>> 1\n1\n```\n\n## After\n\n>>> 2\n2\n"
    html = markdown.markdown(page, extensions=["tools.doctests", "fenced_code"])
    assert "```" not in html
    assert "<h2>After</h2>" in html
    assert html.count("language-pycon") == 2
