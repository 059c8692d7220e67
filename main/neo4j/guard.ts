import type { Session } from 'neo4j-driver';

/** What a job's connections carry, so that its work ends when its right to work does. */
export interface Guard {
  /** `SHOW TRANSACTIONS` lists it with each transaction. */
  metadata: Record<string, string>;
  /** Throws once nothing more may be sent. */
  check(): void;
}

/**
 * The last check comes while the transaction is open on the server. So a process that freezes before it is stopped
 * by it, and one that freezes after it has a transaction that whoever takes over finds and terminates.
 */
export function guardSession(session: Session, { metadata, check }: Guard): Session {
  const [run, begin] = [session.run.bind(session), session.beginTransaction.bind(session)];
  const [read, write] = [session.executeRead.bind(session), session.executeWrite.bind(session)];
  session.run = (cypher, parameters, config) => run(cypher, parameters, { metadata, ...config });
  session.executeRead = (work, config) => read(work, { metadata, ...config });
  session.executeWrite = (work, config) =>
    write(
      async (transaction) => {
        const result = await work(transaction);
        check();
        return result;
      },
      { metadata, ...config },
    );
  session.beginTransaction = (config) => {
    const transaction = begin({ metadata, ...config });
    const commit = transaction.commit.bind(transaction);
    transaction.commit = async () => {
      check();
      return commit();
    };
    return transaction;
  };
  return session;
}
