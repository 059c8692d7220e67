// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.feed;

import heddle.server.store.Refusal;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import org.neo4j.values.AnyValue;
import org.neo4j.values.SequenceValue;
import org.neo4j.values.storable.TextValue;
import org.neo4j.values.storable.Values;
import org.neo4j.values.virtual.MapValue;

/** Turns the selectors of db.cdc.query into a test of a change and its metadata. */
final class Selectors {
    private Selectors() {}

    static BiPredicate<Change, MapValue> parse(AnyValue selectors) {
        var all = selectors == Values.NO_VALUE ? List.<AnyValue>of() : list("selectors", selectors);
        return all.stream()
                .map(selector -> selector(map("selectors", selector)))
                .reduce(BiPredicate::or)
                .orElse((change, metadata) -> true);
    }

    private static BiPredicate<Change, MapValue> selector(MapValue fields) {
        String kind = oneOf("select", fields.get("select"), "e", "n", "r");
        BiPredicate<Change, MapValue> test = (change, metadata) -> kind.equals("e") || kind.equals(change.eventType());
        for (String name : fields.keySet()) {
            if (!name.equals("select")) {
                test = test.and(field(kind, name, fields.get(name)));
            }
        }
        return test;
    }

    private static BiPredicate<Change, MapValue> field(String kind, String name, AnyValue value) {
        switch (name) {
            case "operation" -> {
                String operation = oneOf(name, value, "c", "u", "d");
                return (change, metadata) -> change.operation().equals(operation);
            }
            case "changesTo" -> {
                List<String> keys = texts(name, value);
                return (change, metadata) -> change.changedProperties().containsAll(keys);
            }
            case "authenticatedUser", "executingUser" -> {
                AnyValue user = Values.stringValue(text(name, value));
                return (change, metadata) -> metadata.get(name).equals(user);
            }
            case "txMetadata" -> {
                MapValue entries = map(name, value);
                return (change, metadata) -> holds((MapValue) metadata.get(name), entries);
            }
            default -> {
                if (kind.equals("n")) {
                    var test = nodeField(name, value);
                    return (change, metadata) -> test.test(change.node());
                }
                if (kind.equals("r")) {
                    var test = linkField(name, value);
                    return (change, metadata) -> test.test(change.link());
                }
                throw invalid(name, "is not one of a selector of all entities");
            }
        }
    }

    private static Predicate<Change.Node> nodeField(String name, AnyValue value) {
        return switch (name) {
            case "elementId" -> {
                String id = text(name, value);
                yield node -> node.elementId().equals(id);
            }
            case "labels" -> {
                List<String> labels = texts(name, value);
                yield node -> node.labels().containsAll(labels) || node.labelsAfter().containsAll(labels);
            }
            case "key" -> key(value);
            default -> throw invalid(name, "is not one of this node selector");
        };
    }

    private static Predicate<Change.Link> linkField(String name, AnyValue value) {
        return switch (name) {
            case "elementId" -> {
                String id = text(name, value);
                yield link -> link.elementId().equals(id);
            }
            case "type" -> {
                String type = text(name, value);
                yield link -> link.type().equals(type);
            }
            case "start", "end" -> {
                var test = end(map(name, value));
                yield link -> test.test(name.equals("start") ? link.start() : link.end());
            }
            case "key" -> key(value);
            default -> throw invalid(name, "is not one of a relationship selector");
        };
    }

    private static Predicate<Change.Node> end(MapValue fields) {
        Predicate<Change.Node> test = node -> true;
        for (String name : fields.keySet()) {
            if (name.equals("select")) {
                oneOf(name, fields.get(name), "n");
            } else {
                test = test.and(nodeField(name, fields.get(name)));
            }
        }
        return test;
    }

    /** Without key constraints nothing has a key. */
    private static <T> Predicate<T> key(AnyValue value) {
        boolean asksForNone = map("key", value).isEmpty();
        return entity -> asksForNone;
    }

    private static boolean holds(MapValue map, MapValue entries) {
        for (String key : entries.keySet()) {
            if (!map.get(key).equals(entries.get(key))) {
                return false;
            }
        }
        return true;
    }

    private static String oneOf(String name, AnyValue value, String... allowed) {
        if (value instanceof TextValue text && List.of(allowed).contains(text.stringValue())) {
            return text.stringValue();
        }
        throw invalid(name, "must be one of " + List.of(allowed));
    }

    private static String text(String name, AnyValue value) {
        if (value instanceof TextValue text) {
            return text.stringValue();
        }
        throw invalid(name, "needs a string where it has " + value.getTypeName());
    }

    private static MapValue map(String name, AnyValue value) {
        if (value instanceof MapValue map) {
            return map;
        }
        throw invalid(name, "needs a map where it has " + value.getTypeName());
    }

    private static List<AnyValue> list(String name, AnyValue value) {
        if (value instanceof SequenceValue sequence) {
            var items = new ArrayList<AnyValue>();
            sequence.forEach(items::add);
            return items;
        }
        throw invalid(name, "needs a list where it has " + value.getTypeName());
    }

    private static List<String> texts(String name, AnyValue value) {
        return list(name, value).stream().map(item -> text(name, item)).toList();
    }

    private static Refusal invalid(String name, String problem) {
        return Refusal.invalidInput("Invalid selector: the field '" + name + "' " + problem + ".", name, "selectors");
    }
}
