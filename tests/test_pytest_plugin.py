ERRATA = 'format = 1\n[errata.h]\nverdict = "wrong"\nnote = "Known."\n'
CLAIMS = {"h": "hazard(x) = a/(b - x)", "s": "sf(x) = (1 + x/b)^(-a)", "i": {"illegible": "a blot"}}


def run(pytester, folder, *options):
    """In another process, as the compiled libraries cannot be imported twice in one."""
    return pytester.runpytest_subprocess(folder, *options, "-rxs", "-p", "no:hypothesispytest")


def test_a_check_is_a_test(pytester, write_paper, tmp_path):
    write_paper(CLAIMS, "all/unrecorded")
    (write_paper(CLAIMS, "all/recorded") / "errata.toml").write_text(ERRATA)
    (write_paper({"h": "hazard(x) = a/(b + x)"}, "all/mended") / "errata.toml").write_text(ERRATA)
    result = run(pytester, tmp_path / "all")
    result.assert_outcomes(passed=5, failed=2, xfailed=1, skipped=2)
    for text in ("XPASS(strict)", "Repair: hazard(x) = a/(b + x)", "wrong: Known.", "a blot"):
        assert text in result.stdout.str()


def test_bad_input_is_a_message_and_no_traceback(pytester, write_paper):
    result = run(pytester, write_paper({"h": "hazrd(x) = 1"}))
    result.assert_outcomes(errors=1)
    assert "did you mean 'hazard'" in result.stdout.str() and "Traceback" not in result.stdout.str()


def test_a_run_without_papers_imports_no_more_than_the_plugin(pytester):
    pytester.makepyfile("""
        import sys
        def test_imports():
            assert {m for m in sys.modules if m.split(".")[0] == "repro"} == {"repro", "repro.pytest_plugin"}
    """)
    run(pytester, pytester.path).assert_outcomes(passed=1)


def test_only_what_k_selects_is_judged(pytester, write_paper, own_cache):
    folder = write_paper({"eq-1": "sf(x) = (1 + x/b)^(-a)", "eq-2": "hazard(x) = a/(b - x)"})
    run(pytester, folder, "-k", "EQ- and not (eq-2 or xfail)").assert_outcomes(passed=1, deselected=0)
    assert len([path for path in own_cache.rglob("*") if path.is_file()]) == 1
