import type { Record as DriverRecord } from 'neo4j-driver';
import { COPY_LABEL, COPY_PROPERTY, SHARD_KEY_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import { unique } from '@shared/collections';
import { quoteName } from '@shared/cypher';
import { compileLocator } from '@shared/route/given-keys';
import { own } from '@shared/schema/model';
import type { NodePlacement, ShardSet } from '@shared/shard-set';
import type { TargetDatabase } from '@shared/targets';
import type { Database } from '@main/neo4j/database';
import type { Layout } from '@main/shards/edits/layout';
import { readCapped, type Answer } from '../running';
import type { Statement } from './statements';
import { refusal, type FieldInfo, type NodeType } from './types';

type Values = Record<string, unknown>;

/** A shard set as one request sees it: where the nodes of each type are, and how to ask there. */
export class Shards {
  private readonly probes = new Map<string, Promise<boolean>>();

  constructor(
    readonly set: ShardSet,
    readonly layout: Layout,
    readonly database: (shard: TargetDatabase) => Promise<Database>,
    private readonly signal: AbortSignal,
  ) {}

  /** The label that places the type, with its rule. */
  placement({ labels }: NodeType): (NodePlacement & { label: string }) | undefined {
    const { placements, common } = this.layout.rules;
    const label = labels.find((name) => own(common, name) ?? own(placements.nodes, name));
    if (label === undefined) return undefined;
    return own(common, label) ? { label, key: common[label], place: 'all' } : { label, ...placements.nodes[label] };
  }

  isEverywhere(type: NodeType): boolean {
    return this.placement(type)?.place === 'all';
  }

  /** The field that holds a property, if one does. */
  fieldOf({ fields }: NodeType, property: string | undefined): string | undefined {
    return [...fields].find(([, field]) => field.property === property && !field.relationship && !field.isCypher)?.[0];
  }

  shardKeyField(type: NodeType): string | undefined {
    return this.fieldOf(type, this.placement(type)?.shardKey?.property);
  }

  /** Throws for a key that no shard takes. */
  locate(key: unknown): TargetDatabase {
    return this.layout.shard(compileLocator(this.set.route, this.set.placements?.keyType)(String(key)).shard)!;
  }

  /** The shards that between them are home to each node of a type that passes `where`, and to none twice. */
  holding(type: NodeType, where?: Values): TargetDatabase[] {
    const { shards, reference } = this.layout;
    const place = this.placement(type)?.place;
    if (place === 'all' || (place === 'reference' && reference)) return [reference ?? shards[0]];
    const all = place === 'route' ? shards.filter((shard) => shard !== reference) : shards;
    const keys = namedKeys(where, this.shardKeyField(type));
    if (!keys) return all;
    const named = keys.flatMap((key) => {
      try {
        return [this.locate(key)];
      } catch {
        return [];
      }
    });
    // Any shard will say that there is nothing with a key that none takes.
    return named.length > 0 ? all.filter((shard) => named.includes(shard)) : all.slice(0, 1);
  }

  async read(shard: TargetDatabase, { cypher, parameters }: Statement): Promise<Answer> {
    return readCapped(await this.database(shard), cypher, parameters, this.signal);
  }

  /** An answer without one of its shards would be wrong, so a shard that is down fails it. */
  readEach(shards: TargetDatabase[], statement: Statement): Promise<Answer[]> {
    if (shards.length > 1 && this.set.notice)
      throw refusal(this.set.notice, 'Name the shard key, or ask again afterwards.');
    return Promise.all(shards.map((shard) => this.read(shard, statement)));
  }

  async records(shards: TargetDatabase[], statement: Statement): Promise<DriverRecord[]> {
    return (await this.readEach(shards, statement)).flatMap(({ records }) => records);
  }

  /** Whether a node of `near` can be joined to a node of `far` that has only its key there, or with `orCopy`, is not at home. */
  async meetsGuests(near: NodeType, far: NodeType, orCopy = false): Promise<boolean> {
    if (this.isEverywhere(far)) return false;
    const guests = orCopy ? `(${STAND_IN_LABEL}|${COPY_LABEL})` : STAND_IN_LABEL;
    return this.exists(this.holding(near), `(:${quoteName(this.placement(far)?.label ?? far.labels[0])}&${guests})`);
  }

  /** Whether each node of `near` has all the relationships of a field in the shard that it is read from. */
  async hasAllAtHome(
    near: NodeType,
    far: NodeType,
    { type, direction }: NonNullable<FieldInfo['relationship']>,
  ): Promise<boolean> {
    const [placement, rule] = [this.placement(near), own(this.layout.rules.placements.relationships, type)];
    if (rule?.place === 'all') return true;
    if (placement?.place === 'all') return !rule && this.isEverywhere(far);
    const { on, property } = rule?.shardKey ?? {};
    const followsNear =
      placement?.place === 'route' &&
      on === { OUT: 'from', IN: 'to', BOTH: 'neither' }[direction] &&
      [SHARD_KEY_PROPERTY, placement.shardKey?.property].includes(property);
    if (followsNear) return true;
    const [left, right] = [direction === 'IN' ? '<-' : '-', direction === 'OUT' ? '->' : '-'];
    const guest = `(:${quoteName(placement?.label ?? near.labels[0])}&(${STAND_IN_LABEL}|${COPY_LABEL}))`;
    const pattern = `${guest}${left}[r:${quoteName(type)}]${right}(:${quoteName(far.labels[0])}) WHERE r.${COPY_PROPERTY} IS NULL`;
    return !(await this.exists(this.layout.shards, pattern));
  }

  private exists(shards: TargetDatabase[], pattern: string): Promise<boolean> {
    const id = `${shards.map(({ shard }) => shard).join()} ${pattern}`;
    const statement = { cypher: `MATCH ${pattern} RETURN 1 LIMIT 1`, parameters: {} };
    if (!this.probes.has(id)) {
      const answers = Promise.all(shards.map((shard) => this.read(shard, statement)));
      this.probes.set(
        id,
        answers.then((all) => all.some(({ records }) => records.length > 0)),
      );
    }
    return this.probes.get(id)!;
  }
}

/** The values of a field outside which nothing passes `where`, if it says. */
export function namedKeys(where: Values | undefined, field: string | undefined): unknown[] | undefined {
  if (!where || !field) return undefined;
  const filter = (where[field] ?? {}) as Values;
  const [equal, among] = [filter.eq ?? where[`${field}_EQ`], filter.in ?? where[`${field}_IN`]];
  if (equal != null) return [equal];
  if (Array.isArray(among)) return among;
  const [all, any] = [where.AND, where.OR].map((parts) =>
    ((parts ?? []) as Values[]).map((part) => namedKeys(part, field)),
  );
  return all.find(Boolean) ?? (any.length > 0 && any.every(Boolean) ? unique(any.flat()) : undefined);
}
