from mrip_workers.actors.failure_limits import FailureLimits


def test_a_slow_model_is_given_longer_than_a_quick_one():
    limits = FailureLimits(stall_seconds=60)
    assert limits.stall_timeout == 600
    limits.note_pause(0.25)
    assert limits.stall_timeout == 60
    limits.note_pause(300)
    assert limits.stall_timeout == 3000


def test_losing_every_engine_twice_is_borne():
    limits = FailureLimits(stall_seconds=60)
    assert [limits.note_loss(engines=4) for _ in range(10)] == [None] * 9 + ["10 in a row"]


def test_replacements_that_report_and_then_die_fail_the_run_too():
    limits, verdicts = FailureLimits(stall_seconds=60), []
    for _ in range(9):
        verdicts.append(limits.note_loss(engines=1))
        limits.note_recovery()
    assert verdicts == [None] * 8 + ["9 within 10 minutes"]
