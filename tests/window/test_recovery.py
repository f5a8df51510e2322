import pytest

from seiscore import InputError
from seisgui.commands import recovery
from seisgui.project import loading


@pytest.fixture
def crashed(start, line):
    user = start()
    user.open(line)
    user.run("linear")
    user.run("pocs", iterations=2)
    user.window.shut_down(keep_runs=True)


def restored(start):
    user = start()
    user.push(user.window.banner, "Restore")
    user.settle()
    return user


@pytest.mark.usefixtures("crashed")
def test_the_data_is_read_once_and_crash_copies_outlast_a_failure_to_rewrite_them(start, monkeypatch):
    def full_disk(project, path):
        raise InputError("The disk is full.")

    def counted(*arguments, load=loading.load_document):
        readings.append(arguments)
        return load(*arguments)

    readings = []
    monkeypatch.setattr(loading, "load_document", counted)
    monkeypatch.setattr(recovery, "save_project", full_disk)
    user = restored(start)
    assert (len(user.document.runs), len(readings)) == (2, 1)
    assert "crash recovery" in user.messages
    user.window.shut_down()
    assert "kept 2 finished runs" in start().messages
