// SPDX-License-Identifier: GPL-3.0-or-later
import com.fasterxml.jackson.databind.ObjectMapper;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.neo4j.collection.ResourceRawIterator;
import org.neo4j.configuration.Config;
import org.neo4j.configuration.GraphDatabaseInternalSettings;
import org.neo4j.cypher.internal.CypherVersion;
import org.neo4j.cypher.internal.PreParser;
import org.neo4j.cypher.internal.compiler.CypherParsing;
import org.neo4j.cypher.internal.compiler.CypherParsingConfig;
import org.neo4j.cypher.internal.compiler.helpers.SignatureResolver;
import org.neo4j.cypher.internal.config.CypherConfiguration;
import org.neo4j.cypher.internal.frontend.phases.CompilationPhaseTracer;
import org.neo4j.cypher.internal.frontend.phases.InternalUsageStats;
import org.neo4j.cypher.internal.notification.RecordingNotificationLogger;
import org.neo4j.cypher.internal.planning.WrappedMonitors;
import org.neo4j.cypher.internal.util.CancellationChecker;
import org.neo4j.dbms.api.DatabaseManagementServiceBuilder;
import org.neo4j.internal.kernel.api.exceptions.ProcedureException;
import org.neo4j.internal.kernel.api.procs.DefaultParameterValue;
import org.neo4j.internal.kernel.api.procs.Neo4jTypes;
import org.neo4j.internal.kernel.api.procs.ProcedureSignature;
import org.neo4j.internal.kernel.api.procs.QualifiedName;
import org.neo4j.internal.kernel.api.procs.UserFunctionSignature;
import org.neo4j.kernel.api.ResourceMonitor;
import org.neo4j.kernel.api.procedure.CallableProcedure;
import org.neo4j.kernel.api.procedure.CallableUserFunction;
import org.neo4j.kernel.api.procedure.Context;
import org.neo4j.kernel.api.procedure.GlobalProcedures;
import org.neo4j.kernel.api.procedure.ProcedureView;
import org.neo4j.kernel.database.DatabaseIdFactory;
import org.neo4j.kernel.database.DatabaseReference;
import org.neo4j.kernel.database.DatabaseReferenceImpl;
import org.neo4j.kernel.database.NormalizedDatabaseName;
import org.neo4j.kernel.internal.GraphDatabaseAPI;
import org.neo4j.monitoring.Monitors;
import org.neo4j.values.AnyValue;
import org.neo4j.values.virtual.MapValue;
import scala.Option;

/**
 * Puts statements through Neo4j's own parser and semantic analysis, in each language. Its argument is a folder with
 * neo4j.conf and statements.json, in which it writes findings.json.
 */
public final class Analyse {
    record Statement(String cypher, boolean composite) {}

    record Finding(String cypher, String language, String error, List<String> notifications) {}

    // Without this setting, only Enterprise's own front end takes a query on a composite database.
    private final CypherConfiguration configuration = CypherConfiguration.fromConfig(
            Config.defaults(GraphDatabaseInternalSettings.composite_queries_with_query_router, true));
    private final CypherParsing parsing = new CypherParsing(
            new WrappedMonitors(new Monitors()),
            CypherParsingConfig.fromCypherConfiguration(configuration),
            InternalUsageStats.newImpl());
    private final ProcedureView procedures;

    private Analyse(ProcedureView procedures) {
        this.procedures = procedures;
    }

    public static void main(String[] args) {
        try {
            analyse(Path.of(args[0]));
        } catch (Throwable failure) {
            failure.printStackTrace();
            Runtime.getRuntime().halt(1);
        }
        Runtime.getRuntime().halt(0);
    }

