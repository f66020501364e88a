"""Ends QGIS at once, with edits unsaved. Run again in the same folder, it finds them."""

import json
import os

from driver import OUTPUT, desktop_user, run_in_desktop, wait_until
from interpreting import CROSSINGS, interpretation, link, open_project, start_project

EXPECTED = OUTPUT / "expected.json"


def work_and_crash():
    user = start_project("work")
    bench = user.bench
    link(user, CROSSINGS[:3])
    user.trigger("divide")
    user.trigger("save")
    saved = interpretation(user)
    bench.edits.delete_section(min(bench.workspace.drawn.sections))
    bench.edits.set_channel_value("channel 1", "width", 4000)
    link(user, CROSSINGS[4:7])
    EXPECTED.write_text(json.dumps({"saved": saved, "unsaved": interpretation(user)}))
    channels = OUTPUT / "work" / "my_interpretation.gpkg.channels.unsaved.json"
    wait_until(lambda: channels.exists() and "channel 2" in channels.read_text())
    os._exit(9)


def recover():
    user, expected = desktop_user(), json.loads(EXPECTED.read_text())

    def check(state):
        assert (found := interpretation(user)) == expected[state], (found, expected[state])

    open_project(user, OUTPUT / "work" / "work.qgz")
    check("unsaved")
    assert user.bench.workspace.layer("provinces").featureCount() > 0
    wait_until(user.project.isDirty)
    for action, state in ("undo", "saved"), ("redo", "unsaved"):
        user.trigger(action)
        user.trigger(action)
        check(state)
    user.trigger("save")
    open_project(user, OUTPUT / "work" / "work.qgz")
    check("unsaved")
    assert not list((OUTPUT / "work").glob("*.unsaved.json"))


run_in_desktop(recover if EXPECTED.exists() else work_and_crash)
