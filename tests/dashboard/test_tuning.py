from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.models import Circle, LinearAxis, LogAxis, Plot, Title

from dashboard import tuning


def plain_values(kind):
    values = kind().properties_with_values(include_undefined=True)
    return {name: value for name, value in values.items() if isinstance(value, str | float | int | None)}


def test_remembered_defaults_are_bokehs_own_and_nothing_mutable_is_shared(monkeypatch):
    kinds = (Circle, LinearAxis, LogAxis, Plot, Title)
    monkeypatch.setattr(PropertyDescriptor, "_get_default", tuning._work_out_default)
    expected = [plain_values(kind) for kind in kinds]
    tuning.remember_defaults()
    assert [plain_values(kind) for kind in kinds * 2] == expected * 2

    first, second = Plot(), Plot()
    first.tags.append(1)
    first.title.apply_theme({"text_font_size": "31px"})
    assert (first.tags, second.tags) == ([1], [])
    assert (first.title.text_font_size, second.title.text_font_size) == ("31px", "13px")
