import { isDeepStrictEqual } from 'node:util';
import { unique } from '@shared/collections';
import type { DatabaseRef } from '@shared/targets';
import type { RunningJob } from '@main/jobs/definition';
import { clearDatabase, isEmpty } from '@main/neo4j/contents';
import type { Database, Transaction } from '@main/neo4j/database';
import { runRows, type Properties } from '../entities';
import type { GraphSchema, NodeLine, RelationshipLine } from '../file/format';
import { digestOf, keyedLines, nodeText, relationshipText } from '../file/lines';
import { nodesById, relationshipsById } from '../read';
import { describeGraph, dropUnwanted, ensureGraphSchema } from '../schema/whole';
import { decodeProperties } from '../values';
import {
  changeNode,
  changeRelationship,
  createNode,
  createRelationship,
  GraphWriter,
  replaceNode,
  type Change,
} from '../write';
import { copyLostError, type Feed } from './feed';
import { Mirror, parseLine, type Edit, type Line } from './mirror';
import type { Stored } from './mirror-store';
import type { Throttle } from './throttle';

/** How far one reading of the feeds has brought a copy. */
export interface Round {
  changes: number;
  lagMs: number;
  /** The feeds had no more. */
  isCaughtUp: boolean;
  /** And all that they gave has been written and read back. */
  isSettled: boolean;
}

type EditOf<L extends Line> = Omit<Edit, 'before' | 'after'> & { before?: L; after?: L };
type Twins = Map<string, string>;

const telling = ([cypher, row]: Change, variable: string, key: string): Change => [
  `${cypher} RETURN row[${row.length}] AS key, elementId(${variable}) AS twin`,
  [...row, key],
];

/** Neo4j reuses element ids, so one id may stand for another relationship afterwards. */
const keepsItsPlace = ({ before, after }: EditOf<RelationshipLine>): boolean =>
  isDeepStrictEqual(before?.slice(0, 4), after?.slice(0, 4));

/** Keeps another database equal to a mirror. The mirror knows which entity is which, so the copy has no helper property. */
export class Replica {
  private writer?: GraphWriter;
  /** What the target has been given, and what the source was last seen to have. */
  private given: GraphSchema = { schema: [] };
  private seen?: GraphSchema;

  constructor(
    readonly mirror: Mirror,
    readonly target: DatabaseRef,
    private readonly throttle: Throttle,
  ) {}

  /** Empties the target first. */
  async copy(job: RunningJob): Promise<void> {
    const [database, { store }] = [await this.database(job), this.mirror];
    await this.mirror.fill(job);
    if (!(await isEmpty(database))) await clearDatabase(database);
    const total = store.size;
    let done = 0;
    for await (const page of store.pages(job.signal, this.throttle.batchSize)) {
      await this.throttle.pass(page.length, job.signal);
      await this.apply(
        job,
        page.map((entity) => ({ key: entity.key, twin: null, after: parseLine(entity) })),
      );
      job.progress({ unit: 'nodes and relationships', done: (done += page.length), total });
    }
  }

  /** Reads both databases in full, and compares each with the mirror. */
  async verify(job: RunningJob): Promise<void> {
    const wanted = await digestOf(this.asInTarget(job));
    const found = await digestOf(keyedLines(await this.database(job), 'own', job.signal));
    if (!wanted.matches(found)) throw this.differenceError();
    await this.mirror.verify(job, async () => {
      const until = await this.mirror.now();
      while (!(await this.round(job, until)).isCaughtUp);
    });
  }

  /** A constraint is dropped before the changes that may break it, and made after those that it needs. */
  async round(job: RunningJob, until?: number): Promise<Round> {
    const [database, { feed }] = [await this.database(job), this.mirror];
    const edits = await this.mirror.advance(until);
    const wanted = await describeGraph(await feed.database());
    this.given = await dropUnwanted(database, this.given, wanted);
    await this.apply(job, edits);
    await this.readBack(database, edits);
    const isDue = feed.isCaughtUp && until === undefined && isDeepStrictEqual(wanted, this.seen);
    if (isDue && !isDeepStrictEqual(wanted, this.given)) await ensureGraphSchema(database, (this.given = wanted), job);
    this.seen = wanted;
    const isSettled = feed.isCaughtUp && isDeepStrictEqual(wanted, this.given);
    return { changes: edits.length, lagMs: feed.lagMs, isCaughtUp: feed.isCaughtUp, isSettled };
  }

  /** The replica in the other direction. `feed` is the target's, from before anyone else wrote there. */
  async turned(job: RunningJob, feed: Feed): Promise<Replica> {
    const back = new Replica(new Mirror(job, feed, this.throttle), this.mirror.feed.place, this.throttle);
    for await (const page of this.asInTarget(job)) back.mirror.store.put(page);
    back.given = this.given;
    this.mirror.store.close();
    return back;
  }

