from dockplan_scheduler.metrics import _BUCKETS


def test_a_site_that_keeps_any_time_box_stays_in_a_bucket_below_the_alerts_limit():
    for box in (milliseconds / 1000 for milliseconds in range(1, 60_001)):
        edge = next(edge for edge in _BUCKETS if edge >= box + 0.025)
        assert edge <= max(0.15, 1.5 * box), box
