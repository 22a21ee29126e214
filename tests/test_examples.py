"""The examples run, and their results bear out the stories that they tell."""

import runpy
from contextlib import chdir
from pathlib import Path

from ugdb.language.script import split

EXAMPLES = Path(__file__).parent.parent / "examples"


def results(con, name):
    with chdir(EXAMPLES):
        cursors = [con.execute(source.text) for source in split(Path(name).read_text())]
    return [cursor.fetchall() for cursor in cursors if cursor.description]


def test_hardening_a_backbone(con):
    before, parts, _, repaired, linked, *_ = results(con, "harden_backbone.ugql")
    assert [rows[0].reaches for rows in (before, repaired, linked)] == [False, False, True]
    assert (parts[0].kind, parts[0].source) == ("node", "Midway")


def test_ranking_partners(con):
    _, ranking, short_list, *_ = results(con, "rank_partners.ugql")
    partners = [row.target for row in ranking]
    assert partners.index("REG4") < partners.index("ORF77")
    assert [row.target for row in short_list] == ["SCF1", "ADP2", "REG4"]


def test_choosing_an_estimator(capsys):
    runpy.run_path(str(EXAMPLES / "choose_estimator.py"))
    printed = capsys.readouterr().out
    assert printed.count(" ms a run") == 5 and "status estimated" in printed
