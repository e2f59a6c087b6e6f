import pytest

from flows.processes import HOST, free_port, local_server
from tasks.privacy import NO_TELEMETRY
from tests.flows.toy import Toy


@pytest.fixture(scope="session")
def api_url(tmp_path_factory):
    """One Prefect server for every test that does not start its own."""
    home, port = tmp_path_factory.mktemp("prefect"), free_port()
    url = f"http://{HOST}:{port}/api"
    command = ["prefect", "server", "start", "--no-ui", "--host", HOST, "--port", str(port)]
    environment = NO_TELEMETRY | {"PREFECT_HOME": str(home), "PREFECT_API_URL": url}
    with local_server(command, f"{url}/health", home / "server.log", environment):
        yield url


@pytest.fixture
def toy(tmp_path, api_url):
    """A workspace whose runs go to the shared server."""
    return Toy(tmp_path.resolve(), api_url)


@pytest.fixture
def lone_toy(tmp_path):
    """A workspace that is given no server."""
    return Toy(tmp_path.resolve())
