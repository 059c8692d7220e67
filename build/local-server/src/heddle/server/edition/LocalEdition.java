// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.edition;

import heddle.server.composite.FabricServices;
import heddle.server.composite.GraphFunction;
import heddle.server.databases.DatabaseFactory;
import heddle.server.databases.DatabaseRows;
import heddle.server.databases.Reconciler;
import heddle.server.databases.Topology;
import heddle.server.feed.FeedOption;
import heddle.server.feed.FeedProcedure;
import heddle.server.remote.AliasKeystore;
import heddle.server.remote.RemoteDrivers;
import heddle.server.security.Accounts;
import heddle.server.security.Authentication;
import heddle.server.security.BuiltInRoles;
import heddle.server.store.SystemGraph;
import java.util.Set;
import org.neo4j.dbms.CommunityDatabaseStateService;
import org.neo4j.dbms.CommunityKernelPanicListener;
import org.neo4j.dbms.api.DatabaseManagementService;
import org.neo4j.dbms.database.DatabaseContextProvider;
import org.neo4j.dbms.database.DatabaseContextProviderDelegate;
import org.neo4j.dbms.database.DatabaseRepository;
import org.neo4j.dbms.database.StandaloneDatabaseContext;
import org.neo4j.dbms.database.SystemGraphComponents;
import org.neo4j.dbms.database.TopologyInfoService;
import org.neo4j.dbms.database.readonly.ReadOnlyChangeListener;
import org.neo4j.dbms.routing.ClientRoutingDomainChecker;
import org.neo4j.dbms.routing.RoutingService;
import org.neo4j.dbms.routing.RoutingTableServiceHelpers;
import org.neo4j.dbms.systemgraph.SystemDatabaseProvider;
import org.neo4j.exceptions.KernelException;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.factory.module.GlobalModule;
import org.neo4j.graphdb.factory.module.edition.CommunityEditionModule;
import org.neo4j.kernel.api.procedure.GlobalProcedures;
import org.neo4j.kernel.database.DatabaseIdRepository;
import org.neo4j.kernel.database.MapCachingDatabaseIdRepository;
import org.neo4j.kernel.database.MapCachingDatabaseReferenceRepository;
import org.neo4j.kernel.database.NamedDatabaseId;
import org.neo4j.kernel.database.SystemGraphDatabaseIdRepository;
import org.neo4j.kernel.lifecycle.LifecycleAdapter;

/** Community with many databases, composite databases and roles. This class only wires the parts together. */
@SuppressWarnings("unchecked") // Community's own signature of createDatabaseContextProvider.
public final class LocalEdition extends CommunityEditionModule {
    private final MapCachingDatabaseIdRepository ids = new MapCachingDatabaseIdRepository();
    private final DatabaseRepository<StandaloneDatabaseContext> databases = new DatabaseRepository<>(ids);
    private final MapCachingDatabaseReferenceRepository references =
            (MapCachingDatabaseReferenceRepository) getDatabaseReferenceRepo();
    private final Topology topology = new Topology(databases::getSystemDatabaseContext);
    private final Accounts accounts = new Accounts(this::system, topology::defaultDatabase);
    private final WarmUp warmUp = new WarmUp();
    private final DatabaseFactory factory;
    private final Reconciler reconciler;
    private final RemoteDrivers remoteDrivers;

    public LocalEdition(GlobalModule global) {
        super(global);
        factory = new DatabaseFactory(global, this, CypherEngine::new);
        reconciler = new Reconciler(databases, factory, global.getLogService().getInternalLog(Reconciler.class));
        var keystore = new AliasKeystore(global.getGlobalConfig());
        remoteDrivers = new RemoteDrivers(this::system, keystore);
        global.getGlobalDependencies().satisfyDependencies(reconciler, keystore, remoteDrivers);
    }

    private GraphDatabaseService system() {
        return databases.getSystemDatabaseContext().databaseFacade();
    }

