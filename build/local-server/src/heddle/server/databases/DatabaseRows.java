// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.databases;

import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.COMPOSITE_DATABASE_LABEL;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_LABEL;

import heddle.server.feed.FeedOption;
import heddle.server.store.SystemGraph;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.neo4j.dbms.database.DatabaseContextProvider;
import org.neo4j.dbms.database.DatabaseDetails;
import org.neo4j.dbms.database.DefaultDatabaseDetailsExtrasProvider;
import org.neo4j.dbms.database.ServerDetails;
import org.neo4j.dbms.database.TopologyInfoService;
import org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DatabaseAccess;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Transaction;
import org.neo4j.kernel.database.NamedDatabaseId;

/** The rows of SHOW DATABASES. Community knows neither composite databases nor the states between off and on. */
public record DatabaseRows(
        TopologyInfoService community, Reconciler reconciler, DatabaseContextProvider<?> contexts)
        implements TopologyInfoService {

    @Override
    public Set<ServerDetails> servers(Transaction tx) {
        return community.servers(tx);
    }

    @Override
    public Set<DatabaseDetails> databases(Transaction tx, Set<NamedDatabaseId> ids, RequestedExtras extras) {
        var rows = List.copyOf(community.databases(tx, ids, extras));
        return Set.copyOf(SystemGraph.readEach(rows, row -> complete(tx, row, extras.txInfo())));
    }

    private DatabaseDetails complete(Transaction tx, DatabaseDetails row, boolean withLastTransaction) {
        var id = row.namedDatabaseId();
        Node node = SystemGraph.find(tx, DATABASE_LABEL, id.name());
        if (node == null) {
            throw new NotFoundException("The database was dropped meanwhile.");
        }
        boolean composite = node.hasLabel(COMPOSITE_DATABASE_LABEL);
        var state = reconciler.stateOf(id, Reconciler.isWantedOnline(node));
        var lastTransaction = withLastTransaction && !composite
                ? new DefaultDatabaseDetailsExtrasProvider(contexts)
                        .extraDetails(id.databaseId(), new RequestedExtras(true, false))
                        .lastCommittedTxId()
                : Optional.<Long>empty();
        return new DatabaseDetails(
                row.serverId(),
                composite ? DatabaseAccess.READ_ONLY : row.databaseAccess(),
                row.boltAddress(),
                composite ? Optional.empty() : row.role(),
                !composite && state.status().equals("online"),
                state.status(),
                state.failure().orElse(""),
                lastTransaction,
                row.txCommitLag(),
                id,
                composite ? DatabaseDetails.TYPE_COMPOSITE : row.type(),
                FeedOption.shown(node),
                row.storeId(),
                composite ? Optional.empty() : row.externalStoreId(),
                row.actualPrimariesCount(),
                row.actualSecondariesCount());
    }
}
