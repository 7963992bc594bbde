import pytest

from drmp.data.reading import InputFile, ReadOptions, read_all, read_one
from drmp.errors import InputError, Option, retries, spell


def flags(messages):
    return "\n".join(spell(message, Option.as_flag) for message in messages)


def contents(reading):
    return [
        (one.name, one.values.tolist(), None if one.dates is None else one.dates.tolist())
        for one in reading.series
    ]


class Files:
    """Writes a made-up file and reads it back: twice, so that every test checks its recipe too."""

    def __init__(self, folder):
        self.path = folder / "data.csv"

    def write(self, content):
        self.path.write_bytes(content.encode() if isinstance(content, str) else content)
        return self.path

    def reading(self, content, **options):
        return self._twice(read_one, content, options)

    def panel(self, content, **options):
        return self._twice(read_all, content, options)

    def _twice(self, read, content, options):
        file = InputFile(self.write(content))
        reading = read(file, ReadOptions(**options))
        try:
            again = read(file, ReadOptions(**reading.recipe.as_json()))
        except InputError as error:
            pytest.fail(f"the recipe is refused: {error}")
        assert contents(again) == contents(reading)
        return reading

    def one(self, content, **options):
        (series,) = self.reading(content, **options).series
        return series

    def values(self, content, **options):
        return self.one(content, **options).values.tolist()

    def notes(self, content, **options):
        reading = self.reading(content, **options)
        return flags([*reading.notes, *reading.warnings])

    def every(self, content, **options):
        reading = self.panel(content, **options)
        return {
            one.name: (one.error and flags([one.error])) or one.values.tolist()
            for one in reading.series
        }

    def offers(self, content, **options):
        with pytest.raises(InputError) as caught:
            self.reading(content, **options)
        return [dict(one.options) for one in retries(caught.value)]

    def refusal(self, content, **options):
        with pytest.raises(InputError) as caught:
            self.reading(content, **options)
        return flags([caught.value]).removeprefix(f"{self.path}: ")


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)
