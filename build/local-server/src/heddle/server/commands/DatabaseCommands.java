// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.commands;

import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.COMPOSITE_DATABASE_LABEL;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_ACCESS_PROPERTY;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_DEFAULT_PROPERTY;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_LABEL;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_NAME_LABEL;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_PRIMARIES_PROPERTY;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_SECONDARIES_PROPERTY;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_STARTED_AT_PROPERTY;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_STATUS_PROPERTY;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_STOPPED_AT_PROPERTY;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_UUID_PROPERTY;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_VIRTUAL_PROPERTY;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DEFAULT_NAMESPACE;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DELETED_DATABASE_LABEL;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.NAMESPACE_PROPERTY;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.NAME_PROPERTY;
import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.REMOTE_DATABASE_LABEL;

import heddle.server.store.GraphName;
import heddle.server.store.LocalSettings;
import heddle.server.store.Refusal;
import heddle.server.store.SystemGraph;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.neo4j.configuration.helpers.DatabaseNameValidator;
import org.neo4j.cypher.internal.ast.CascadeAliases$;
import org.neo4j.cypher.internal.ast.DatabaseName;
import org.neo4j.cypher.internal.ast.DumpData$;
import org.neo4j.cypher.internal.ast.ReadOnlyAccess$;
import org.neo4j.cypher.internal.logical.plans.AlterDatabase;
import org.neo4j.cypher.internal.logical.plans.AssertCanDropDatabase;
import org.neo4j.cypher.internal.logical.plans.AssertManagementActionNotBlocked;
import org.neo4j.cypher.internal.logical.plans.CreateDatabase;
import org.neo4j.cypher.internal.logical.plans.DatabaseTypeFilter;
import org.neo4j.cypher.internal.logical.plans.DoNothingIfDatabaseExists;
import org.neo4j.cypher.internal.logical.plans.DoNothingIfDatabaseNotExists;
import org.neo4j.cypher.internal.logical.plans.DropDatabase;
import org.neo4j.cypher.internal.logical.plans.EnsureDatabaseSafeToDelete;
import org.neo4j.cypher.internal.logical.plans.EnsureNameIsNotAmbiguous;
import org.neo4j.cypher.internal.logical.plans.EnsureValidNonSystemDatabase;
import org.neo4j.cypher.internal.logical.plans.EnsureValidNumberOfDatabases;
import org.neo4j.cypher.internal.logical.plans.StartDatabase;
import org.neo4j.cypher.internal.logical.plans.StopDatabase;
import org.neo4j.dbms.database.DefaultSystemGraphComponent;
import org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DatabaseAccess;
import org.neo4j.gqlstatus.GqlStatusInfoCodes;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.StringSearchMode;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.security.AuthorizationViolationException;
import org.neo4j.internal.helpers.collection.Iterators;
import org.neo4j.internal.kernel.api.security.AdminActionOnResource;
import org.neo4j.internal.kernel.api.security.PrivilegeAction;
import org.neo4j.kernel.api.exceptions.Status;
import org.neo4j.kernel.database.NormalizedDatabaseName;
import scala.jdk.javaapi.CollectionConverters;

/** CREATE, ALTER, START, STOP and DROP DATABASE. They change the system graph, which the reconciler follows. */
final class DatabaseCommands {
    private DatabaseCommands() {}

    static void register(Plans plans) {
        long limit = plans.config().get(LocalSettings.MAX_DATABASES);
        plans.pass(
                AssertManagementActionNotBlocked.class,
                EnsureNameIsNotAmbiguous.class,
                EnsureValidNumberOfDatabases.class,
                EnsureValidNonSystemDatabase.class,
                EnsureDatabaseSafeToDelete.class);
        plans.step(AssertCanDropDatabase.class, DatabaseCommands::requireRightToDrop);
        plans.step(DoNothingIfDatabaseExists.class, (plan, call) ->
                call.skipRestIf(exists(call, plan.name(), plan.databaseTypeFilter())));
        plans.step(DoNothingIfDatabaseNotExists.class, (plan, call) ->
                call.skipRestIf(!exists(call, plan.name(), plan.databaseTypeFilter())));
        plans.step(CreateDatabase.class, (plan, call) -> create(plan, call, limit));
        plans.step(AlterDatabase.class, DatabaseCommands::alter);
        plans.step(StartDatabase.class, (plan, call) -> setOnline(call, plan.databaseName(), true));
        plans.step(StopDatabase.class, (plan, call) -> setOnline(call, plan.databaseName(), false));
        plans.step(DropDatabase.class, DatabaseCommands::drop);
    }

