from tests.support.feeds import EXAMPLES


def test_the_table_is_the_same_with_one_process_and_with_two(commands):
    small = ["compare", "--days", 2, "--trucks", 16, "--max-iterations", 100]
    one, two = commands.run(*small), commands.run(*small, "--jobs", 2)
    assert one.stdout == two.stdout
    assert [line.split(" | ")[0] for line in one.stdout.splitlines()[2:]] == [
        "| First come, first served",
        "| Dispatcher",
        "| Morning plan, kept",
        "| Cold re-solves",
        "| Warm re-solves (dockplan)",
        "| Hindsight",
        "| Five times the doors",
    ]


def test_an_unknown_policy_is_named(commands):
    done = commands.run("compare", "--policies", "warm,best")
    assert done.returncode == 2
    assert done.stderr.startswith("dockplan: unknown policy 'best': choose from fcfs, ")


def test_an_unknown_setting_is_named(commands):
    done = commands.run("compare", "--site-policy", '{"patience": 5}')
    assert done.returncode == 2
    assert "--site-policy: unknown setting 'patience': choose from lead_time, " in done.stderr


def test_the_example_day_is_costed_in_money_beside_what_happened(commands):
    site = ["--site-file", EXAMPLES / "recorded-site.toml"]
    done = commands.run("compare", EXAMPLES / "recorded-day.csv", *site, "--max-iterations", 300)
    lines = done.stdout.splitlines()
    assert lines[0].startswith("| Policy | Cost a day, EUR | Against what happened |")
    assert lines[2].startswith("| What happened | 273.70 |")
    assert lines[-2].startswith("Against what happened, dockplan would have saved ")


def test_a_flag_that_would_have_no_effect_is_refused(commands):
    for flags, cause in (
        (["day.csv", "--days", 3], "--days is for simulated days"),
        (["--shipping-doors", 3], "--shipping-doors is for reading a file"),
    ):
        done = commands.run("compare", *flags)
        assert done.returncode == 2
        assert cause in done.stderr
