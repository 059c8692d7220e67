// SPDX-License-Identifier: GPL-3.0-or-later
package heddle.server.feed;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.function.Supplier;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.neo4j.function.Factory;
import org.neo4j.kernel.impl.api.KernelTransactionImplementation;
import org.neo4j.kernel.impl.api.KernelTransactionsFactory;
import org.neo4j.kernel.impl.api.TransactionsFactory;
import org.neo4j.kernel.impl.query.TransactionalContext;
import org.neo4j.storageengine.api.enrichment.ApplyEnrichmentStrategy;
import org.neo4j.storageengine.api.enrichment.EnrichmentMode;
import org.neo4j.storageengine.api.txstate.TransactionStateBehaviour;

/**
 * Tells one pooled kernel transaction, as it commits, whether to add its changes to the log.
 *
 * <p>The kernel then wants the type and ends of each deleted relationship. Left to itself it notes them at the delete,
 * if the mode is on, so it has none for a transaction that spans the switch. Here they are looked up at the commit.
 */
final class Capture implements ApplyEnrichmentStrategy, TransactionStateBehaviour {
    private final Supplier<EnrichmentMode> mode;
    private final TransactionStateBehaviour storage;
    private final KernelTransactionImplementation transaction;
    private long describedTransaction = -1;

    private Capture(Supplier<EnrichmentMode> mode, KernelTransactionImplementation transaction)
            throws IllegalAccessException {
        this.mode = mode;
        this.transaction = transaction;
        storage = (TransactionStateBehaviour) FieldUtils.readField(transaction, "transactionStateBehaviour", true);
    }

    /** Community's transactions, each with a capture of its own. A proxy spares us the factory's forty parameters. */
    static TransactionsFactory transactions(Supplier<EnrichmentMode> mode) {
        var community = TransactionsFactory.DEFAULT;
        InvocationHandler create = (proxy, method, arguments) -> {
            try {
                Object transactions = method.invoke(community.kernelTransactionsFactory(), arguments);
                equipPool(transactions, mode);
                return transactions;
            } catch (InvocationTargetException e) {
                throw e.getCause();
            }
        };
        var type = KernelTransactionsFactory.class;
        return new TransactionsFactory() {
            @Override
            public KernelTransactionsFactory kernelTransactionsFactory() {
                return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, create));
            }

            @Override
            public TransactionalContext.DatabaseMode mode() {
                return community.mode();
            }
        };
    }

    /** The kernel's own extension point, one strategy for a database, does not say which transaction asks. */
    private static void equipPool(Object transactions, Supplier<EnrichmentMode> mode) throws IllegalAccessException {
        Object pool = FieldUtils.readField(FieldUtils.readField(transactions, "txPool", true), "delegate", true);
        var plain = (Factory<?>) FieldUtils.readField(pool, "factory", true);
        Factory<?> equipped = () -> {
            var transaction = (KernelTransactionImplementation) plain.newInstance();
            try {
                var capture = new Capture(mode, transaction);
                FieldUtils.writeField(transaction, "enrichmentStrategy", capture, true);
                FieldUtils.writeField(transaction, "transactionStateBehaviour", capture, true);
            } catch (IllegalAccessException e) {
                throw new IllegalStateException(e);
            }
            return transaction;
        };
        FieldUtils.writeField(pool, "factory", equipped, true);
    }

    @Override
    public EnrichmentMode check() {
        EnrichmentMode now = mode.get();
        if (now != EnrichmentMode.OFF && transaction.isCommitting() && !keepMetaDataForDeletedRelationship()) {
            describedTransaction = transaction.getTransactionSequenceNumber();
            describeDeletedRelationships();
        }
        return now;
    }

    /** Deleting a relationship a second time changes nothing but that its type and ends are now kept. */
    private void describeDeletedRelationships() {
        var state = transaction.txState();
        long[] deleted = state.addedAndRemovedRelationships().getRemoved().toSortedArray();
        if (deleted.length == 0) {
            return;
        }
        try (var reader = transaction.newStorageReader();
                var stored = reader.allocateRelationshipScanCursor(
                        transaction.cursorContext(), transaction.storeCursors(), transaction.memoryTracker())) {
            for (long id : deleted) {
                stored.single(id);
                if (!stored.next()) {
                    throw new IllegalStateException("The relationship " + id + " is not in the store.");
                }
                state.relationshipDoDelete(
                        id, stored.type(), stored.sourceNodeReference(), stored.targetNodeReference());
            }
        }
    }

    @Override
    public boolean keepMetaDataForDeletedRelationship() {
        return describedTransaction == transaction.getTransactionSequenceNumber();
    }

    @Override
    public boolean useIndexCommands() {
        return storage.useIndexCommands();
    }
}
