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
