// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.feed;

import static org.neo4j.configuration.GraphDatabaseSettings.keep_logical_logs;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.neo4j.configuration.Config;
import org.neo4j.configuration.DatabaseConfig;
import org.neo4j.configuration.SettingChangeListener;
import org.neo4j.graphdb.config.Setting;

/** Unless the operator has set a retention, a database keeps old logs only while its feed is on. */
final class FeedConfig extends DatabaseConfig {
    private final List<SettingChangeListener<String>> listeners = new CopyOnWriteArrayList<>();
    private volatile boolean feedIsOn;

    FeedConfig(Config global) {
        super(global);
    }

    void setFeedOn(boolean on) {
        String before = get(keep_logical_logs);
        feedIsOn = on;
        String after = get(keep_logical_logs);
        if (!after.equals(before)) {
            listeners.forEach(listener -> listener.accept(before, after));
        }
    }

    @Override
    @SuppressWarnings("unchecked")
    public <T> T get(Setting<T> setting) {
        if (setting == keep_logical_logs && !isExplicitlySet(setting)) {
            return (T) (feedIsOn ? "2 days 2G" : "keep_none");
        }
        return super.get(setting);
    }

    @Override
    @SuppressWarnings("unchecked")
    public <T> void addListener(Setting<T> setting, SettingChangeListener<T> listener) {
        super.addListener(setting, listener);
        if (setting == keep_logical_logs) {
            listeners.add((SettingChangeListener<String>) listener);
        }
    }
}