    private static boolean exists(Call call, DatabaseName name, DatabaseTypeFilter filter) {
        Transaction tx = call.tx();
        Node node = call.graphName(name).findName(tx);
        if (node == null) {
            return false;
        }
        return switch (filter.toString()) {
            case "Alias" -> AliasCommands.isAlias(node);
            case "DatabaseOrLocalAlias" -> !node.hasLabel(REMOTE_DATABASE_LABEL);
            case "CompositeDatabase" -> isComposite(call.graphName(name).findDatabase(tx));
            default -> true;
        };
    }

    static boolean isComposite(Node database) {
        return database != null && database.hasLabel(COMPOSITE_DATABASE_LABEL);
    }

    private static void requireRightToDrop(AssertCanDropDatabase plan, Call call) {
        Predicate<PrivilegeAction> allowed = action -> call.security
                .allowsAdminAction(new AdminActionOnResource(
                        action,
                        AdminActionOnResource.DatabaseScope.ALL,
                        org.neo4j.internal.kernel.api.security.Segment.ALL))
                .allowsAccess();
        Node database = call.graphName(plan.namespacedName()).findDatabase(call.reading());
        boolean composite = database == null || isComposite(database);
        if (!allowed.test(PrivilegeAction.DROP_DATABASE)
                && !(composite && allowed.test(PrivilegeAction.DROP_COMPOSITE_DATABASE))) {
            throw AuthorizationViolationException.authorizationViolation(
                    "Permission has not been granted for DROP DATABASE.");
        }
    }

    private static void create(CreateDatabase plan, Call call, long limit) {
        Transaction tx = call.tx();
        String name = call.text(plan.databaseName()).toLowerCase(Locale.ROOT);
        String failure = "Failed to create the specified database '" + name + "'";
        try {
            DatabaseNameValidator.validateExternalDatabaseName(new NormalizedDatabaseName(name));
        } catch (IllegalArgumentException e) {
            throw Refusal.invalidInput(e.getMessage(), name, "database name");
        }
        requireFreeName(tx, GraphName.inRoot(name), failure);
        requireUnambiguous(tx, name, plan.isComposite(), failure);
        DatabaseClauses.checkTopology(call, plan.topology(), failure);
        if (Iterators.count(tx.findNodes(DATABASE_LABEL)) >= limit) {
            String setting = LocalSettings.MAX_DATABASES.name();
            throw new Refusal(
                    Status.Database.DatabaseLimitReached,
                    failure + ": The total limit of databases is already reached. To create more you need to either "
                            + "drop databases or change the limit via the config setting '" + setting + "'",
                    GqlStatusInfoCodes.STATUS_51N55,
                    name,
                    setting);
        }
        Node database =
                DefaultSystemGraphComponent.createDatabaseNode(tx, name, false, UUID.randomUUID(), ZonedDateTime.now());
        if (plan.isComposite()) {
            database.addLabel(COMPOSITE_DATABASE_LABEL);
            database.setProperty(DATABASE_VIRTUAL_PROPERTY, true);
        } else {
            database.setProperty(DATABASE_PRIMARIES_PROPERTY, 1);
            database.setProperty(DATABASE_SECONDARIES_PROPERTY, 0);
        }
        DatabaseClauses.setOptions(call, database, plan.options());
        changed(call, database);
    }

    /** Databases and aliases share their names, and a constituent `a.b` also takes the plain name `a.b`. */
    static void requireFreeName(Transaction tx, GraphName name, String failure) {
        if (name.findName(tx) != null) {
            throw new Refusal(
                    Status.Database.ExistingDatabaseFound,
                    failure + ": Database name or alias already exists.",
                    GqlStatusInfoCodes.STATUS_42N11,
                    name);
        }
        String text = name.toString();
        if (GraphName.inRoot(text).findName(tx) != null || GraphName.splitAtDot(tx, text).findName(tx) != null) {
            throw ambiguous(failure, text, text);
        }
    }

    private static void requireUnambiguous(Transaction tx, String name, boolean composite, String failure) {
        GraphName split = GraphName.splitAtDot(tx, name);
        if (split.isConstituent()) {
            throw ambiguous(failure, name, split.namespace());
        }
        if (composite) {
            var dotted = tx.findNodes(DATABASE_NAME_LABEL, NAME_PROPERTY, name + ".", StringSearchMode.PREFIX);
            for (Node other : Iterators.asList(dotted)) {
                if (other.getProperty(NAMESPACE_PROPERTY).equals(DEFAULT_NAMESPACE)) {
                    throw ambiguous(failure, name, SystemGraph.nameOf(other));
                }
            }
        }
    }

