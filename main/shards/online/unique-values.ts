import { HeddleError } from '@shared/errors';
import type { Definition } from '@shared/schema/definitions';
import type { Shard } from '@shared/shard-set';
import type { Identity } from '@main/graph/entities';
import { findNodes, readerOf } from '@main/graph/read';
import { readDefinitions } from '@main/graph/schema/read';
import { toExact } from '@main/graph/values';
import type { Database } from '@main/neo4j/database';
import { entityText } from '../data/copy';
import { identityText } from '../data/entities';
import type { ShardNode } from '../data/nodes';

/** A node that is to be written, and the id of the copy that it replaces. */
export interface Arrival {
  entity: ShardNode;
  replaces?: string;
}

/** A unique value that an arrival wants, and the node that has it now. */
export interface Claim<Claimant> {
  by: Claimant;
  value: string;
  holder?: string;
}

/** The claims that must wait. A value is free once its holder is replaced, which a holder that waits is not. */
export function blockedClaims<C extends { replaces?: string }>(
  arrivals: C[],
  claims: Claim<C>[],
  freed: string[] = [],
): Map<C, Claim<C>> {
  const blocked = new Map<C, Claim<C>>();
  const leaving = new Set([...freed, ...arrivals.map(({ replaces }) => replaces)]);
  const first = new Map(claims.toReversed().map(({ value, by }) => [value, by]));
  for (let known = -1; known < blocked.size;) {
    known = blocked.size;
    for (const claim of claims) {
      const isFree = first.get(claim.value) === claim.by && (claim.holder === undefined || leaving.has(claim.holder));
      if (isFree || blocked.has(claim.by)) continue;
      blocked.set(claim.by, claim);
      leaving.delete(claim.by.replaces);
    }
  }
  return blocked;
}

/** A source is read after its feed, so a node can want a unique value that a copy still holds. It waits for that copy's change. */
export class UniqueValues {
  private readonly constraints = new Map<Shard, Definition[]>();

  /** For when a shard has refused a value all the same. */
  forget(shard: Shard): void {
    this.constraints.delete(shard);
  }

  /** The arrivals that must wait, each with what to say if it waits for ever. The nodes in `freed` are about to go. */
  async blocked(shard: Shard, database: Database, arrivals: Arrival[], freed: string[]): Promise<Map<Arrival, Error>> {
    if (!this.constraints.has(shard)) {
      const isUnique = ({ kind, entity }: Definition): boolean => entity === 'node' && ['unique', 'key'].includes(kind);
      this.constraints.set(shard, (await readDefinitions(database)).filter(isUnique));
    }
    const wanted = arrivals.flatMap((by) =>
      this.constraints.get(shard)!.flatMap(({ for: [label], properties: key }) => {
        const { labels, properties, identity } = by.entity;
        const values = key.map((name) => properties[name]);
        const isItsKey = identity?.label === label && String(identity.key) === String(key);
        return isItsKey || !labels.includes(label) || values.includes(undefined) ? [] : { by, label, key, values };
      }),
    );
    const holders = new Map((await findNodes(readerOf(database), wanted)).map(({ index, id }) => [index, id]));
    const textOf = ({ label, key, values }: Identity): string => JSON.stringify([label, key, values.map(toExact)]);
    const claims: Claim<Arrival>[] = wanted.map((one, index) => ({
      by: one.by,
      value: textOf(one),
      holder: holders.get(index),
    }));
    return new Map(
      [...blockedClaims(arrivals, claims, freed)].map(([arrival, claim]) => {
        const message = `Shard ${shard.name} cannot take ${entityText(arrival.entity)}, because another node there is ${identityText(wanted[claims.indexOf(claim)])} too.`;
        return [
          arrival,
          new HeddleError('value-taken', message, { remedy: 'Change one of the two values, then resume.' }),
        ];
      }),
    );
  }
}
