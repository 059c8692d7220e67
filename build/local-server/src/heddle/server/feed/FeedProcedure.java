// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.feed;

import static org.neo4j.internal.kernel.api.procs.Neo4jTypes.NTInteger;
import static org.neo4j.internal.kernel.api.procs.Neo4jTypes.NTList;
import static org.neo4j.internal.kernel.api.procs.Neo4jTypes.NTMap;
import static org.neo4j.internal.kernel.api.procs.Neo4jTypes.NTString;

import java.io.IOException;
import java.util.List;
import org.neo4j.collection.ResourceRawIterator;
import org.neo4j.internal.kernel.api.exceptions.ProcedureException;
import org.neo4j.internal.kernel.api.procs.DefaultParameterValue;
import org.neo4j.internal.kernel.api.procs.ProcedureSignature;
import org.neo4j.internal.kernel.api.procs.QualifiedName;
import org.neo4j.kernel.api.ResourceMonitor;
import org.neo4j.kernel.api.procedure.CallableProcedure;
import org.neo4j.kernel.api.procedure.Context;
import org.neo4j.procedure.Mode;
import org.neo4j.values.AnyValue;
import org.neo4j.values.storable.TextValue;
import org.neo4j.values.storable.Values;

/** db.cdc.current, db.cdc.earliest and db.cdc.query. */
public final class FeedProcedure extends CallableProcedure.BasicProcedure {
    private interface Body {
        ResourceRawIterator<AnyValue[], ProcedureException> call(Feed feed, AnyValue[] arguments, Runnable assertOpen)
                throws IOException;
    }

    private final Body body;

    private FeedProcedure(ProcedureSignature.Builder signature, Body body) {
        super(signature.build());
        this.body = body;
    }

    public static List<FeedProcedure> all() {
        var current = named("current", "The change identifier of the last commit.");
        var earliest = named("earliest", "The change identifier before the oldest change that is still kept.");
        // It shows all data whatever the caller may read, so it takes EXECUTE BOOSTED, as an admin procedure does.
        var query = named("query", "The changes after a change identifier, oldest first.")
                .admin(true)
                .in("from", NTString, DefaultParameterValue.ntString(""))
                .in("selectors", NTList(NTMap), DefaultParameterValue.ntList(List.of(), NTMap))
                .out("txId", NTInteger)
                .out("seq", NTInteger)
                .out("metadata", NTMap)
                .out("event", NTMap);
        return List.of(
                new FeedProcedure(current, (feed, arguments, assertOpen) -> row(feed.current(assertOpen))),
                new FeedProcedure(earliest, (feed, arguments, assertOpen) -> row(feed.earliest())),
                new FeedProcedure(query, FeedProcedure::query));
    }

    @Override
    public ResourceRawIterator<AnyValue[], ProcedureException> apply(
            Context context, AnyValue[] arguments, ResourceMonitor resources) throws ProcedureException {
        try {
            Feed feed = context.dependencyResolver().resolveDependency(Feed.class);
            var rows = body.call(feed, arguments, context.kernelTransaction()::assertOpen);
            // Under a LIMIT the rows are not read to their end.
            resources.registerCloseableResource(rows);
            return rows;
        } catch (IOException e) {
            throw Feed.scanFailure(e.toString());
        }
    }

    private static Scan query(Feed feed, AnyValue[] arguments, Runnable assertOpen) throws IOException {
        Cursor end = feed.current(assertOpen);
        String from = arguments[0] instanceof TextValue text ? text.stringValue() : "";
        Cursor start = from.isEmpty() ? end : feed.locate(from, end);
        return new Scan(feed, start, end, Selectors.parse(arguments[1]), assertOpen);
    }

    private static ProcedureSignature.Builder named(String name, String description) {
        return ProcedureSignature.procedureSignature(new QualifiedName("db", "cdc", name))
                .mode(Mode.READ)
                .description(description)
                .out("id", NTString);
    }

    private static ResourceRawIterator<AnyValue[], ProcedureException> row(Cursor cursor) {
        return ResourceRawIterator.of(new AnyValue[][] {{Values.stringValue(cursor.text())}});
    }
}
