"""From a query's syntax tree to its plan. Runs inside one read transaction."""

from ugdb.language.syntax import Query
from ugdb.planner.ends import Resolver
from ugdb.planner.goals import goal_of, timeout_of
from ugdb.planner.methods import calls_of
from ugdb.planner.plans import Plan
from ugdb.planner.scope import Scope
from ugdb.store.snapshots import Snapshots


def plan_query(query: Query, scope: Scope, snapshots: Snapshots) -> Plan:
    clauses, values = query.clauses, scope.values
    goal, timeout = goal_of(query, values), timeout_of(query, values)
    within = clauses.get("WITHIN")
    stored = scope.graph_of(clauses)
    snapshot = snapshots.get(stored)
    resolver = Resolver(scope, stored, snapshot)
    return Plan(
        verb=query.verb,
        graph_name=stored.name,
        snapshot=snapshot,
        rows=resolver.rows(query),
        within=values.length(within.value, "WITHIN") if within else None,
        hops=within is not None and "HOPS" in within.words,
        given=resolver.assumptions(clauses.get("GIVEN")),
        calls=calls_of(query, values, {query.verb, *clauses}),
        goal=goal,
        timeout=timeout,
    )
