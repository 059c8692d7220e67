// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.feed;

import static org.neo4j.kernel.api.database.enrichment.TxEnrichmentVisitor.ADDED_MARKER;
import static org.neo4j.kernel.api.database.enrichment.TxEnrichmentVisitor.DELETED_MARKER;
import static org.neo4j.kernel.api.database.enrichment.TxEnrichmentVisitor.MODIFIED_MARKER;
import static org.neo4j.kernel.api.database.enrichment.TxEnrichmentVisitor.NO_MORE_PROPERTIES;
import static org.neo4j.kernel.api.database.enrichment.TxEnrichmentVisitor.UNKNOWN_POSITION;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import org.neo4j.common.EntityType;
import org.neo4j.kernel.api.database.enrichment.DeltaType;
import org.neo4j.kernel.api.database.enrichment.ValuesReader;
import org.neo4j.kernel.database.Database;
import org.neo4j.kernel.impl.transaction.CommittedCommandBatchRepresentation;
import org.neo4j.storageengine.api.enrichment.CaptureMode;
import org.neo4j.storageengine.api.enrichment.Enrichment;
import org.neo4j.token.TokenHolders;
import org.neo4j.values.AnyValue;
import org.neo4j.values.ElementIdMapper;
import org.neo4j.values.storable.DateTimeValue;
import org.neo4j.values.storable.Values;
import org.neo4j.values.virtual.MapValue;
import org.neo4j.values.virtual.MapValueBuilder;

/**
 * Decodes what the kernel logged of one transaction, one change at a time. That is four buffers, each pointing into
 * the next: the order of the entities, a record of fixed size for each, lists of labels and properties, and values.
 */
final class Commit {
    // Offsets in an entity's record, which starts with its id.
    private static final int ENTITY_TYPE = 8;
    private static final int DELTA_TYPE = 9;
    private static final int PROPERTIES = 14;
    private static final int PROPERTY_CHANGES = 18;
    private static final int NODE_LABELS = 22;
    private static final int NODE_LABEL_CHANGES = 26;
    private static final int LINK_TYPE = 22;
    private static final int LINK_START = 26;
    private static final int LINK_END = 30;

    private final Cursor before;
    private final Cursor after;
    private final long txId;
    private final MapValue metadata;
    private final boolean full;
    private final ByteBuffer order;
    private final ByteBuffer records;
    private final ByteBuffer lists;
    private final ByteBuffer values;
    private final TokenHolders tokens;
    private final ElementIdMapper ids;

    Commit(Feed feed, Cursor before, Cursor after, CommittedCommandBatchRepresentation batch, Enrichment.Read logged) {
        this.before = before;
        this.after = after;
        txId = batch.txId();
        metadata = metadata(feed.database(), batch, logged);
        full = logged.metadata().captureMode() == CaptureMode.FULL;
        order = logged.entities();
        records = logged.entityDetails();
        lists = logged.entityChanges();
        values = logged.values();
        tokens = feed.database().getTokenHolders();
        ids = feed.database().getElementIdMapper();
    }

    Cursor before() {
        return before;
    }

    Cursor after() {
        return after;
    }

    Cursor afterChange(int seq) {
        return seq + 1 == size() ? after : before.withSeq(seq + 1);
    }

    long txId() {
        return txId;
    }

    MapValue metadata() {
        return metadata;
    }

    int size() {
        return order.limit() / Integer.BYTES;
    }

    Change change(int seq) {
        int record = order.getInt(seq * Integer.BYTES);
        boolean isNode = records.get(record + ENTITY_TYPE) == EntityType.NODE.id();
        Change.Node node = isNode ? node(record) : null;
        Change.Link link = isNode ? null : link(record);
        var properties = new HashMap<String, AnyValue>();
        readProperties(listAt(record + PROPERTIES), List.of(properties));
        var whole = new Change.State(isNode ? node.labels() : List.of(), properties);
        return switch (DeltaType.BY_ID.get(records.get(record + DELTA_TYPE))) {
            case ADDED -> new Change("c", node, link, null, whole, properties.keySet());
            case DELETED -> new Change("d", node, link, whole, null, properties.keySet());
            default -> update(record, node, link, whole);
        };
    }

