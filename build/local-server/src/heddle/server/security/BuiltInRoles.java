// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.security;

import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_NAME_LABEL;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.NAME_PROPERTY;

import heddle.server.store.SystemGraph;
import java.util.List;
import java.util.Map;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.kernel.api.security.AuthManager;

/** Creates Enterprise's built-in roles at the first start, and makes the first user an administrator. */
public final class BuiltInRoles {
    /** Each of these roles also holds what the ones before it hold. */
    private static final List<Map.Entry<String, List<String>>> LADDER = List.of(
            Map.entry(
                    "reader",
                    List.of(
                            "ACCESS ON DATABASE *",
                            "MATCH {*} ON GRAPH *",
                            "SHOW INDEX ON DATABASE *",
                            "SHOW CONSTRAINT ON DATABASE *")),
            Map.entry("editor", List.of("WRITE ON GRAPH *")),
            Map.entry("publisher", List.of("NAME MANAGEMENT ON DATABASE *")),
            Map.entry("architect", List.of("INDEX MANAGEMENT ON DATABASE *", "CONSTRAINT MANAGEMENT ON DATABASE *")),
            Map.entry(
                    "admin",
                    List.of(
                            "ALL DBMS PRIVILEGES ON DBMS",
                            "LOAD ON ALL DATA",
                            "START ON DATABASE *",
                            "STOP ON DATABASE *",
                            "TRANSACTION MANAGEMENT (*) ON DATABASE *")));

    private static final List<String> FOR_EVERYONE = List.of(
            "ACCESS ON HOME DATABASE", "EXECUTE PROCEDURE * ON DBMS", "EXECUTE FUNCTION * ON DBMS", "LOAD ON ALL DATA");

    private BuiltInRoles() {}

    public static void createOnce(GraphDatabaseService system) {
        try (var tx = system.beginTx()) {
            if (SystemGraph.find(tx, SystemGraph.ROLE, SystemGraph.PUBLIC) != null) {
                return;
            }
        }
        createIndexes(system);
        try (var tx = system.beginTx()) {
            tx.createNode(SystemGraph.ROLE).setProperty(NAME_PROPERTY, SystemGraph.PUBLIC);
            FOR_EVERYONE.forEach(privilege -> tx.execute("GRANT " + privilege + " TO PUBLIC").close());
            String copy = "";
            for (var role : LADDER) {
                tx.execute("CREATE ROLE " + role.getKey() + copy).close();
                role.getValue().forEach(privilege -> tx.execute("GRANT " + privilege + " TO " + role.getKey()).close());
                copy = " AS COPY OF " + role.getKey();
            }
            tx.execute("GRANT ROLE admin TO " + AuthManager.INITIAL_USER_NAME).close();
            tx.commit();
        }
    }

    /** Without these, each look-up by name scans every role or every alias. */
    private static void createIndexes(GraphDatabaseService system) {
        try (var tx = system.beginTx()) {
            if (!tx.schema().getIndexes(SystemGraph.ROLE).iterator().hasNext()) {
                tx.schema().indexFor(SystemGraph.ROLE).on(NAME_PROPERTY).create();
                tx.schema().indexFor(DATABASE_NAME_LABEL).on(NAME_PROPERTY).create();
            }
            tx.commit();
        }
    }
}