    @Override
    public DatabaseContextProvider<?> createDatabaseContextProvider(GlobalModule global) {
        ids.setDelegate(new SystemGraphDatabaseIdRepository(
                () -> databases.getDatabaseContext(NamedDatabaseId.NAMED_SYSTEM_DATABASE_ID),
                global.getLogService().getInternalLogProvider()));
        references.setDelegate(topology);
        databaseStateService = new CommunityDatabaseStateService(databases);
        global.getGlobalDependencies()
                .satisfyDependencies(
                        DatabaseContextProviderDelegate.delegate(databases),
                        databaseStateService,
                        SystemGraphComponents.UpgradeChecker.UPGRADE_ALWAYS_ALLOWED);
        global.getGlobalLife().add(new CommunityKernelPanicListener(global.getDatabaseEventListeners(), databases));
        global.getGlobalLife().add(new LifecycleAdapter() {
            @Override
            public void init() {
                var id = NamedDatabaseId.NAMED_SYSTEM_DATABASE_ID;
                databases.add(id, factory.create(id, FeedOption.OFF));
            }

            @Override
            public void start() {
                databases.getSystemDatabaseContext().database().start();
                // On a first start the warm-up reads a system graph that is still being made, so nothing is kept yet.
                topology.beginChange();
                warmUp.begin(system());
            }

            @Override
            public void stop() {
                databases.getSystemDatabaseContext().database().stop();
            }
        });
        return databases;
    }

    /** Community's own rereads every database after each system commit. */
    @Override
    public void createGlobalReadOnlyChecker(
            SystemDatabaseProvider system, DatabaseIdRepository repository, GlobalModule global) {
        globalReadOnlyChecker = createGlobalReadOnlyChecker(
                Set.of(model -> topology.readOnlyDatabases().stream()),
                system,
                repository,
                ReadOnlyChangeListener.NO_OP,
                global);
        global.getGlobalDependencies().satisfyDependency(globalReadOnlyChecker);
    }

    /** Runs once the system graph exists, in place of starting the one default database. */
    @Override
    protected void registerDefaultDatabaseInitializer(GlobalModule global) {
        var commits = new SystemCommits(topology, this::clearCaches, this::databasesChanged);
        global.getTransactionEventListeners().registerTransactionEventListener(SystemGraph.SYSTEM, commits);
        global.getGlobalLife().add(remoteDrivers);
        global.getGlobalLife().add(reconciler);
        global.getGlobalLife().add(LifecycleAdapter.onStart(() -> {
            warmUp.await();
            topology.endChange();
            clearCaches();
            BuiltInRoles.createOnce(system());
            reconciler.awaitAll();
        }));
    }

    private void clearCaches() {
        accounts.clearCache();
        ids.invalidateAll();
        references.invalidateAll();
    }

    private void databasesChanged(Set<String> names) {
        globalReadOnlyChecker.refresh();
        names.forEach(reconciler::schedule);
        remoteDrivers.closeOutdated();
    }

    @Override
    public void createDefaultDatabaseResolver(SystemDatabaseProvider system) {
        defaultDatabaseResolver = accounts;
    }

    @Override
    public void bootstrapQueryRouterServices(DatabaseManagementService dbms) {
        var fabric = new FabricServices(globalModule, databases, references).bootstrapServices(dbms);
        var routing = new QueryRouting(globalModule, databases, references, fabric);
        globalModule.getGlobalDependencies().satisfyDependency(routing.bootstrapServices(dbms));
    }

    /** Community would call a database that is stopped or still starting "not found", which no driver retries. */
    @Override
    public RoutingService createRoutingService(DatabaseContextProvider<?> all, ClientRoutingDomainChecker checker) {
        RoutingService community = super.createRoutingService(all, checker);
        return (name, user, context) -> {
            String wanted = name == null || name.isEmpty() ? accounts.defaultDatabase(user) : name;
            if (references.getInternalByAlias(wanted).filter(it -> !reconciler.isOnline(it.databaseId())).isPresent()) {
                throw RoutingTableServiceHelpers.databaseNotAvailableException(wanted);
            }
            return community.route(name, user, context);
        };
    }

    @Override
    public TopologyInfoService createTopologyInfoService(DatabaseContextProvider<?> all) {
        return new DatabaseRows(super.createTopologyInfoService(all), reconciler, all);
    }

    @Override
    protected void registerEditionSpecificProcedures(GlobalProcedures procedures, DatabaseContextProvider<?> all)
            throws KernelException {
        for (var function : GraphFunction.all(references, this::system)) {
            procedures.register(function);
        }
        for (var procedure : FeedProcedure.all()) {
            procedures.register(procedure);
        }
    }

    @Override
    public void createSecurityModule(GlobalModule global) {
        super.createSecurityModule(global);
        setSecurityProvider(new Authentication(getSecurityProvider().authManager(), accounts));
    }
}
