import pytest

pytest.register_assert_rewrite("tests.cli.outcomes")


@pytest.fixture
def run(cli, tmp_path):
    def run(content, *flags):
        path = tmp_path / "series"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("test", path, "--lags", 1, "--format", "json", *flags)

    return run
