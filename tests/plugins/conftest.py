import pytest

from plugincore.effects import standalone


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """A folder that holds both plugins."""
    folder = tmp_path_factory.mktemp("plugins")
    standalone.install(dict.fromkeys(standalone.usual_folders(), folder))
    return folder


@pytest.fixture(scope="session")
def bundle(installed):
    return str(installed / standalone.BUNDLE.name)


@pytest.fixture(scope="session")
def library(installed):
    return str(installed / standalone.LIBRARY.name)
