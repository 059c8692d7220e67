// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.databases;

import heddle.server.feed.Feed;
import heddle.server.feed.FeedOption;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.neo4j.collection.Dependencies;
import org.neo4j.dbms.database.AbstractDatabaseContextFactory;
import org.neo4j.dbms.database.StandaloneDatabaseContext;
import org.neo4j.dbms.identity.ServerIdentity;
import org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.HostedOnMode;
import org.neo4j.graphdb.factory.module.GlobalModule;
import org.neo4j.graphdb.factory.module.ModularDatabaseCreationContext;
import org.neo4j.graphdb.factory.module.edition.AbstractEditionModule;
import org.neo4j.graphdb.factory.module.edition.CommunityEditionModule;
import org.neo4j.io.device.DeviceMapper;
import org.neo4j.kernel.api.Kernel;
import org.neo4j.kernel.database.Database;
import org.neo4j.kernel.database.DatabaseCreationContext;
import org.neo4j.kernel.database.DatabaseTracers;
import org.neo4j.kernel.database.GlobalAvailabilityGuardController;
import org.neo4j.kernel.database.NamedDatabaseId;
import org.neo4j.kernel.impl.api.ExternalIdReuseConditionProvider;
import org.neo4j.kernel.impl.api.LeaseService;
import org.neo4j.kernel.impl.constraints.StandardConstraintSemantics;
import org.neo4j.kernel.impl.factory.AccessCapabilityFactory;
import org.neo4j.kernel.impl.factory.DefaultTransactionalProcessFactory;
import org.neo4j.kernel.impl.pagecache.CommunityIOControllerService;
import org.neo4j.kernel.impl.pagecache.CommunityVersionStorageFactory;
import org.neo4j.kernel.impl.query.QueryEngineProvider;

/** Builds an ordinary Community database, but for its Cypher engine and its change feed. */
public final class DatabaseFactory extends AbstractDatabaseContextFactory<StandaloneDatabaseContext, FeedOption> {
    private final CommunityEditionModule edition;
    private final Supplier<QueryEngineProvider> engines;

    public DatabaseFactory(GlobalModule global, CommunityEditionModule edition, Supplier<QueryEngineProvider> engines) {
        super(global, AbstractEditionModule.createIdContextFactory(global));
        this.edition = edition;
        this.engines = engines;
    }

    @Override
    public StandaloneDatabaseContext create(NamedDatabaseId id, FeedOption option) {
        var global = globalModule;
        var feed = new Feed(id.name(), global.getGlobalConfig());
        feed.capture(option);
        var dependencies = new Dependencies(global.getGlobalDependencies());
        dependencies.satisfyDependency(feed);
        var config = feed.config();
        var cursors = createContextFactory(config, id);
        var self = new AtomicReference<Database>();
        self.set(new Database(new ModularDatabaseCreationContext(
                HostedOnMode.SINGLE,
                dependencies.resolveDependency(ServerIdentity.class),
                id,
                global,
                dependencies,
                cursors,
                DeviceMapper.UNKNOWN_MAPPER,
                new CommunityVersionStorageFactory(),
                config,
                global.getGlobalMonitors(),
                LeaseService.NO_LEASES,
                () -> DatabaseCreationContext.selectStorageEngine(
                        global.getFileSystem(), global.getNeo4jLayout(), config, id),
                new StandardConstraintSemantics(),
                engines.get(),
                edition.getTransactionMonitorFactory().create(),
                edition.getIndexMonitorFactory().create(),
                ModularDatabaseCreationContext.defaultFileWatcherFilter(),
                AccessCapabilityFactory.configDependent(),
                ExternalIdReuseConditionProvider.NONE,
                idContextFactory.createIdContext(id, cursors, config, true),
                new DefaultTransactionalProcessFactory(),
                createTokenHolderProvider(() -> self.get().getDependencyResolver().resolveDependency(Kernel.class)),
                new GlobalAvailabilityGuardController(global.getGlobalAvailabilityGuard()),
                edition.readOnlyDatabases(),
                new CommunityIOControllerService(),
                new DatabaseTracers(global.getTracers(), id),
                global.getDefaultCommandCommitListeners(),
                feed.transactions())));
        return new StandaloneDatabaseContext(self.get());
    }

    void deleteFiles(String name) throws IOException {
        var layout = globalModule.getNeo4jLayout().databaseLayout(name);
        globalModule.getFileSystem().deleteRecursively(layout.databaseDirectory());
        globalModule.getFileSystem().deleteRecursively(layout.getTransactionLogsDirectory());
    }
}
