def test_a_wrong_flag_gets_one_line(pvwarden):
    result = pvwarden("replay", "site.yaml", "log.csv", "--stamp", "middle")
    (line,) = result.stderr.splitlines()
    assert result.exit_code == 2
    assert "--stamp" in line and "'instant'" in line and "--help" in line
