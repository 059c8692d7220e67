import { crc32 } from 'node:zlib';
import { errorInfo, HeddleError } from '@shared/errors';
import { readDefinitions } from '@main/graph/schema/read';
import { commitOnce, runOnce } from '@main/graph/scripts/run';
import type { RunningJob } from '@main/jobs/definition';
import type { Connection } from '@main/neo4j/connection';
import type { Database, Transaction } from '@main/neo4j/database';
import { hasStatus, isUnreachable } from '@main/neo4j/errors';
import { operatorName } from '@main/platform/processes';
import { assess, inDoubtError } from './assess';
import { choose, type Choice } from './choice';
import { verifyCatalog } from './files/catalog';
import type { MigrationFolder } from './files/folder';
import { compareVersions, isXml, type Migration, type Script } from './files/migration';
import { linesOf, type Line } from './files/script';
import { ATTEMPT, readHistory, RECORD_APPLIED, RECORD_REPEATED, type Attempt, type History } from './history';
import { MigrationLock } from './lock';

export interface MigrateSettings extends Omit<MigrationFolder, 'notices'> {
  until?: string;
  recordOnly: boolean;
  transactionPerStatement: boolean;
  placeholders: Record<string, string>;
}

export function isWanted({ until }: Pick<MigrateSettings, 'until'>, version: string): boolean {
  return until === undefined || compareVersions(version, until) <= 0;
}

const STORE_ATTEMPT = `MERGE (attempt:${ATTEMPT}) SET attempt += $attempt`;

const checksumOfFirst = (statements: string[], count: number): string =>
  String(crc32(statements.slice(0, count).join(';')));

interface Place {
  name: string;
  database: Database;
  username: string;
  administrator: Connection;
  /** The other databases that the preview found named by a `:use`. */
  mayUse: string[];
  /** As the preview found it, so that a resume runs the same files. */
  passedOver?: number[];
}

/**
 * Brings one database up to date. Data statements commit together with the record of them. Others cannot, so a note
 * that they were sent commits first.
 */
export class Migrator {
  private readonly lock: MigrationLock;

  constructor(
    private readonly job: RunningJob,
    private readonly settings: MigrateSettings,
    private readonly place: Place,
  ) {
    this.lock = new MigrationLock(place.database);
  }

  async migrate(): Promise<void> {
    const { job, settings, place, lock } = this;
    const unlocked = await readHistory(place.database);
    const choice: Choice = place.passedOver
      ? { passedOver: place.passedOver }
      : await choose(settings.migrations, unlocked, place.database, await place.administrator.release());
    const chosen = settings.migrations.filter((_, position) => !choice.passedOver.includes(position));
    if (this.wanted(unlocked, choice).length === 0 && !unlocked.lock?.heddleJob) return;
    await lock.take(job, unlocked.lock);
    try {
      // A transaction of the lock's last holder may have committed since the first reading.
      const history = await readHistory(place.database);
      const pending = this.wanted(history, choice);
      await this.runCallbacks(settings.before);
      for (const migration of pending) {
        job.signal.throwIfAborted();
        await this.apply(migration, history, chosen.slice(0, chosen.indexOf(migration)));
      }
      await this.runCallbacks(settings.after);
    } finally {
      await lock
        .release()
        .catch((error: unknown) => job.context.log.error(`${place.name} keeps its migration lock`, error));
    }
  }

  private wanted(history: History, choice: Choice): Migration[] {
    const { pending, refusal } = assess(this.place.name, this.settings.migrations, history, choice);
    if (refusal) throw refusal;
    return pending.filter(({ version }) => isWanted(this.settings, version));
  }

  private async runCallbacks(scripts: Script[]): Promise<void> {
    for (const script of this.settings.recordOnly ? [] : scripts) {
      for (const line of linesOf(script, this.settings.placeholders)) {
        await (this.elsewhere(line) ?? this.place.database).run(line.cypher);
      }
    }
  }

  private elsewhere({ database }: Line): Database | undefined {
    const { place } = this;
    if (database === undefined || database === place.database.name) return undefined;
    if (place.mayUse.includes(database)) return place.administrator.database(database);
    throw new HeddleError(
      'unsupported-migration',
      `${place.name} was offline when its ":use ${database}" was to be previewed.`,
      {
        remedy: 'Start a new rollout.',
      },
    );
  }

  private async linesOf(migration: Migration, earlier: Script[], isBegun: boolean): Promise<Line[]> {
    if (this.settings.recordOnly) return [];
    const present = isXml(migration) ? await readDefinitions(this.place.database) : undefined;
    if (present && !isBegun) verifyCatalog(migration, earlier, present);
    return linesOf(migration, this.settings.placeholders, { earlier, present });
  }

