import pytest

from batchtime._cli.commands import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run_command(*arguments, status=0):
        try:
            assert main([str(argument) for argument in arguments]) == status
        except SystemExit as exit:
            assert exit.code == status  # noqa: PT017
        output = capsys.readouterr()
        if status:
            assert (output.out, output.err.count("\n")) == ("", 1)
        return output.err if status else output.out

    return run_command
