import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    if session.config.pluginmanager.hasplugin("dsession"):  # or each worker would compile
        from vdv_core.warming import warm_up

        warm_up()


@pytest.fixture(autouse=True, scope="session")
def private_settings(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VDV_CACHE_DIR", str(tmp_path_factory.mktemp("cache") / "results"))
        patch.setenv("VDV_JOB_NICENESS", "1")  # or the other workers' tests would starve a job
        patch.delenv("VDV_CACHE_URL", raising=False)
        patch.delenv("VDV_URL_PREFIX", raising=False)
        yield


@pytest.fixture(autouse=True, scope="session")
def compiled_engine():
    """On a new machine, so that no test's server spends its patience on compiling."""
    from vdv_core.warming import warm_up

    warm_up()


@pytest.fixture
def make_client(tmp_path, monkeypatch):
    """Test clients of fresh apps. Those of one test share a cache folder, as workers do."""
    from app import create_app
    from callbacks.server import launcher

    launcher.start()
    monkeypatch.setenv("VDV_CACHE_DIR", str(tmp_path / "cache"))
    return lambda: create_app().server.test_client()


@pytest.fixture
def client(make_client):
    return make_client()


@pytest.fixture
def vdv(capsys):
    """Runs the command line, and returns its status, output and errors."""
    from vdv_core.cli import main

    def run(*words):
        status = main([str(word) for word in words])
        return (status, *capsys.readouterr())

    return run
