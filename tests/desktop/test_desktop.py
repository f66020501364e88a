"""Scripts run in the real desktop, with its event loop. Any Python error there fails the test."""

import os
import subprocess

import pytest
from support import ROOT

pytestmark = pytest.mark.slow


def desktop(script, folder, status=0, **environment):
    command = ROOT / "scripts/desktop", ROOT / "tests/desktop/scripts" / script, folder
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def test_the_tutorial_goes_from_the_example_to_an_ensemble(tmp_path):
    assert "Showing realization 2 of 10." in desktop(ROOT / "scripts/tutorial.py", tmp_path)
    assert {path.stem for path in tmp_path.glob("*.png")} == {"link", "mark", "pick", "simulate"}


def test_a_run_with_an_ice_surface_gets_its_report(tmp_path):
    desktop("report_after_run.py", tmp_path)


def test_the_toolbox_survives_a_reload_and_a_newer_zip(dist, tmp_path):
    desktop("reload_and_upgrade.py", tmp_path, BEDSIM_ZIP=str(next(dist.glob("*.zip"))))


def test_work_goes_on_after_saving_closing_and_moving_the_project(tmp_path):
    desktop("save_move_and_reopen.py", tmp_path)


def test_unsaved_edits_come_back_after_a_crash(tmp_path):
    desktop("crash.py", tmp_path, status=9)
    desktop("crash.py", tmp_path)


def test_the_profile_has_a_window_and_the_tools_have_keys(tmp_path):
    desktop("window_and_keys.py", tmp_path)


def test_a_random_walk_raises_no_error_and_loses_no_saved_edit(tmp_path):
    desktop("random_walk.py", tmp_path, BEDSIM_SECONDS="900")


def test_seven_steps_give_a_volume_and_a_lake_map_that_move_with_their_folder(tmp_path):
    desktop("volume_and_lakes.py", tmp_path)