  private async apply(migration: Migration, history: History, before: Script[]): Promise<void> {
    const { settings, place } = this;
    const { version, source } = migration;
    const earlier = history.attempt?.version === version && !settings.recordOnly ? history.attempt : undefined;
    const lines = await this.linesOf(migration, before, Boolean(earlier?.done || earlier?.sent));
    const statements = lines.map(({ cypher }) => cypher);
    const done = earlier ? this.resumePoint(migration, statements, earlier) : 0;
    const startedAt = Date.now();
    const note = (transaction: Transaction, count: number, more: Partial<Attempt> = {}): Promise<unknown> => {
      const position = { version, done: BigInt(count), doneChecksum: checksumOfFirst(statements, count) };
      return transaction.run(STORE_ATTEMPT, { attempt: { ...position, sent: null, skip: null, error: null, ...more } });
    };
    const advance = (transaction: Transaction, count: number): Promise<unknown> =>
      count < statements.length ? note(transaction, count) : this.record(transaction, migration, history, startedAt);

    if (done >= statements.length) return this.commit([], (transaction) => advance(transaction, done));
    await runOnce(this.job, place.database, {
      statements,
      // What an XML file drops depends on what is there, so it must not be left half done.
      perStatement: settings.transactionPerStatement && !isXml(migration),
      elsewhere: (position) => this.elsewhere(lines[position]),
      done,
      wasSent: earlier?.sent === 'schema',
      announce: ({ kind, from }) => this.commit([], (transaction) => note(transaction, from, { sent: kind })),
      commit: ({ to }, data) => this.commit(data, (transaction) => advance(transaction, to)),
      explain: async ({ kind, from, mayHaveCommitted }, cause) => {
        const { message, neo4jCode, remedy } = errorInfo(cause);
        const error = `${source} failed in ${place.name}: ${message}`;
        // Without an answer from the server, what it holds is the only truth about how far this came.
        if (!isUnreachable(cause)) {
          const sent = (kind === 'batched' && !hasStatus(cause, 'SyntaxError')) || mayHaveCommitted ? kind : null;
          await this.commit([], (transaction) => note(transaction, from, { error, sent })).catch(() => undefined);
        }
        return new HeddleError('migration-failed', error, {
          neo4jCode,
          cause,
          remedy: remedy ?? 'Repair the data and resume, or correct the file and migrate again.',
        });
      },
    });
  }

  private resumePoint({ source }: Migration, statements: string[], attempt: Attempt): number {
    if (attempt.sent === 'batched') throw inDoubtError(this.place.name, attempt);
    if (attempt.done <= statements.length && checksumOfFirst(statements, attempt.done) === attempt.doneChecksum) {
      return attempt.done + (attempt.skip ? 1 : 0);
    }
    throw new HeddleError(
      'migration-edited',
      `The first ${attempt.done} statements of ${source} have run in ${this.place.name}, and have changed since.`,
      { remedy: 'Restore them. Only the statements after them may be corrected.' },
    );
  }

  private commit(statements: string[], write: (transaction: Transaction) => Promise<unknown>): Promise<void> {
    const record = (transaction: Transaction): Promise<unknown> =>
      this.lock.hold(transaction).then(() => write(transaction));
    return commitOnce(this.place.database, statements, { record });
  }

  private async record(
    transaction: Transaction,
    migration: Migration,
    history: History,
    startedAt: number,
  ): Promise<void> {
    const { version, description, repeatable, source, checksum } = migration;
    const isRepeat = history.applied.some((applied) => applied.version === version);
    const run = {
      milliseconds: BigInt(Date.now() - startedAt),
      by: operatorName().replace(/@[^@]*$/, ''),
      connectedAs: this.place.username,
    };
    const type = isXml(migration) ? 'CATALOG' : 'CYPHER';
    const parameters = { type, version, description, repeatable, source, checksum: checksum ?? null, ...run };
    const heads = await transaction.run(isRepeat ? RECORD_REPEATED : RECORD_APPLIED, parameters);
    if (heads.length !== 1) {
      throw new HeddleError('history-broken', 'The migration history is not one chain.', {
        remedy: 'A migration must leave the __Neo4jMigration nodes and their relationships alone.',
      });
    }
    await transaction.run(
      `MATCH (attempt:${ATTEMPT}) WHERE attempt.version = $version OR attempt.done = 0 DELETE attempt`,
      { version },
    );
  }
}