    private static void analyse(Path folder) throws Exception {
        // Only a running kernel knows the signatures of the built-in procedures.
        var dbms = new DatabaseManagementServiceBuilder(folder)
                .loadPropertiesFromFile(folder.resolve("neo4j.conf"))
                .build();
        var kernel = ((GraphDatabaseAPI) dbms.database("system")).getDependencyResolver();
        var procedures = kernel.resolveDependency(GlobalProcedures.class);
        declare(procedures, "apoc.import.csv", 3, "nodes", "relationships", "properties", "time", "done");
        declare(procedures, "db.cdc.current", 0, "id");
        declare(procedures, "db.cdc.earliest", 0, "id");
        declare(procedures, "db.cdc.query", 2, "id", "txId", "seq", "metadata", "event");
        declareGraphNames(procedures);
        var analyse = new Analyse(procedures.getCurrentView());
        var json = new ObjectMapper();
        var findings = new ArrayList<Finding>();
        for (Statement statement : json.readValue(folder.resolve("statements.json").toFile(), Statement[].class)) {
            for (CypherVersion language : List.of(CypherVersion.Cypher5, CypherVersion.Cypher25)) {
                findings.add(analyse.examine(statement, language));
            }
        }
        json.writeValue(folder.resolve("findings.json").toFile(), findings);
    }

    /** Community lacks these procedures. Their arguments and columns are those of their manuals. */
    private static void declare(GlobalProcedures procedures, String name, int arguments, String... columns)
            throws ProcedureException {
        int dot = name.lastIndexOf('.');
        var signature = ProcedureSignature.procedureSignature(
                new QualifiedName(name.substring(0, dot).split("\\."), name.substring(dot + 1)));
        for (int position = 0; position < arguments; position++) {
            signature.in(
                    "argument" + position, Neo4jTypes.NTAny, DefaultParameterValue.nullValue(Neo4jTypes.NTAny));
        }
        for (String column : columns) {
            signature.out(column, Neo4jTypes.NTAny);
        }
        procedures.register(new CallableProcedure.BasicProcedure(signature.build()) {
            @Override
            public ResourceRawIterator<AnyValue[], ProcedureException> apply(
                    Context context, AnyValue[] input, ResourceMonitor monitor) {
                throw new UnsupportedOperationException("No statement is run.");
            }
        });
    }

    /** Only a composite database has this function. */
    private static void declareGraphNames(GlobalProcedures procedures) throws ProcedureException {
        var signature = UserFunctionSignature.functionSignature(new QualifiedName("graph", "names"))
                .out(Neo4jTypes.NTList(Neo4jTypes.NTString));
        procedures.register(new CallableUserFunction.BasicUserFunction(signature.build()) {
            @Override
            public AnyValue apply(Context context, AnyValue[] input) {
                throw new UnsupportedOperationException("No statement is run.");
            }
        });
    }

    private Finding examine(Statement statement, CypherVersion language) {
        var log = new RecordingNotificationLogger();
        var notifications = new ArrayList<String>();
        String error = null;
        try {
            var query = new PreParser(configuration).preParse(statement.cypher(), language);
            query.notifications().foreach(one -> notifications.add(one.toString()));
            parsing.parseQuery(
                    query.statement(),
                    query.rawStatement(),
                    query.resolvedLanguage(),
                    log,
                    "IDP",
                    Option.empty(),
                    CompilationPhaseTracer.NO_TRACING,
                    MapValue.EMPTY,
                    CancellationChecker.neverCancelled(),
                    SignatureResolver.from(procedures, query.resolvedLanguage()),
                    session(statement.composite()),
                    false,
                    scala.collection.immutable.Set$.MODULE$.empty());
        } catch (Exception refusal) {
            error = String.valueOf(refusal.getMessage());
        }
        log.notifications().foreach(one -> notifications.add(one.toString()));
        return new Finding(statement.cypher(), language.description, error, notifications);
    }

    private static DatabaseReference session(boolean composite) {
        var name = new NormalizedDatabaseName("session");
        var id = DatabaseIdFactory.from(name.name(), UUID.randomUUID());
        return composite
                ? new DatabaseReferenceImpl.Composite(name, id, Set.of())
                : new DatabaseReferenceImpl.Internal(name, id, true);
    }
}
