import pytest

from tests.deploy.chart import EVERYTHING, Release
from tests.deploy.image import Image


@pytest.fixture(scope="session")
def image(tmp_path_factory):
    return Image(tmp_path_factory.mktemp("image"))


@pytest.fixture
def engine(image):
    """The image, for a test whose processes end with it."""
    yield image
    image.end_all()


@pytest.fixture(scope="session")
def plain():
    return Release({})


@pytest.fixture(scope="session")
def full():
    return Release(EVERYTHING)
