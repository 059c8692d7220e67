// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.feed;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.BiPredicate;
import org.neo4j.collection.ResourceRawIterator;
import org.neo4j.internal.kernel.api.exceptions.ProcedureException;
import org.neo4j.internal.recordstorage.Command;
import org.neo4j.kernel.impl.transaction.log.CommandBatchCursor;
import org.neo4j.kernel.impl.transaction.log.LogicalTransactionStore;
import org.neo4j.storageengine.api.StorageCommand;
import org.neo4j.storageengine.api.enrichment.EnrichmentCommand;
import org.neo4j.values.AnyValue;
import org.neo4j.values.storable.Values;
import org.neo4j.values.virtual.MapValue;

/** The rows of one db.cdc.query. The log is read only as far as rows are asked for. */
final class Scan implements ResourceRawIterator<AnyValue[], ProcedureException> {
    private final Feed feed;
    private final Cursor end;
    private final BiPredicate<Change, MapValue> selected;
    private final Runnable assertOpen;
    private Cursor unread;
    private CommandBatchCursor log;
    private Commit commit;
    private int seq;
    private AnyValue[] row;

    Scan(Feed feed, Cursor from, Cursor end, BiPredicate<Change, MapValue> selected, Runnable assertOpen) {
        this.feed = feed;
        this.end = end;
        this.selected = selected;
        this.assertOpen = assertOpen;
        commit = feed.unfinishedAt(from).filter(kept -> kept.after().passed() <= end.passed()).orElse(null);
        unread = commit == null ? from : commit.after();
        seq = from.seq();
    }

    @Override
    public boolean hasNext() {
        while (row == null) {
            if (commit != null && seq < commit.size()) {
                row = rowOf(seq++);
            } else if (unread.passed() < end.passed()) {
                assertOpen.run();
                seq = unread.seq();
                commit = readCommit();
            } else {
                return false;
            }
        }
        return true;
    }

    @Override
    public AnyValue[] next() {
        hasNext();
        AnyValue[] next = row;
        row = null;
        return next;
    }

    private AnyValue[] rowOf(int index) {
        Change change = commit.change(index);
        if (!selected.test(change, commit.metadata())) {
            return null;
        }
        return new AnyValue[] {
            Values.stringValue(commit.afterChange(index).text()),
            Values.longValue(commit.txId()),
            Values.longValue(index),
            commit.metadata(),
            change.event()
        };
    }

    /** Null for a transaction that changed no data, such as one that made an index. */
    private Commit readCommit() {
        try {
            if (log == null) {
                log = feed.service(LogicalTransactionStore.class).getCommandBatches(unread.position());
            }
            if (!log.next() || log.get().appendIndex() != unread.passed() + 1) {
                throw Feed.scanFailure("It ends after transaction " + unread.passed() + ".");
            }
            var batch = log.get();
            Cursor before = unread.withSeq(0);
            unread = new Cursor(before.feed(), batch.appendIndex(), log.position(), 0);
            boolean changesData = false;
            for (StorageCommand command : batch.commandBatch()) {
                if (command instanceof EnrichmentCommand logged) {
                    return new Commit(feed, before, unread, batch, EnrichmentCommand.extractForReading(logged));
                }
                changesData |= changesData(command);
            }
            if (changesData) {
                throw Feed.invalid("A later transaction was committed while change data capture was off.");
            }
            return null;
        } catch (IOException e) {
            throw Feed.scanFailure(e.toString());
        }
    }

    private static boolean changesData(StorageCommand command) {
        return command instanceof Command.NodeCommand
                || command instanceof Command.RelationshipCommand
                || command instanceof Command.PropertyCommand property
                        && (property.getAfter().isNodeSet() || property.getAfter().isRelSet());
    }

    @Override
    public void close() {
        if (commit != null && seq < commit.size()) {
            feed.keepUnfinished(commit);
        }
        try {
            if (log != null) {
                log.close();
                log = null;
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
