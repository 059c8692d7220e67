// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.feed;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.SYNC;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;

import heddle.server.Background;
import heddle.server.store.Refusal;
import java.io.IOException;
import java.lang.ref.SoftReference;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.neo4j.configuration.Config;
import org.neo4j.configuration.DatabaseConfig;
import org.neo4j.gqlstatus.GqlStatusInfoCodes;
import org.neo4j.kernel.api.KernelTransactionHandle;
import org.neo4j.kernel.api.exceptions.Status;
import org.neo4j.kernel.database.Database;
import org.neo4j.kernel.impl.api.KernelTransactions;
import org.neo4j.kernel.impl.api.TransactionsFactory;
import org.neo4j.kernel.impl.transaction.log.files.LogFiles;
import org.neo4j.storageengine.api.TransactionIdStore;

/**
 * One database's change data capture. The kernel writes each transaction's changes into the transaction log, so they
 * are as durable as the commit and in its order. This class knows whether it does, and which part of the log counts.
 */
public final class Feed {
    private static final String START_FILE = "change-feed-start";
    private static final long POLL_NANOS = 100_000;

    private final String name;
    private final FeedConfig config;
    private volatile FeedOption option = FeedOption.OFF;
    /** From here on every transaction is captured. Null while the feed is off. */
    private volatile Cursor start;
    /** The transaction in which a query last stopped, so that paging through a large one reads it once. */
    private volatile SoftReference<Commit> unfinished = new SoftReference<>(null);

    private volatile Database database;

    public Feed(String name, Config global) {
        this.name = name;
        config = new FeedConfig(global);
    }

    public DatabaseConfig config() {
        return config;
    }

    public TransactionsFactory transactions() {
        return Capture.transactions(() -> option.mode());
    }

    /** Sets what commits do. Before a database starts this must be called, or its first commits would be missed. */
    public void capture(FeedOption wanted) {
        if (!wanted.isOn() || wanted.epoch() != option.epoch()) {
            start = null;
        }
        config.setFeedOn(wanted.isOn());
        option = wanted;
    }

    /** Opens the feed of a running database to readers, if it is on. */
    public void open(Database running) throws IOException {
        database = running;
        if (!option.isOn() || start != null) {
            return;
        }
        // An offline import makes a new store under the same database.
        long feed = option.epoch() ^ running.getStoreId().getRandom();
        Path file = running.getDatabaseLayout().databaseDirectory().resolve(START_FILE);
        Optional<Cursor> stored = Files.exists(file)
                ? Cursor.parse(Files.readString(file, StandardCharsets.ISO_8859_1))
                : Optional.empty();
        if (stored.isPresent() && stored.get().feed() == feed) {
            start = stored.get();
            return;
        }
        awaitUncapturedCommits();
        Cursor first = end(feed, () -> {});
        Files.writeString(file, first.text(), CREATE, TRUNCATE_EXISTING, SYNC);
        start = first;
    }

    /** Only a commit that is under way can have seen OFF. A transaction that is merely open asks later. */
    private void awaitUncapturedCommits() {
        var open = service(KernelTransactions.class).executingTransactions();
        for (var commit : open.stream().filter(KernelTransactionHandle::isCommitting).toList()) {
            while (commit.isCommitting()) {
                Background.pause(1);
            }
        }
    }

    /** After all that was acknowledged, and before all that a read cannot see yet. */
    Cursor current(Runnable assertOpen) {
        return end(start().feed(), assertOpen);
    }

    /** Commits reach the store out of order, so one may be acknowledged while an earlier one is still being applied. */
    private Cursor end(long feed, Runnable assertOpen) {
        var ids = service(TransactionIdStore.class);
        long committed = ids.getLastCommittedTransactionId();
        while (ids.getLastClosedTransactionId() < committed) {
            assertOpen.run();
            database.getDatabaseHealth().assertNoPanic(IllegalStateException.class);
            LockSupport.parkNanos(POLL_NANOS);
        }
        var closed = ids.getLastClosedTransaction();
        return new Cursor(feed, closed.transactionId().appendIndex(), closed.logPosition(), 0);
    }

    Cursor earliest() throws IOException {
        Cursor first = start();
        var log = service(LogFiles.class).getLogFile();
        long oldest = log.getLowestLogVersion();
        if (first.position().getLogVersion() >= oldest) {
            return first;
        }
        var header = log.extractHeader(oldest);
        return new Cursor(first.feed(), header.getLastAppendIndex(), header.getStartPosition(), 0);
    }

    /** The place in the log from which the changes after this identifier are read. */
    Cursor locate(String identifier, Cursor end) throws IOException {
        Cursor cursor = Cursor.parse(identifier).orElseThrow(() -> invalid("It is malformed."));
        if (cursor.feed() != end.feed()) {
            throw invalid("It is from another database, or change data capture has been off since.");
        }
        if (cursor.passed() > end.passed()) {
            throw invalid("Its transaction is not in the log.");
        }
        if (cursor.passed() == end.passed()
                || service(LogFiles.class).getLogFile().versionExists(cursor.position().getLogVersion())) {
            return cursor;
        }
        // The very end of a pruned file is the start of the next.
        Cursor earliest = earliest();
        if (earliest.passed() != cursor.passed()) {
            throw scanFailure("It now starts after transaction " + earliest.passed() + ".");
        }
        return earliest.withSeq(cursor.seq());
    }

    void keepUnfinished(Commit commit) {
        unfinished = new SoftReference<>(commit);
    }

    Optional<Commit> unfinishedAt(Cursor cursor) {
        return Optional.ofNullable(unfinished.get()).filter(commit -> commit.before().equals(cursor.withSeq(0)));
    }

    Database database() {
        return database;
    }

    <T> T service(Class<T> type) {
        return database.getDependencyResolver().resolveDependency(type);
    }

    private Cursor start() {
        Cursor first = start;
        if (first == null && option.isOn()) {
            // About to open. Drivers retry this, where Disabled would tell a consumer that its cursor is lost.
            throw Refusal.databaseUnavailable(name);
        }
        if (first == null) {
            throw new Refusal(
                    Status.ChangeDataCapture.Disabled,
                    "Change Data Capture is not currently enabled for this database. Set its option txLogEnrichment.",
                    GqlStatusInfoCodes.STATUS_51N68);
        }
        return first;
    }

    static Refusal invalid(String reason) {
        return new Refusal(
                Status.ChangeDataCapture.InvalidIdentifier,
                "The change identifier is not valid. " + reason,
                GqlStatusInfoCodes.STATUS_52N26);
    }

    static Refusal scanFailure(String reason) {
        return new Refusal(
                Status.ChangeDataCapture.ScanFailure,
                "The changes are not in the transaction log, which has most likely been pruned. " + reason,
                GqlStatusInfoCodes.STATUS_52N29);
    }
}
