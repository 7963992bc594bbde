import pytest

from drmp.data.reading import ReadOptions, read_all, read_one
from drmp.errors import InputError, Option, spell


def flags(messages):
    return "\n".join(spell(message, Option.as_flag) for message in messages)


class Files:
    """Writes a made-up file and reads it back."""

    def __init__(self, folder):
        self.path = folder / "data.csv"

    def write(self, content):
        self.path.write_bytes(content.encode() if isinstance(content, str) else content)
        return self.path

    def reading(self, content, **options):
        return read_one(self.write(content), ReadOptions(**options))

    def one(self, content, **options):
        (series,) = self.reading(content, **options).series
        return series

    def values(self, content, **options):
        return self.one(content, **options).values.tolist()

    def notes(self, content, **options):
        reading = self.reading(content, **options)
        return flags([*reading.notes, *reading.warnings])

    def every(self, content, **options):
        reading = read_all(self.write(content), ReadOptions(**options))
        return {
            one.name: (one.error and flags([one.error])) or one.values.tolist()
            for one in reading.series
        }

    def refusal(self, content, **options):
        with pytest.raises(InputError) as caught:
            self.reading(content, **options)
        return flags([caught.value]).removeprefix(f"{self.path}: ")


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)
