"""Pools, against plain loops and a Kalman filter."""

import itertools

import numpy as np
import pytest

from gpcov_lite.control.voi.pools import Pools, fullest


def drawn(seed, count=12):
    rng = np.random.default_rng(seed)
    sites, times = rng.integers(6, size=count), rng.integers(4, size=count)
    return Pools(rng.random((count, 2)), rng.random(count), 1 + 9 * rng.random(count), sites, times)


def same(a, b):
    return all(map(np.array_equal, vars(a).values(), vars(b).values()))


@pytest.mark.parametrize("seed", range(5))
def test_averaging_weighs_by_count_and_keeps_the_latest_time(seed):
    pools = drawn(seed)
    found = pools.averaged()
    assert found.site.tolist() == sorted(set(pools.site))
    for k, site in enumerate(found.site):
        part = pools[pools.site == site]
        assert found.place[k] == pytest.approx(np.average(part.place, 0, part.count))
        assert found.value[k] == pytest.approx(np.average(part.value, 0, part.count))
        assert found.count[k] == pytest.approx(part.count.sum())
        assert found.time[k] == part.time.max()


@pytest.mark.parametrize("seed", range(5))
def test_merging_takes_no_notice_of_order_grouping_or_repeats(seed):
    parts = [drawn([seed, k]) for k in range(3)]
    whole = Pools.join(parts).newest()
    for a, b, c in itertools.permutations(parts):
        assert same(Pools.join([Pools.join([a, b]).newest(), c, a]).newest(), whole)


def test_a_full_stale_pool_overwrites_neither_a_new_one_nor_its_own_aged_copy():
    stale = Pools.from_rows(np.array([[0.5, 0.5, 1.0, 100, 7, 140]]))
    new = Pools.from_rows(np.array([[0.5, 0.5, 0.0, 2, 7, 160]]))
    aged = stale.aged(1.0, 0.05**2)
    assert same(Pools.join([stale, new]).newest(), new)
    assert same(Pools.join([stale, aged]).newest(), aged)


def test_aging_and_averaging_are_the_kalman_filter():
    readings = np.random.default_rng(0).normal(1, 0.2, 20)
    mean, variance = readings[0], 0.04
    pool = Pools.from_rows(np.array([[0, 0, mean, 1, 0]]))
    for y in readings[1:]:
        variance += 0.003
        gain = variance / (variance + 0.04)
        mean, variance = mean + gain * (y - mean), (1 - gain) * variance
        fresh = Pools.from_rows(np.array([[0, 0, y, 1, 0]]))
        pool = Pools.join([pool.aged(0.003, 0.04), fresh]).averaged()
    assert [pool.value[0], 0.04 / pool.count[0]] == pytest.approx([mean, variance])


def test_thinning_drops_the_crowded_and_the_distant():
    places = [(0.5, 0.5), (0.51, 0.5), (0.1, 0.1), (9.0, 9.0)]
    pools = Pools.from_rows(np.c_[places, np.zeros(4), [5, 4, 1, 4], range(4)])
    cell = np.array([(0.0, 0.0), (1, 0), (1, 1), (0, 1)])
    assert pools.thinned(2, cell, 0.2, pools.count).site.tolist() == [0, 2]


def test_the_fullest_row_at_each_site():
    rows = np.c_[np.random.default_rng(0).random((30, 4)), np.arange(30) % 7]
    best = [max(rows[k::7].tolist(), key=lambda row: row[3]) for k in range(7)]
    assert fullest(rows).tolist() == best
