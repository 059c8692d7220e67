// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.store;

import java.nio.file.Path;
import org.neo4j.configuration.Description;
import org.neo4j.configuration.GraphDatabaseSettings;
import org.neo4j.configuration.SettingConstraints;
import org.neo4j.configuration.SettingImpl;
import org.neo4j.configuration.SettingValueParsers;
import org.neo4j.configuration.SettingsDeclaration;
import org.neo4j.graphdb.config.Setting;
import org.neo4j.io.os.OsBeanUtil;
import org.neo4j.string.SecureString;

/** The settings of Enterprise that the extension also has, under the same names. */
public final class LocalSettings implements SettingsDeclaration {
    private static final long MOST_DATABASES = 1000;
    private static final long FILES_OF_A_DATABASE = 45;
    private static final long FILES_FOR_JARS_AND_CLIENTS = 500;

    @Description("The most databases there may be, counting `system`, composite and stopped ones.")
    public static final Setting<Long> MAX_DATABASES = SettingImpl.newBuilder(
                    "dbms.max_databases", SettingValueParsers.LONG, defaultMaxDatabases())
            .addConstraint(SettingConstraints.min(2L))
            .build();

    @Description("The PKCS12 file with the key that encrypts the passwords of remote aliases. Created when missing.")
    public static final Setting<Path> KEYSTORE_PATH = SettingImpl.newBuilder(
                    "dbms.security.keystore.path", SettingValueParsers.PATH, Path.of("aliases.p12"))
            .setDependency(GraphDatabaseSettings.neo4j_home)
            .immutable()
            .build();

    @Description("The password of the keystore. By default only the file's mode protects it.")
    public static final Setting<SecureString> KEYSTORE_PASSWORD = SettingImpl.newBuilder(
                    "dbms.security.keystore.password", SettingValueParsers.SECURE_STRING, new SecureString("none"))
            .build();

    @Description("The name of the key in the keystore.")
    public static final Setting<String> KEY_NAME = SettingImpl.newBuilder(
                    "dbms.security.key.name", SettingValueParsers.STRING, "aliases")
            .build();

    /** A server that has run out of open files accepts no connection, to any of its databases. */
    private static long defaultMaxDatabases() {
        long files = OsBeanUtil.getMaxFileDescriptors();
        if (files == OsBeanUtil.VALUE_UNAVAILABLE) return MOST_DATABASES;
        return Math.max(3, Math.min(MOST_DATABASES, (files - FILES_FOR_JARS_AND_CLIENTS) / FILES_OF_A_DATABASE));
    }
}
