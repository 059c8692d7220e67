import neo4j, { type Transaction as DriverTransaction } from 'neo4j-driver';
import { CHUNK_LABEL, COPY_PROPERTY, ID_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import { groupBy, unique } from '@shared/collections';
import { errorInfo, HeddleError } from '@shared/errors';
import type { TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { databaseLock } from '@main/jobs/lock-names';
import { requireNotHeld } from '@main/jobs/locks';
import { runRows } from '@main/graph/entities';
import type { GraphNode } from '@main/graph/read';
import { contentText } from '@main/graph/values';
import type { Database, Transaction } from '@main/neo4j/database';
import { Echoes, IS_UNUSED_STAND_IN, type Echo } from './echoes';
import type { Layout, Link } from './layout';

/** Also ends a deadlock between two shards, which neither server can see. */
const TIMEOUT_MS = 60_000;

type StoredLink = Link<GraphNode> & { id: string };

const describe = (node: string): string =>
  `{id: elementId(${node}), labels: labels(${node}), properties: properties(${node})}`;
const NODES = 'UNWIND $ids AS id MATCH (node) WHERE elementId(node) = id';
const RELATIONSHIPS = 'UNWIND $ids AS id MATCH ()-[relationship]->() WHERE elementId(relationship) = id';
const LINK = `WITH DISTINCT relationship, startNode(relationship) AS start, endNode(relationship) AS end
RETURN elementId(relationship) AS id, type(relationship) AS type, properties(relationship) AS properties,
  ${describe('start')} AS from, ${describe('end')} AS to`;
const lock = (variable: string): string => `SET ${variable}._heddleLock = true REMOVE ${variable}._heddleLock`;

/** The transaction of an API may give the driver's own integers. */
function withBigInts(value: unknown): unknown {
  if (neo4j.isInt(value)) return value.toBigInt();
  if (Array.isArray(value)) return value.map(withBigInts);
  if (!value || Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, withBigInts(item)]));
}

function wrap(open: DriverTransaction): Transaction {
  return {
    run: async <Row>(cypher: string, parameters?: object) =>
      (await open.run(cypher, parameters)).records.map((record) => withBigInts(record.toObject()) as Row),
  };
}

/** Never retried, so that a lost reply cannot create something twice. */
function inTransaction<T>(database: Database, work: (open: DriverTransaction) => Promise<T>): Promise<T> {
  return database.session('WRITE', async (session) => work(await session.beginTransaction({ timeout: TIMEOUT_MS })));
}

/** The element ids of what an edit has written, in each shard. */
export type Written = Map<TargetDatabase, string[]>;

/** One transaction in an entity's home shard. It is told what it is about to change, and what it has added. */
export class Edit implements Transaction {
  readonly run: Transaction['run'];
  private readonly nodes = new Map<string, GraphNode | undefined>();
  private readonly links = new Map<string, StoredLink | undefined>();
  private readonly standIns: string[] = [];
  private types: string[] = [];

  private constructor(
    readonly open: DriverTransaction,
    private readonly layout: Layout,
    private readonly home: TargetDatabase,
  ) {
    this.run = wrap(open).run;
  }

  /** Runs `work`, and has the other shards follow. None commits before all have made their changes. */
  static apply<T>(
    context: Context,
    layout: Layout,
    [place, database]: [TargetDatabase, Database],
    work: (edit: Edit) => Promise<T>,
  ): Promise<{ result: T; written: Written }> {
    return inTransaction(database, async (open) => {
      const edit = new Edit(open, layout, layout.shard(place.shard)!);
      const result = await work(edit);
      const written: Written = new Map([[edit.home, [...edit.nodes.keys(), ...edit.links.keys()]]]);
      const echoes = layout.shards.length > 1 ? groupBy(await edit.echoes(), ({ shard }) => shard) : new Map();
      if (echoes.size > 0)
        await requireNotHeld(context.catalog, [...echoes.keys()].map(databaseLock), await context.catalog.now());
      await edit.commitWith(context, [...echoes], written);
      return { result, written };
    });
  }

  /** For their relationships of `types` too. With `deletes`, for the stand-ins that only these nodes need. */
  async watchNodes(ids: string[], { types = [] as string[], deletes = false } = {}): Promise<void> {
    const neighbours = deletes ? `[(node)--(end:${STAND_IN_LABEL}) | elementId(end)]` : '[]';
    const cypher = `${NODES} ${lock('node')} RETURN ${describe('node')} AS node, ${neighbours} AS standIns`;
    for (const { node, standIns } of await this.run<{ node: GraphNode; standIns: string[] }>(cypher, { ids })) {
      this.nodes.set(node.id, node);
      this.mayLeaveUnused(standIns);
    }
    this.types = types;
    if (types.length > 0) this.watchLinks(await this.linksAround(ids, types));
  }