    private Change update(int record, Change.Node node, Change.Link link, Change.State whole) {
        Map<String, AnyValue> old = new HashMap<>();
        Map<String, AnyValue> fresh = new HashMap<>();
        ByteBuffer list = listAt(record + PROPERTY_CHANGES);
        int kinds = list == null ? 0 : list.get();
        readProperties((kinds & ADDED_MARKER) == 0 ? null : list, List.of(fresh));
        readProperties((kinds & MODIFIED_MARKER) == 0 ? null : list, List.of(old, fresh));
        readProperties((kinds & DELETED_MARKER) == 0 ? null : list, List.of(old));
        var changed = new HashSet<>(old.keySet());
        changed.addAll(fresh.keySet());
        List<String> labels = whole.labels();
        List<String> labelsAfter = node == null ? labels : node.labelsAfter();
        if (!full) {
            var removed = new Change.State(without(labels, labelsAfter), old);
            return new Change("u", node, link, removed, new Change.State(without(labelsAfter, labels), fresh), changed);
        }
        var properties = new HashMap<>(whole.properties());
        properties.keySet().removeAll(old.keySet());
        properties.putAll(fresh);
        return new Change("u", node, link, whole, new Change.State(labelsAfter, properties), changed);
    }

    private Change.Node node(int record) {
        List<String> labels = readLabels(listAt(record + NODE_LABELS));
        ByteBuffer changes = listAt(record + NODE_LABEL_CHANGES);
        List<String> added = readLabels(changes);
        List<String> labelsAfter = without(labels, readLabels(changes));
        labelsAfter.addAll(added);
        return new Change.Node(ids.nodeElementId(records.getLong(record)), labels, labelsAfter);
    }

    private Change.Link link(int record) {
        return new Change.Link(
                ids.relationshipElementId(records.getLong(record)),
                tokens.relationshipTypeGetName(records.getInt(record + LINK_TYPE)),
                node(records.getInt(record + LINK_START)),
                node(records.getInt(record + LINK_END)));
    }

    /** Null where the record has no such list. */
    private ByteBuffer listAt(int field) {
        int position = records.getInt(field);
        return position == UNKNOWN_POSITION ? null : from(lists, position);
    }

    private List<String> readLabels(ByteBuffer list) {
        var labels = new ArrayList<String>();
        for (int left = list == null ? 0 : list.getInt(); left > 0; left--) {
            labels.add(tokens.labelGetName(list.getInt()));
        }
        return labels;
    }

    /** Each key in the list is followed by one value for each of the sides. */
    private void readProperties(ByteBuffer list, List<Map<String, AnyValue>> sides) {
        if (list == null) {
            return;
        }
        for (int key = list.getInt(); key != NO_MORE_PROPERTIES; key = list.getInt()) {
            for (var side : sides) {
                side.put(tokens.propertyKeyGetName(key), ValuesReader.from(from(values, list.getInt())));
            }
        }
    }

    /** A view of its own, since several queries may read one commit. */
    private static ByteBuffer from(ByteBuffer buffer, int position) {
        return buffer.duplicate().order(ByteOrder.LITTLE_ENDIAN).position(position);
    }

    private static List<String> without(List<String> labels, List<String> others) {
        var rest = new ArrayList<>(labels);
        rest.removeAll(others);
        return rest;
    }

    private static MapValue metadata(
            Database database, CommittedCommandBatchRepresentation batch, Enrichment.Read logged) {
        var about = logged.metadata();
        var connection = about.connectionInfo();
        var id = database.getNamedDatabaseId();
        var map = new MapValueBuilder();
        map.add("executingUser", Values.stringOrNoValue(about.subject().executingUser()));
        map.add("authenticatedUser", Values.stringOrNoValue(about.subject().authenticatedUser()));
        map.add("captureMode", Values.stringValue(about.captureMode().name()));
        map.add("connectionType", Values.stringOrNoValue(connection.protocol()));
        map.add("connectionClient", Values.stringOrNoValue(connection.clientAddress()));
        map.add("connectionServer", Values.stringOrNoValue(connection.requestURI()));
        map.add("serverId", Values.stringValue(about.serverId()));
        map.add("databaseName", Values.stringValue(id.name()));
        map.add("databaseId", Values.stringValue(id.databaseId().uuid().toString()));
        map.add("txStartTime", time(batch.commandBatch().getTimeStarted()));
        map.add("txCommitTime", time(batch.timeWritten()));
        map.add("txMetadata", logged.userMetadata().map(Commit::readMap).orElse(MapValue.EMPTY));
        return map.build();
    }

    private static MapValue readMap(ByteBuffer buffer) {
        var map = new MapValueBuilder();
        for (int left = buffer.getInt(); left > 0; left--) {
            map.add(ValuesReader.readJavaString(buffer), ValuesReader.from(buffer));
        }
        return map.build();
    }

    private static AnyValue time(long millis) {
        return DateTimeValue.datetime(Instant.ofEpochMilli(millis).atZone(ZoneOffset.UTC));
    }
}
