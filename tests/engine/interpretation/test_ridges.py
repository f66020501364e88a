"""Links and proposals heed the tracks that lie between their cross-sections."""

import numpy as np
import pytest
from shapely.geometry import LineString
from support import meander, valley_survey
from troughs import COURSES, trough

import bedsim
from bedsim.bedsim_plugin.engine.interpretation.sections import CrossSection

QUIET = bedsim.Progress().muted()


def sections(course, *places):
    """Marked on the north-south lines at these eastings."""
    return [
        CrossSection(np.array([[x, COURSES[course](x) + d] for d in (-800, 0, 800)]), -400, 400)
        for x in places
    ]


def northing(channel, x):
    return np.interp(x, *channel.center.T)


def test_a_link_passes_the_low_points_of_the_tracks_between_its_sections():
    marked, between = sections("winding", 1050, 7050, 11_050), np.array([3050, 5050, 9050])
    true = COURSES["winding"](between)
    blind = bedsim.channel_through("a", marked)
    led = bedsim.channel_through("a", marked, tracks=trough("winding").tracks)
    assert np.abs(northing(blind, between) - true).max() > 700
    assert northing(led, between) == pytest.approx(true, abs=300)


def test_a_ridge_between_the_sections_lowers_the_probability():
    marked = sections("straight", 1050, 7050, 11_050)
    clear, dammed = (
        bedsim.channel_through("a", marked, tracks=trough(ridge=ridge).tracks).probability
        for ridge in (0, 1)
    )
    assert clear > 0.9
    assert dammed < clear - 0.1


def spans(channels, x):
    """Whether any of them runs past this easting, within the straight trough."""
    across = LineString([(x, 5250), (x, 6850)])
    return any(LineString(one.center).intersects(across) for one in channels)


def test_proposals_stop_at_a_measured_ridge():
    clear, dammed = (
        bedsim.propose_channels(trough(relief=5, ridge=ridge).tracks, progress=QUIET)
        for ridge in (0, 1)
    )
    assert spans(clear, 5050)
    assert spans(dammed, 2050)
    assert spans(dammed, 9050)
    assert not spans(dammed, 5050)


def test_proposals_do_not_follow_a_traced_channel():
    survey = valley_survey()

    def in_the_valley(channels):
        proposed = bedsim.propose_channels(survey.tracks, channels=channels, progress=QUIET)
        away = (np.abs(one.center[:, 1] - meander(one.center[:, 0])) for one in proposed)
        return sum(np.median(offsets) < 600 for offsets in away)

    assert in_the_valley(())
    assert not in_the_valley(survey.channels)


def test_a_link_runs_on_until_an_oblique_track_has_crossed_it_whole():
    slant = np.array([[-700, -800], [0, 0], [700, 800]])
    marked = [CrossSection(slant + np.array([x, 6050]), -400, 400) for x in (2000, 6000, 10_000)]
    east = bedsim.channel_through("a", marked).center[:, 0]
    assert 0 < east.min() < 1300
    assert 10_700 < east.max() < 12_000
