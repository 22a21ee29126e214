"""From a query's syntax tree to its plan. Runs inside one read transaction."""

from ugdb import limits
from ugdb.language.syntax import Query
from ugdb.planner.ends import Resolver
from ugdb.planner.goals import goal_of, timeout_of
from ugdb.planner.indexes import index_uses
from ugdb.planner.methods import calls_of
from ugdb.planner.plans import Plan
from ugdb.planner.scope import Scope
from ugdb.store.snapshots import Snapshots

_DEFAULT_REPEATS = 100


def plan_query(query: Query, scope: Scope, snapshots: Snapshots) -> Plan:
    clauses, values = query.clauses, scope.values
    goal, timeout = goal_of(query, values), timeout_of(query, values)
    within = clauses.get("WITHIN")
    stored = scope.graph_of(clauses)
    snapshot = snapshots.get(stored)
    resolver = Resolver(scope, stored, snapshot)
    given = resolver.assumptions(clauses.get("GIVEN"))
    calls = calls_of(query, values, {query.verb, *clauses})
    repeats = _DEFAULT_REPEATS
    if "REPEATS" in clauses:
        repeats = values.whole(clauses["REPEATS"].value, "REPEATS", 2, limits.REPEATS)
    return Plan(
        verb=query.verb,
        graph_name=stored.name,
        snapshot=snapshot,
        rows=resolver.rows(query),
        within=values.length(within.value, "WITHIN") if within else None,
        hops=within is not None and "HOPS" in within.words,
        given=given,
        calls=calls,
        goal=goal,
        timeout=timeout,
        # An index describes the graph as it is stored, so a what-if query goes without.
        indexes={} if given else index_uses(calls, stored, snapshot),
        repeats=repeats,
        until_converged="UNTIL" in clauses,
    )