  async watchRelationships(ids: string[]): Promise<void> {
    this.watchLinks(await this.run<StoredLink>(`${RELATIONSHIPS} ${lock('relationship')} ${LINK}`, { ids }));
  }

  added(kind: 'node' | 'relationship', ids: string[]): void {
    for (const id of ids) (kind === 'node' ? this.nodes : this.links).set(id, undefined);
  }

  mayLeaveUnused(standIns: string[]): void {
    for (const id of standIns) this.standIns.push(id);
  }

  private watchLinks(links: StoredLink[]): void {
    for (const link of links) this.links.set(link.id, link);
    this.mayLeaveUnused(links.flatMap(({ from, to }) => [from.id, to.id]));
  }

  private linksAround(ids: string[], types: string[] | null): Promise<StoredLink[]> {
    return this.run(
      `${NODES} MATCH (node)-[relationship]-(:!${CHUNK_LABEL})
       WHERE relationship.${COPY_PROPERTY} IS NULL AND ($types IS NULL OR type(relationship) IN $types) ${LINK}`,
      { ids, types },
    );
  }

  private async echoes(): Promise<Echo[]> {
    const { layout, nodes, links } = this;
    const ids = [...nodes.keys()];
    const read = await this.run<{ node: GraphNode }>(`${NODES} RETURN ${describe('node')} AS node`, { ids });
    const now = new Map(read.map(({ node }) => [node.id, node]));
    const placing = ({ properties }: GraphNode): string =>
      contentText([], properties, (name) => !layout.classifier.endProperties.includes(name));
    const rekeyed: string[] = [];
    for (const [id, node] of now) {
      const before = nodes.get(id);
      if (before && placing(before) !== placing(node)) rekeyed.push(id);
      if (before || layout.node(node).identity || !node.labels.some((label) => layout.classifier.isKeyless(label)))
        continue;
      const naming = `${NODES} SET node.${ID_PROPERTY} = randomUUID() RETURN ${describe('node')} AS node`;
      now.set(id, (await this.run<{ node: GraphNode }>(naming, { ids: [id] }))[0].node);
    }
    if (this.types.length > 0) {
      for (const { id } of await this.linksAround(ids, this.types)) if (!links.has(id)) links.set(id, undefined);
    }
    // A relationship that goes by the shard key of its end has new copies, or none, when that key changes.
    for (const link of rekeyed.length > 0 ? await this.linksAround(rekeyed, null) : []) {
      const [from, to] = [link.from, link.to].map((end) => nodes.get(end.id) ?? end);
      if (!links.has(link.id)) links.set(link.id, { ...link, from, to });
    }
    const linked =
      links.size > 0 ? await this.run<StoredLink>(`${RELATIONSHIPS} ${LINK}`, { ids: [...links.keys()] }) : [];
    const linksNow = new Map(linked.map((link) => [link.id, link]));
    if (this.standIns.length > 0)
      await this.run(`${NODES} AND ${IS_UNUSED_STAND_IN} DELETE node`, { ids: unique(this.standIns) });
    const echoes = new Echoes(layout, this.home);
    return [
      ...[...nodes].flatMap(([id, before]) => echoes.ofNode(before, now.get(id))),
      ...[...links].flatMap(([id, before]) => echoes.ofRelationship(before, linksNow.get(id))),
    ];
  }

  /** Each shard's transaction stays open around those of the rest, and the home commits first. */
  private async commitWith(context: Context, echoes: [TargetDatabase, Echo[]][], written: Written): Promise<void> {
    if (echoes.length === 0) return this.open.commit();
    const [[shard, own], ...rest] = echoes;
    await inTransaction(await context.servers.database(shard), async (open) => {
      const ids: string[] = [];
      for (const { change, ifFound, ifMissing } of own) {
        const rows = await runRows<{ id: string }>(wrap(open), [change]);
        const refusal = rows.length > 0 ? ifFound : ifMissing;
        if (refusal) throw refusal;
        ids.push(...rows.map(({ id }) => id));
      }
      written.set(shard, ids);
      await this.commitWith(context, rest, written);
      await open.commit().catch((error: unknown) => {
        const message = `The edit is made in shard ${this.home.shard}, and shard ${shard.shard} did not follow: ${errorInfo(error).message}`;
        throw new HeddleError('copies-behind', message, { remedy: 'Run "heddle shards repair" once it answers.' });
      });
    });
  }
}
