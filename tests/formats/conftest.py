import pytest

from tests.formats.binary_scenarios import BINARY_SCENARIOS
from tests.formats.text_scenarios import TEXT_SCENARIOS


def write_content(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name that tells nothing of the format."""
    return lambda content, name="recording": write_content(tmp_path / name, content)


@pytest.fixture(scope="session")
def scenario_file(tmp_path_factory):
    """Return the file of a named scenario, written when it is first asked for."""
    folder = tmp_path_factory.mktemp("scenarios")

    def file_of(name):
        path = folder / name
        if path.exists():
            return path
        if name in TEXT_SCENARIOS:
            return write_content(path, TEXT_SCENARIOS[name].write())
        BINARY_SCENARIOS[name].write(path)
        return path

    return file_of
