// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.commands;

import heddle.server.feed.FeedOption;
import heddle.server.store.Refusal;
import java.util.Map;
import java.util.Set;
import org.neo4j.cypher.internal.ast.Options;
import org.neo4j.cypher.internal.ast.OptionsMap;
import org.neo4j.cypher.internal.ast.OptionsParam;
import org.neo4j.gqlstatus.GqlStatusInfoCodes;
import org.neo4j.graphdb.Node;
import org.neo4j.storageengine.api.enrichment.EnrichmentMode;
import org.neo4j.values.AnyValue;
import org.neo4j.values.storable.TextValue;
import scala.Option;
import scala.jdk.javaapi.OptionConverters;
import scala.util.Left;
import scala.util.Right;

/** TOPOLOGY and OPTIONS. Apart from txLogEnrichment, they may ask only for what is true of every database here. */
final class DatabaseClauses {
    private static final int MOST_PRIMARIES = 11;
    private static final int MOST_SECONDARIES = 20;

    private DatabaseClauses() {}

    static void checkTopology(Call call, Option<org.neo4j.cypher.internal.ast.Topology> topology, String failure) {
        if (topology.isEmpty()) {
            return;
        }
        long primaries = OptionConverters.toJava(topology.get().primaries()).map(call::integer).orElse(1L);
        long secondaries = OptionConverters.toJava(topology.get().secondaries()).map(call::integer).orElse(0L);
        if (primaries < 1 || primaries > MOST_PRIMARIES) {
            String message = failure + ": The number of primaries must be from 1 to " + MOST_PRIMARIES + ".";
            throw Refusal.argument(message, GqlStatusInfoCodes.STATUS_51N52, primaries, MOST_PRIMARIES);
        }
        if (secondaries < 0 || secondaries > MOST_SECONDARIES) {
            String message = failure + ": The number of secondaries must be from 0 to " + MOST_SECONDARIES + ".";
            throw Refusal.argument(message, GqlStatusInfoCodes.STATUS_51N53, secondaries, MOST_SECONDARIES);
        }
        if (primaries + secondaries > 1) {
            String reason = "The topology needs " + (primaries + secondaries) + " servers, and there is only 1.";
            throw Refusal.argument(failure + ": " + reason, GqlStatusInfoCodes.STATUS_51N57, reason);
        }
    }

    static void setOptions(Call call, Node database, Options options) {
        Map<String, AnyValue> given = Map.of();
        if (options instanceof OptionsMap written) {
            given = call.map(new Left<>(written.map()));
        } else if (options instanceof OptionsParam passed) {
            given = call.map(new Right<>(passed.parameter()));
        }
        given.forEach((key, value) -> {
            String text = value instanceof TextValue written ? written.stringValue() : value.toString();
            if (key.equalsIgnoreCase(FeedOption.NAME) && !DatabaseCommands.isComposite(database)) {
                FeedOption.set(database, enrichmentMode(text));
            } else if (!key.equalsIgnoreCase("storeFormat")) {
                throw Refusal.unsupported("the option " + key);
            } else if (!text.equalsIgnoreCase("aligned")) {
                throw Refusal.unsupported("the option " + key + " other than 'aligned'");
            }
        });
    }

    private static EnrichmentMode enrichmentMode(String text) {
        for (var mode : EnrichmentMode.values()) {
            if (mode.name().equalsIgnoreCase(text)) {
                return mode;
            }
        }
        String message = "The option " + FeedOption.NAME + " must be 'OFF', 'DIFF' or 'FULL', not " + text + ".";
        throw Refusal.invalidInput(message, text, FeedOption.NAME);
    }

    static void removeOptions(Node database, Set<String> keys) {
        for (String key : keys) {
            if (!key.equalsIgnoreCase(FeedOption.NAME)) {
                throw Refusal.invalidInput("The option " + key + " cannot be removed.", key, "REMOVE OPTION");
            }
            FeedOption.remove(database);
        }
    }
}
