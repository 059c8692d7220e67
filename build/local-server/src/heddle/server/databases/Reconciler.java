// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.databases;

import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_LABEL;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_STATUS_PROPERTY;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_UUID_PROPERTY;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DELETED_DATABASE_LABEL;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.NAME_PROPERTY;

import heddle.server.feed.Feed;
import heddle.server.feed.FeedOption;
import heddle.server.store.SystemGraph;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.neo4j.dbms.database.DatabaseRepository;
import org.neo4j.dbms.database.StandaloneDatabaseContext;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Transaction;
import org.neo4j.internal.helpers.collection.Iterators;
import org.neo4j.kernel.database.NamedDatabaseId;
import org.neo4j.kernel.lifecycle.LifecycleAdapter;
import org.neo4j.logging.InternalLog;

/**
 * Starts, stops and deletes databases until they match the system graph. As on Enterprise this follows the command's
 * commit, in the background. Work on one name keeps its order, and different names proceed in parallel.
 */
public final class Reconciler extends LifecycleAdapter {
    public record State(String status, Optional<String> failure) {}

    private record Wanted(NamedDatabaseId id, boolean online, FeedOption feed) {}

    private static final CompletableFuture<Void> IDLE = CompletableFuture.completedFuture(null);

    private final DatabaseRepository<StandaloneDatabaseContext> databases;
    private final DatabaseFactory factory;
    private final InternalLog log;
    private final ExecutorService workers =
            Executors.newFixedThreadPool(Math.max(4, Runtime.getRuntime().availableProcessors()));
    private final Map<String, CompletableFuture<Void>> queues = new ConcurrentHashMap<>();
    private final Map<String, String> failures = new ConcurrentHashMap<>();
    private final Set<NamedDatabaseId> stopping = ConcurrentHashMap.newKeySet();
    private volatile boolean running;

    public Reconciler(
            DatabaseRepository<StandaloneDatabaseContext> databases, DatabaseFactory factory, InternalLog log) {
        this.databases = databases;
        this.factory = factory;
        this.log = log;
    }

    @Override
    public void start() {
        running = true;
        try (var tx = beginSystemTransaction()) {
            for (Label label : List.of(DELETED_DATABASE_LABEL, DATABASE_LABEL)) {
                SystemGraph.readEach(SystemGraph.all(tx, label), SystemGraph::nameOf).forEach(this::schedule);
            }
        }
    }

    @Override
    public void stop() {
        running = false;
        awaitAll();
        for (var id : databases.registeredDatabases().keySet()) {
            enqueue(id.name(), () -> takeOffline(id, false));
        }
        awaitAll();
        workers.shutdown();
    }

    public void schedule(String name) {
        enqueue(name, () -> {
            if (running) {
                reconcile(name);
            }
        });
    }

    public void awaitAll() {
        List.copyOf(queues.values()).forEach(CompletableFuture::join);
    }

    public boolean isBusyWith(String name) {
        return !queues.getOrDefault(name, IDLE).isDone();
    }

    public Optional<String> failureOf(String name) {
        return Optional.ofNullable(failures.get(name));
    }

    public boolean isOnline(NamedDatabaseId id) {
        return databases.getDatabaseContext(id).filter(context -> context.database().isStarted()).isPresent();
    }

    public State stateOf(NamedDatabaseId id, boolean wantedOnline) {
        var context = databases.getDatabaseContext(id);
        var panic = context.map(StandaloneDatabaseContext::failureCause).map(Reconciler::reason);
        var failure = panic.or(() -> failureOf(id.name()));
        if (stopping.contains(id)) {
            return new State("stopping", Optional.empty());
        }
        if (isOnline(id)) {
            return new State(panic.isPresent() ? "dirty" : "online", failure);
        }
        boolean starting = context.isPresent() || wantedOnline && failure.isEmpty();
        return new State(starting ? "starting" : "offline", failure);
    }

    private interface Work {
        void run() throws IOException;
    }

    private void enqueue(String name, Work work) {
        if (name.equals(SystemGraph.SYSTEM)) {
            return;
        }
        Runnable attempt = () -> {
            try {
                failures.remove(name);
                work.run();
            } catch (IOException | RuntimeException | Error e) {
                log.error("Cannot start, stop or delete the database " + name, e);
                failures.put(name, reason(e));
            }
        };
        var last = queues.compute(name, (key, tail) -> (tail == null ? IDLE : tail).thenRunAsync(attempt, workers));
        last.thenRun(() -> queues.remove(name, last));
    }

    private void reconcile(String name) throws IOException {
        List<NamedDatabaseId> dropped;
        List<Wanted> wanted;
        try (var tx = beginSystemTransaction()) {
            wanted = SystemGraph.readEach(
                    Iterators.asList(tx.findNodes(DATABASE_LABEL, NAME_PROPERTY, name)),
                    node -> new Wanted(SystemGraph.idOf(node), isWantedOnline(node), FeedOption.of(node)));
            dropped = SystemGraph.readEach(
                    Iterators.asList(tx.findNodes(DELETED_DATABASE_LABEL, NAME_PROPERTY, name)), SystemGraph::idOf);
        }
        for (var id : dropped) {
            delete(id);
        }
        for (var database : wanted) {
            if (dropped.contains(database.id())) {
                continue;
            }
            if (database.online()) {
                bringOnline(database.id(), database.feed());
                switchFeed(database.id(), database.feed());
            } else {
                takeOffline(database.id(), false);
            }
        }
    }

    static boolean isWantedOnline(Node database) {
        return database.getProperty(DATABASE_STATUS_PROPERTY).equals("online");
    }

    /** Always a new instance: an offline import may have replaced the files under a stopped one. */
    private void bringOnline(NamedDatabaseId id, FeedOption feed) {
        if (isOnline(id)) {
            return;
        }
        var context = factory.create(id, feed);
        databases.add(id, context);
        try {
            context.database().start();
        } catch (RuntimeException e) {
            databases.remove(id);
            throw e;
        }
    }

    private void switchFeed(NamedDatabaseId id, FeedOption option) throws IOException {
        var database = databases.getDatabaseContext(id).orElseThrow().database();
        Feed feed = database.getDependencyResolver().resolveDependency(Feed.class);
        feed.capture(option);
        feed.open(database);
    }

    private void takeOffline(NamedDatabaseId id, boolean forGood) {
        databases.getDatabaseContext(id).ifPresent(context -> {
            stopping.add(id);
            try {
                if (forGood) {
                    context.database().drop();
                } else {
                    context.database().stop();
                }
            } finally {
                databases.remove(id);
                stopping.remove(id);
            }
        });
    }

    /** The tombstone goes last, so that after a crash no new database can mount the dropped one's files. */
    private void delete(NamedDatabaseId id) throws IOException {
        // By name, in case a successor was seen half-way through its commit and is running on these files.
        databases.registeredDatabases().keySet().stream()
                .filter(registered -> registered.name().equals(id.name()))
                .forEach(registered -> takeOffline(registered, true));
        factory.deleteFiles(id.name());
        try (var tx = beginSystemTransaction()) {
            String uuid = id.databaseId().uuid().toString();
            Iterators.asList(tx.findNodes(DELETED_DATABASE_LABEL, DATABASE_UUID_PROPERTY, uuid)).forEach(Node::delete);
            tx.commit();
        }
    }

    private Transaction beginSystemTransaction() {
        return databases.getSystemDatabaseContext().databaseFacade().beginTx();
    }

    private static String reason(Throwable failure) {
        return failure.getCause() != null
                ? reason(failure.getCause())
                : Objects.requireNonNullElse(failure.getMessage(), failure.toString());
    }
}
