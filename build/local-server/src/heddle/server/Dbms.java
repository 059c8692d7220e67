// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server;

import heddle.server.edition.LocalEdition;
import heddle.server.store.LocalSettings;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import org.neo4j.configuration.Config;
import org.neo4j.configuration.GraphDatabaseSettings;
import org.neo4j.dbms.api.DatabaseManagementService;
import org.neo4j.dbms.api.DatabaseManagementServiceBuilderImplementation;
import org.neo4j.graphdb.factory.module.GlobalModule;
import org.neo4j.graphdb.factory.module.edition.AbstractEditionModule;
import org.neo4j.io.fs.DefaultFileSystemAbstraction;
import org.neo4j.kernel.api.security.AuthManager;
import org.neo4j.kernel.impl.security.User;
import org.neo4j.logging.NullLogProvider;
import org.neo4j.memory.EmptyMemoryTracker;
import org.neo4j.server.security.SecureHasher;
import org.neo4j.server.security.SystemGraphCredential;
import org.neo4j.server.security.auth.CommunitySecurityModule;
import org.neo4j.server.security.auth.FileUserRepository;

/** Configures and starts Neo4j, with or without the extension. Either way it reports itself as Community. */
final class Dbms extends DatabaseManagementServiceBuilderImplementation {
    /** The operator's settings replace these. */
    private static final Map<String, String> DEFAULTS = Map.of(
            "server.memory.pagecache.size", "512m",
            "dbms.security.procedures.unrestricted", "apoc.*",
            "db.tx_log.preallocate", "false",
            "db.store.files.preallocate", "false",
            "db.tx_log.buffer.size", "524288",
            "db.tx_log.rotation.size", "64m",
            "db.filewatcher.enabled", "false",
            "internal.dbms.dump_diagnostics", "false",
            "internal.dbms.bolt.netty_server_shutdown_quiet_period", "0");

    private final boolean extension;

    private Dbms(Path home, boolean extension) throws ReflectiveOperationException {
        super(home);
        this.extension = extension;
        if (extension) {
            // The public way, a service file in the jar, would also add these to unmodified Community.
            var addSettings = Config.Builder.class.getDeclaredMethod("addSettingsClass", Class.class);
            addSettings.setAccessible(true);
            addSettings.invoke(config, LocalSettings.class);
        }
    }

    static DatabaseManagementService start(Path home, Path plugins, int port, String password, boolean extension)
            throws Exception {
        var settings = new HashMap<>(DEFAULTS);
        if (!extension) {
            // The extension decides this for each database.
            settings.put("db.tx_log.rotation.retention_policy", "keep_none");
        }
        settings.putAll(operatorSettings(home.resolve("settings.conf")));
        String address = ServerFolder.LOOPBACK + ":" + port;
        settings.putAll(Map.of(
                "server.bolt.enabled", "true",
                "server.bolt.listen_address", address,
                "server.bolt.advertised_address", address,
                "server.bolt.telemetry.enabled", "false",
                "server.http.enabled", "false",
                "server.directories.import", home.resolve("import").toString(),
                "server.directories.plugins", plugins.toString(),
                "dbms.usage_report.enabled", "false",
                "dbms.security.auth_enabled", "true"));
        writeInitialPassword(home, password);
        var builder = new Dbms(home, extension);
        builder.setConfigRaw(settings);
        return builder.build();
    }

    @Override
    protected Function<GlobalModule, AbstractEditionModule> getEditionFactory(Config config) {
        return extension ? LocalEdition::new : super.getEditionFactory(config);
    }

    /** Not java.util.Properties, which would eat the backslashes of a Windows path. */
    private static Map<String, String> operatorSettings(Path file) throws IOException {
        var settings = new HashMap<String, String>();
        for (String line : Files.readString(file).replace("\uFEFF", "").lines().map(String::strip).toList()) {
            if (line.isEmpty() || line.startsWith("#")) {
                continue;
            }
            String[] parts = line.split("\\s*=\\s*", 2);
            if (parts.length < 2) {
                throw new IOException("The line '" + line + "' of " + file + " is not of the form name=value.");
            }
            settings.put(parts[0], parts[1]);
        }
        return settings;
    }

    /** Neo4j reads this file when it creates the system database and ignores it afterwards. */
    private static void writeInitialPassword(Path home, String password) throws Exception {
        Path file = CommunitySecurityModule.getInitialUserRepositoryFile(
                Config.defaults(GraphDatabaseSettings.neo4j_home, home));
        if (Files.exists(file)) {
            return;
        }
        var credential = SystemGraphCredential.createCredentialForPassword(
                password.getBytes(StandardCharsets.UTF_8), new SecureHasher());
        try (var fs = new DefaultFileSystemAbstraction()) {
            var users = new FileUserRepository(fs, file, NullLogProvider.getInstance(), EmptyMemoryTracker.INSTANCE);
            users.start();
            users.create(new User(AuthManager.INITIAL_USER_NAME, null, credential, false, false));
        }
    }
}
