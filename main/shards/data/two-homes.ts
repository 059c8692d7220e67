import { createHash } from 'node:crypto';
import { COPY_LABEL, SHARD_KEY_PROPERTY } from '@shared/bookkeeping';
import { groupBy, unique } from '@shared/collections';
import type { Finding } from '@shared/contract/shards';
import { Misfit } from '@shared/conversion/values';
import { inputError } from '@shared/errors';
import type { Shard } from '@shared/shard-set';
import type { Content } from '@main/graph/entities';
import { toExact } from '@main/graph/values';
import { changeNode, replaceNode, type Change } from '@main/graph/write';
import { identityText, type Entity } from './entities';
import { areAlike, type ShardNode } from './nodes';
import type { Walk } from './walk';

interface Home {
  shard: Shard;
  node: ShardNode;
  /** Where its shard key belongs. */
  due?: string;
  /** Where that key has its copies. */
  overlap: Shard[];
}

/** The different nodes that have one key, in the order of the set's shards. */
export type Rivals = Home[];

function keyText({ unit, isCopy, kind, identity }: Entity): string | undefined {
  if (unit !== 'nodes' || isCopy || !identity || (kind.is !== 'keyed' && kind.is !== 'reference')) return undefined;
  return JSON.stringify([identity.label, identity.values.map(toExact)]);
}

/** 53 bits, which a number holds exactly. */
function hashOf(text: string): number {
  const digest = createHash('sha256').update(text).digest();
  return digest.readUIntBE(0, 6) * 32 + (digest[6] & 31);
}

/** Finds keys that have a home on several shards, in 8 bytes a node. Only a set that has some is read again. */
export class HomeKeys {
  private hashes = new Float64Array(1024);
  private size = 0;

  constructor(private readonly walk: Walk) {}

  note(entity: Entity): void {
    const text = keyText(entity);
    if (text === undefined) return;
    if (this.size === this.hashes.length) {
      const grown = new Float64Array(this.size * 2);
      grown.set(this.hashes);
      this.hashes = grown;
    }
    this.hashes[this.size++] = hashOf(text);
  }

  /** Equal nodes are left out: one of them is merely misplaced. */
  async rivals(): Promise<Rivals[]> {
    const { walk } = this;
    const sorted = this.hashes.subarray(0, this.size).sort();
    const repeated = new Set(sorted.filter((hash, index) => hash === sorted[index - 1]));
    if (repeated.size === 0) return [];
    const homes: Home[] = [];
    await walk.through(walk.reshard.before.shards, [walk.nodes], (entities, shard) => {
      for (const node of entities as ShardNode[]) {
        const text = keyText(node);
        if (text === undefined || !repeated.has(hashOf(text))) continue;
        const destinations = walk.destinations(node, shard);
        const [due, ...overlap] = destinations instanceof Misfit ? [] : destinations.map(({ shard }) => shard);
        homes.push({ shard, node: { ...node, chunks: [] }, due: due?.name, overlap });
      }
    });
    return [...groupBy(homes, ({ node }) => keyText(node)).values()].filter(([first, ...others]) =>
      others.some(({ shard, node }) => shard !== first.shard && !areAlike(first.node, node)),
    );
  }
}

/**
 * Nothing says which is the newer. Where the shard key differs, the key has moved and its old node was left behind, and
 * in a route by time the later shard is the likelier. Where it does not, they may be two things, so the operator must say.
 */
function winnerOf(rivals: Rivals, keep: string[]): Home | undefined {
  const named = keep.map((name) => rivals.find(({ shard }) => shard.name === name)).find(Boolean);
  if (named || unique(rivals.map(({ due }) => due)).length === 1) return named;
  return rivals.findLast(({ shard, due }) => shard.name === due) ?? rivals.at(-1);
}

const shardsText = (rivals: Rivals): string => unique(rivals.map(({ shard }) => shard.name)).join(' and ');
const nodeText = ([{ node }]: Rivals): string => `node ${identityText(node.identity!)}`;

export function twoHomesFindings(all: Rivals[], keep: string[] = []): Finding[] {
  const alike = groupBy(all, (rivals) => `${shardsText(rivals)} ${winnerOf(rivals, keep)?.shard.name}`);
  return [...alike.values()].map(([first, ...others]) => {
    const winner = winnerOf(first, keep)?.shard.name;
    const problem = `Its key has a home on ${shardsText(first)}: ${nodeText(first)}${others.length > 0 ? ', and others' : ''}.`;
    const mending = winner
      ? `A repair merges them, and the values on ${winner} win.`
      : 'Delete the one that is wrong, or give a repair the shard to keep.';
    const finding = { kind: 'two-homes', shard: winner ?? first[0].shard.name, count: others.length + 1 } as const;
    return { ...finding, message: `${problem} ${mending}`, ...(winner && { repair: 'data' }) };
  });
}

export function refuseTwoHomes(set: string, all: Rivals[]): void {
  if (all.length === 0) return;
  const more = all.length > 1 ? `, and ${(all.length - 1).toLocaleString('en-US')} more keys have several homes` : '';
  throw inputError(
    'two-homes',
    `In ${set}, ${shardsText(all[0])} are each home to ${nodeText(all[0])}${more}.`,
    `Merge them first. "heddle shards repair ${set} --dry-run" shows how.`,
  );
}

export interface Merge {
  rivals: Rivals;
  first: [Shard, Change][];
  /** The losers change last, so that a merge that was cut short is found again, with the same winner. */
  second: [Shard, Change][];
}

/** Makes the rivals equal. All but one are then merely misplaced, and a repair moves their relationships and removes them. */
export function mergeOf(rivals: Rivals, keep: string[]): Merge | undefined {
  const winner = winnerOf(rivals, keep);
  if (!winner) return undefined;
  const losers = rivals.filter((home) => home !== winner);
  const inherited = losers
    .flatMap(({ node }) => Object.entries(node.properties))
    .filter(([name]) => name !== SHARD_KEY_PROPERTY);
  const content: Content = {
    labels: unique(rivals.flatMap(({ node }) => node.labels)),
    properties: { ...Object.fromEntries(inherited), ...winner.node.properties },
  };
  const replace = ({ shard, node }: Home): [Shard, Change] => [shard, replaceNode(node.id, node.labels, content)];
  // The relationships of a copy go by the shard key that the copy has.
  const rekey = changeNode(winner.node.identity!, `WHERE node:${COPY_LABEL} SET node = row[1]`, content.properties);
  const copies = losers.flatMap(({ overlap }) => overlap.map((shard): [Shard, Change] => [shard, rekey]));
  return { rivals, first: [replace(winner), ...copies], second: losers.map(replace) };
}