  private database({ context }: RunningJob): Promise<Database> {
    return context.servers.database(this.target);
  }

  /** Gives the target's id of a node at which one of these lines ends. */
  private twinsOfEnds(lines: (Line | undefined)[], made?: Twins): (id: string) => string {
    const ends = lines.flatMap((line) => (line?.[0] === 'relationship' ? [`n${line[1]}`, `n${line[2]}`] : []));
    const stored = this.mirror.store.twins(unique(ends));
    return (id) => {
      const twin = made?.get(`n${id}`) ?? stored.get(`n${id}`);
      if (twin) return twin;
      throw this.differenceError();
    };
  }

  /** With the target's ids. */
  private translated(entities: Stored[]): Stored[] {
    const lines = entities.map(parseLine);
    const twinOf = this.twinsOfEnds(lines);
    return entities.map(({ key, twin }, index) => {
      const line = lines[index];
      if (line[0] === 'node') line[1] = twin!;
      else [line[1], line[2]] = [twinOf(line[1]), twinOf(line[2])];
      return { key: key[0] + twin, text: JSON.stringify(line), twin: key.slice(1) };
    });
  }

  private async *asInTarget({ signal }: RunningJob): AsyncGenerator<Stored[]> {
    for await (const page of this.mirror.store.pages(signal)) yield this.translated(page);
  }

  /** One transaction, so that the target goes from one state of the source to another. */
  private async apply(job: RunningJob, edits: Edit[]): Promise<void> {
    if (edits.length === 0) return;
    const writer = (this.writer ??= await GraphWriter.open(job, await this.database(job), 'replica'));
    let made: Twins = new Map();
    // After a commit whose reply was lost, this does not run again, and `made` is that commit's.
    await writer.write(async (transaction) => ((made = await this.write(transaction, edits)), []), writer.position + 1);
    this.mirror.store.pair(made);
  }

  private async write(transaction: Transaction, edits: Edit[]): Promise<Twins> {
    const nodes = edits.filter(({ key }) => key[0] === 'n') as EditOf<NodeLine>[];
    const relationships = edits.filter(({ key }) => key[0] === 'r') as EditOf<RelationshipLine>[];
    const made: Twins = new Map();
    const send = async (changes: Change[]): Promise<void> => {
      for (const { key, twin } of await runRows<{ key: string; twin: string }>(transaction, changes))
        made.set(key, twin);
    };
    // Uniqueness is checked at each write, so all that changes first lets go of its values. They may swap.
    await send(
      relationships
        .filter(({ before }) => before)
        .map((edit) =>
          changeRelationship(edit.twin!, keepsItsPlace(edit) ? 'SET relationship = {}' : 'DELETE relationship'),
        ),
    );
    await send(
      nodes
        .filter(({ before }) => before)
        .map(({ twin, after }) => changeNode(twin!, after ? 'SET node = {}' : 'DELETE node')),
    );
    await send(
      nodes.flatMap(({ key, twin, before, after }) => {
        if (!after) return [];
        const content = { labels: after[2], properties: decodeProperties(after[3]) };
        return [before ? replaceNode(twin!, before[2], content) : telling(createNode(content), 'node', key)];
      }),
    );
    const twinOf = this.twinsOfEnds(
      relationships.map(({ after }) => after),
      made,
    );
    await send(
      relationships.flatMap((edit) => {
        if (!edit.after) return [];
        const [, start, end, type] = edit.after;
        const properties: Properties = decodeProperties(edit.after[4]);
        if (keepsItsPlace(edit)) return [changeRelationship(edit.twin!, 'SET relationship = row[1]', properties)];
        const [from, to] = [start, end].map(twinOf);
        return [telling(createRelationship({ type, from, to, properties }), 'relationship', edit.key)];
      }),
    );
    return made;
  }

  private async readBack(database: Database, edits: Edit[]): Promise<void> {
    const present = this.translated([...this.mirror.store.find(edits.map(({ key }) => key)).values()]);
    const idsOf = (unit: string): string[] => present.flatMap(({ key }) => (key[0] === unit ? key.slice(1) : []));
    const [nodes, relationships] = await Promise.all([
      nodesById(database, idsOf('n')),
      relationshipsById(database, idsOf('r')),
    ]);
    const found = [...nodes.map(nodeText), ...relationships.map(relationshipText)];
    if (!isDeepStrictEqual(found.sort(), present.map(({ text }) => text).sort())) throw this.differenceError();
  }

  private differenceError(): Error {
    return copyLostError(
      `The copy in database ${this.target.database} on ${this.target.server} differs from its source.`,
    );
  }
}