    private static Refusal ambiguous(String failure, String name, String other) {
        return new Refusal(
                Status.Database.ExistingDatabaseFound,
                failure + ": The name is ambiguous with the existing database or alias '" + other + "'.",
                GqlStatusInfoCodes.STATUS_42N87,
                name,
                other);
    }

    private static void alter(AlterDatabase plan, Call call) {
        Node database = require(call, plan.databaseName(), "alter");
        String name = SystemGraph.nameOf(database);
        String failure = "Failed to alter the specified database '" + name + "'";
        if (isComposite(database)) {
            throw Refusal.argument(
                    failure + ": A composite database cannot be altered.",
                    GqlStatusInfoCodes.STATUS_42N06,
                    "ALTER DATABASE");
        }
        DatabaseClauses.checkTopology(call, plan.topology(), failure);
        DatabaseClauses.setOptions(call, database, plan.options());
        DatabaseClauses.removeOptions(database, CollectionConverters.asJava(plan.optionsToRemove()));
        if (plan.access().isDefined()) {
            var access = DatabaseAccess.toDatabaseAccess(plan.access().get() == ReadOnlyAccess$.MODULE$);
            database.setProperty(DATABASE_ACCESS_PROPERTY, access.toString());
        }
        changed(call, database);
    }

    /** Starting an online database retries one that failed to start. */
    private static void setOnline(Call call, DatabaseName name, boolean online) {
        if (online && call.graphName(name).equals(GraphName.inRoot(SystemGraph.SYSTEM))) {
            return;
        }
        Node database = require(call, name, online ? "start" : "stop");
        String status = online ? "online" : "offline";
        if (!database.getProperty(DATABASE_STATUS_PROPERTY).equals(status)) {
            database.setProperty(DATABASE_STATUS_PROPERTY, status);
            String timestamp = online ? DATABASE_STARTED_AT_PROPERTY : DATABASE_STOPPED_AT_PROPERTY;
            database.setProperty(timestamp, ZonedDateTime.now());
            call.countUpdate();
        }
        SystemGraph.markChanged(database);
    }

    private static void drop(DropDatabase plan, Call call) {
        Transaction tx = call.tx();
        boolean replacing = plan.source() instanceof EnsureDatabaseSafeToDelete;
        if (replacing && call.graphName(plan.databaseName()).findName(tx) == null) {
            return;
        }
        if (plan.additionalAction() == DumpData$.MODULE$) {
            throw Refusal.unsupported("DUMP DATA");
        }
        Node database = require(call, plan.databaseName(), "delete");
        String name = SystemGraph.nameOf(database);
        String failure = "Failed to delete the specified database '" + name + "'";
        if (plan.forceComposite() && !isComposite(database)) {
            throw Refusal.invalidInput(failure + ": It is not a composite database.", name, "composite database");
        }
        if (database.getProperty(DATABASE_DEFAULT_PROPERTY).equals(true)) {
            throw Refusal.invalidInput(failure + ": It is the default database.", name, "DROP DATABASE");
        }
        List<Node> aliases = AliasCommands.aliasesOf(tx, database);
        if (!aliases.isEmpty() && plan.aliasAction() != CascadeAliases$.MODULE$) {
            String names = aliases.stream().map(SystemGraph::displayNameOf).sorted().collect(Collectors.joining(", "));
            throw new Refusal(
                    Status.Database.ExistingAliasFound,
                    failure + ": Database has one or more aliases. Drop the aliases: [" + names + "] first.",
                    GqlStatusInfoCodes.STATUS_42N82,
                    name,
                    names);
        }
        aliases.forEach(AliasCommands::delete);
        Node tombstone = tx.createNode(DELETED_DATABASE_LABEL);
        database.getProperties(NAME_PROPERTY, DATABASE_UUID_PROPERTY).forEach(tombstone::setProperty);
        SystemGraph.detachDelete(GraphName.inRoot(name).findName(tx));
        SystemGraph.detachDelete(database);
        changed(call, tombstone);
    }

    /** A local alias stands for its target. */
    private static Node require(Call call, DatabaseName written, String verb) {
        Transaction tx = call.tx();
        GraphName name = call.graphName(written);
        Node database = name.findDatabase(tx);
        if (database == null) {
            throw Refusal.databaseNotFound("Failed to " + verb + " the specified database '" + name + "'", name);
        }
        if (SystemGraph.nameOf(database).equals(SystemGraph.SYSTEM)) {
            throw Refusal.invalidInput("Not allowed to " + verb + " system database.", name, "database name");
        }
        return database;
    }

    private static void changed(Call call, Node database) {
        SystemGraph.markChanged(database);
        call.countUpdate();
    }
}
