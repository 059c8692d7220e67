// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.feed;

import static org.neo4j.dbms.systemgraph.TopologyGraphDbmsModel.DATABASE_LOG_ENRICHMENT_PROPERTY;

import java.security.SecureRandom;
import java.util.Map;
import org.neo4j.graphdb.Node;
import org.neo4j.storageengine.api.enrichment.EnrichmentMode;

/**
 * The option txLogEnrichment in the system graph. Each switch from OFF starts a new epoch, which ends the old cursors
 * even if the database was stopped, or never saw the OFF.
 */
public record FeedOption(EnrichmentMode mode, long epoch) {
    public static final String NAME = DATABASE_LOG_ENRICHMENT_PROPERTY;
    public static final FeedOption OFF = new FeedOption(EnrichmentMode.OFF, 0);
    private static final String EPOCH = "feed_epoch";

    public static FeedOption of(Node database) {
        var stored = database.getProperties(NAME, EPOCH);
        return stored.containsKey(NAME) && stored.get(EPOCH) instanceof Long epoch
                ? new FeedOption(EnrichmentMode.valueOf((String) stored.get(NAME)), epoch)
                : OFF;
    }

    public static void set(Node database, EnrichmentMode mode) {
        // This write comes first, since it locks the node.
        database.setProperty(NAME, mode.name());
        if (mode == EnrichmentMode.OFF) {
            database.removeProperty(EPOCH);
        } else if (!database.hasProperty(EPOCH)) {
            database.setProperty(EPOCH, new SecureRandom().nextLong());
        }
    }

    public static void remove(Node database) {
        database.removeProperty(NAME);
        database.removeProperty(EPOCH);
    }

    /** The column `options` of SHOW DATABASES. */
    public static Map<String, String> shown(Node database) {
        return database.getProperty(NAME, null) instanceof String mode ? Map.of(NAME, mode) : Map.of();
    }

    boolean isOn() {
        return mode != EnrichmentMode.OFF;
    }
}
