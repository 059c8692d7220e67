// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.feed;

import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.neo4j.values.AnyValue;
import org.neo4j.values.storable.Values;
import org.neo4j.values.virtual.MapValue;
import org.neo4j.values.virtual.MapValueBuilder;
import org.neo4j.values.virtual.VirtualValues;

/**
 * What one transaction did to one node or relationship. Keys are always empty, since the Community kernel has no key
 * constraints.
 *
 * @param node the node that changed, or null
 * @param link the relationship that changed, or null
 */
record Change(String operation, Node node, Link link, State before, State after, Set<String> changedProperties) {
    record Node(String elementId, List<String> labels, List<String> labelsAfter) {
        MapValueBuilder describe() {
            var map = new MapValueBuilder();
            map.add("elementId", Values.stringValue(elementId));
            map.add("labels", texts(labels));
            map.add("keys", MapValue.EMPTY);
            return map;
        }
    }

    record Link(String elementId, String type, Node start, Node end) {
        MapValueBuilder describe() {
            var map = new MapValueBuilder();
            map.add("elementId", Values.stringValue(elementId));
            map.add("type", Values.stringValue(type));
            map.add("start", start.describe().build());
            map.add("end", end.describe().build());
            map.add("keys", VirtualValues.EMPTY_LIST);
            return map;
        }
    }

    record State(List<String> labels, Map<String, AnyValue> properties) {}

    String eventType() {
        return node != null ? "n" : "r";
    }

    MapValue event() {
        var event = node != null ? node.describe() : link.describe();
        event.add("eventType", Values.stringValue(eventType()));
        event.add("operation", Values.stringValue(operation));
        var state = new MapValueBuilder();
        state.add("before", describe(before));
        state.add("after", describe(after));
        event.add("state", state.build());
        return event.build();
    }

    private AnyValue describe(State state) {
        if (state == null) {
            return Values.NO_VALUE;
        }
        var properties = new MapValueBuilder();
        state.properties().forEach(properties::add);
        var map = new MapValueBuilder();
        map.add("properties", properties.build());
        if (node != null) {
            map.add("labels", texts(state.labels()));
        }
        return map.build();
    }

    private static AnyValue texts(Collection<String> texts) {
        return VirtualValues.list(texts.stream().map(Values::stringValue).toArray(AnyValue[]::new));
    }
}
