-- Format 1. docs/storage.md describes every table.

CREATE TABLE graphs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE CHECK (typeof(name) = 'text'),
    directed INTEGER NOT NULL CHECK (directed IN (0, 1)),
    -- Random rather than counted, so that it cannot repeat after a rollback.
    version INTEGER NOT NULL DEFAULT (random()),
    -- Keeps the id of a deleted edge from being given out again.
    last_edge INTEGER NOT NULL DEFAULT 0
);

CREATE TABLE nodes (
    graph INTEGER NOT NULL REFERENCES graphs (id),
    id INTEGER NOT NULL,
    name TEXT NOT NULL CHECK (typeof(name) = 'text'),
    prob REAL NOT NULL DEFAULT 1 CHECK (prob BETWEEN 0 AND 1),
    PRIMARY KEY (graph, id)
) WITHOUT ROWID;

CREATE UNIQUE INDEX nodes_by_name ON nodes (graph, name);

CREATE TABLE edges (
    graph INTEGER NOT NULL REFERENCES graphs (id),
    id INTEGER NOT NULL,
    source INTEGER NOT NULL,
    target INTEGER NOT NULL,
    prob REAL NOT NULL CHECK (prob BETWEEN 0 AND 1),
    length REAL NOT NULL DEFAULT 1 CHECK (length BETWEEN 0 AND 1.7976931348623157e308),
    PRIMARY KEY (graph, id),
    FOREIGN KEY (graph, source) REFERENCES nodes (graph, id),
    FOREIGN KEY (graph, target) REFERENCES nodes (graph, id)
) WITHOUT ROWID;

CREATE VIEW named_edges AS
SELECT graphs.name AS graph, edges.id, sources.name AS source, targets.name AS target,
       edges.prob, edges.length
FROM edges
JOIN graphs ON graphs.id = edges.graph
JOIN nodes AS sources ON sources.graph = edges.graph AND sources.id = edges.source
JOIN nodes AS targets ON targets.graph = edges.graph AND targets.id = edges.target;

-- Arrays computed from the rows: a graph's snapshot and its indexes.
CREATE TABLE derived (
    graph INTEGER NOT NULL REFERENCES graphs (id),
    kind TEXT NOT NULL,
    options TEXT NOT NULL,
    version INTEGER NOT NULL,
    format INTEGER NOT NULL,
    layout TEXT NOT NULL,
    bytes INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (graph, kind)
);

CREATE TABLE chunks (
    graph INTEGER NOT NULL,
    kind TEXT NOT NULL,
    position INTEGER NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (graph, kind, position),
    FOREIGN KEY (graph, kind) REFERENCES derived (graph, kind)
);

-- One row: SQLite's schema_version when ugdb last knew the triggers to be in place.
CREATE TABLE seal (schema_version INTEGER NOT NULL);

CREATE TRIGGER graph_redirected AFTER UPDATE OF directed ON graphs
BEGIN UPDATE graphs SET version = random() WHERE id = new.id; END;

CREATE TRIGGER node_inserted AFTER INSERT ON nodes
BEGIN UPDATE graphs SET version = random() WHERE id = new.graph; END;

CREATE TRIGGER node_updated AFTER UPDATE ON nodes
BEGIN UPDATE graphs SET version = random() WHERE id IN (old.graph, new.graph); END;

CREATE TRIGGER node_deleted AFTER DELETE ON nodes
BEGIN UPDATE graphs SET version = random() WHERE id = old.graph; END;

CREATE TRIGGER edge_inserted AFTER INSERT ON edges
BEGIN UPDATE graphs SET version = random() WHERE id = new.graph; END;

CREATE TRIGGER edge_updated AFTER UPDATE ON edges
BEGIN UPDATE graphs SET version = random() WHERE id IN (old.graph, new.graph); END;

CREATE TRIGGER edge_deleted AFTER DELETE ON edges
BEGIN UPDATE graphs SET version = random() WHERE id = old.graph; END;
