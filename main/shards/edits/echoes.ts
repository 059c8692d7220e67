import { CHUNK_TYPE, COPY_LABEL, COPY_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import { quoteName } from '@shared/cypher';
import { inputError } from '@shared/errors';
import type { TargetDatabase } from '@shared/targets';
import { nodeAt, type Content, type Identity, type Properties } from '@main/graph/entities';
import { contentText } from '@main/graph/values';
import { changeNode, createNode, createRelationship, type Change } from '@main/graph/write';
import { identityText } from '../data/entities';
import { ownLabels } from '../data/kinds';
import { isEverywhere, type Layout, type Link, type Placed } from './layout';

/** What an edit in one shard asks of another. A change gives the `id` of what it has written. */
export interface Echo {
  shard: TargetDatabase;
  change: Change;
  /** Thrown where the change gives a row, or where it gives none. */
  ifFound?: Error;
  ifMissing?: Error;
}

const GUEST = `node:${COPY_LABEL}|${STAND_IN_LABEL}`;
const NODE_ID = 'RETURN elementId(node) AS id';
const RELATIONSHIP_ID = 'RETURN elementId(relationship) AS id';
export const IS_UNUSED_STAND_IN = `node:${STAND_IN_LABEL} AND NOT EXISTS { (node)--() }`;
const DROP_UNUSED_ENDS = `CALL (ends) { UNWIND ends AS node WITH DISTINCT node WHERE ${IS_UNUSED_STAND_IN} DELETE node }`;
const DELETE_NODE = `WITH node, [(node)--(end:${STAND_IN_LABEL}) | end] AS ends
FOREACH (chunk IN [(chunk)-[:${CHUNK_TYPE}]->(node) | chunk] | DETACH DELETE chunk) DETACH DELETE node
WITH ends ${DROP_UNUSED_ENDS}`;

const isSame = (one: Properties, other: Properties): boolean => contentText([], one) === contentText([], other);
const keyOf = ({ key, values }: Identity): Properties => Object.fromEntries(key.map((name, at) => [name, values[at]]));

/** What `SET +=` takes to get from one to the other. */
function difference(before: Properties, after: Properties): Properties {
  const names = Object.keys({ ...before, ...after });
  const changed = names.filter(
    (name) => !isSame({ it: before[name] ?? [] }, { it: after[name] ?? [] }) || name in before !== name in after,
  );
  return Object.fromEntries(changed.map((name) => [name, after[name] ?? null]));
}

function required(identity: Identity | undefined, { labels }: Content): Identity {
  if (identity) return identity;
  throw inputError(
    'key-needed',
    `This ${ownLabels(labels).join(':')} node has no key, so it cannot be found on the other shards that this edit concerns.`,
    'Give it the key that its imports use.',
  );
}

const differs = (shard: TargetDatabase): Error =>
  inputError(
    'shards-differ',
    `Shard ${shard.shard} lacks what is being changed, though every shard should have it. Nothing was changed.`,
    'See "heddle shards check".',
  );

/** Works out what the other shards must do, from what an entity was and now is in the shard of an edit. */
export class Echoes {
  private readonly others: TargetDatabase[];

  constructor(
    private readonly layout: Layout,
    private readonly home: TargetDatabase,
  ) {
    this.others = layout.shards.filter((shard) => shard !== home);
  }

  ofNode(before: Content | undefined, after: Content | undefined): Echo[] {
    const [was, is] = [before, after].map((node) => node && this.layout.node(node));
    if (!after || !is) return before && was ? this.ofDeletedNode(before, was) : [];
    this.requireHome(`${ownLabels(after.labels).join(':')} node`, was, is);
    if (isEverywhere(is)) return this.ofSharedNode(before, after, was);
    if (was?.identity && !is.identity) required(undefined, after);
    const isRenamed = was?.identity !== undefined && !isSame(keyOf(was.identity), keyOf(is.identity!));
    return this.others.flatMap((shard) => {
      const echoes: Echo[] = [];
      if (is.identity && (isRenamed || !was)) {
        const message = `Shard ${shard.shard} already has the node ${identityText(is.identity)}.`;
        const change = changeNode(is.identity, `WHERE NOT ${GUEST} ${NODE_ID}`);
        echoes.push({
          shard,
          change,
          ifFound: inputError('key-taken', message, 'Change that node, or choose another key.'),
        });
      }
      if (isRenamed)
        echoes.push({
          shard,
          change: changeNode(was.identity!, `WHERE ${GUEST} SET node += row[1]`, keyOf(is.identity!)),
        });
      if (is.holders.includes(shard)) echoes.push({ shard, change: this.copyOf(after, is) });
      else if (was?.holders.includes(shard)) echoes.push({ shard, change: this.standInFor(after, is) });
      return echoes;
    });
  }

  ofRelationship(before: Link | undefined, after: Link | undefined): Echo[] {
    const isInReference = this.home === this.layout.reference;
    const [was, is] = [before, after].map((link) => link && this.layout.relationship(link, isInReference));
    const isUnchanged = before && after && isSame(before.properties, after.properties);
    if (isUnchanged && String(was!.holders.map(({ shard }) => shard)) === String(is!.holders.map(({ shard }) => shard)))
      return [];
    if (after && is) this.requireHome(`${after.type} relationship`, was, is);
    // The other shards have the ends as they are now, since the nodes' echoes go first.
    const { type, from, to } = (after ?? before)!;
    return this.others.flatMap((shard) => {
      const [held, holds] = [was, is].map((placed) => placed?.holders.includes(shard));
      if (!held && !holds) return [];
      const ends = {
        from: required(this.layout.node(from).identity, from),
        to: required(this.layout.node(to).identity, to),
      };
      const marked = ({ properties }: Link, placed: Placed): Properties =>
        isEverywhere(placed) ? properties : { ...properties, [COPY_PROPERTY]: true };
      const echoes: Echo[] = [];
      if (held) {
        // Of parallel relationships that are equal, any one will do.
        const cypher = `CALL (row) { MATCH ${nodeAt('start', ends.from, 0)} MATCH ${nodeAt('end', ends.to, 1)}
          MATCH (start)-[relationship:${quoteName(type)}]->(end)
          WHERE size(keys(relationship)) = size(keys(row[2])) AND all(key IN keys(row[2]) WHERE relationship[key] = row[2][key])
          WITH relationship, [start, end] AS ends, elementId(relationship) AS id LIMIT 1
          DELETE relationship WITH ends, id ${DROP_UNUSED_ENDS} RETURN id } RETURN id`;
        const change: Change = [cypher, [ends.from.values, ends.to.values, marked(before!, was!)]];
        echoes.push({ shard, change, ifMissing: isEverywhere(was!) ? differs(shard) : undefined });
      }
      if (holds) {
        const [cypher, row] = createRelationship({ type, ...ends, properties: marked(after!, is!) }, STAND_IN_LABEL);
        echoes.push({ shard, change: [`${cypher} ${RELATIONSHIP_ID}`, row] });
      }
      return echoes;
    });
  }

  /** A move would be two writes that no transaction spans, which is a job's work. */
  private requireHome(what: string, was: Placed | undefined, is: Placed): void {
    if (was && was.holders.length > 0 && is.holders.length === 0) {
      throw inputError(
        'shard-key-needed',
        `Without its keys this ${what} would belong to no shard.`,
        'Leave them in place.',
      );
    }
    const [wanted = this.home] = is.holders;
    if (wanted === this.home || isEverywhere(is)) return;
    throw inputError(
      'other-shard',
      `This ${what} would belong to shard ${wanted.shard}, and is in shard ${this.home.shard}. Nothing was changed.`,
      was ? 'To move it, import its row with the new shard key, or delete it and create it anew.' : 'Create it there.',
    );
  }

  private ofDeletedNode(node: Content, was: Placed): Echo[] {
    if (!was.identity && was.holders.length <= 1) return [];
    const change = changeNode(
      required(was.identity, node),
      `${isEverywhere(was) ? '' : `WHERE ${GUEST}`} ${DELETE_NODE}`,
    );
    return this.others.map((shard) => ({ shard, change }));
  }

  /** Only the difference is written, since a plan's script gives each shard its own time stamps. */
  private ofSharedNode(before: Content | undefined, after: Content, was: Placed | undefined): Echo[] {
    const [creation, row] = createNode(after);
    const change: Change = before
      ? changeNode(
          required(was?.identity, before),
          `SET node += row[1] ${NODE_ID}`,
          difference(before.properties, after.properties),
        )
      : [`${creation} ${NODE_ID}`, row];
    return this.others.map((shard) => ({ shard, change, ifMissing: differs(shard) }));
  }

  private copyOf(node: Content, placed: Placed): Change {
    const identity = required(placed.identity, node);
    const cypher = `MERGE ${nodeAt('node', identity, 0)} ON CREATE SET node:${COPY_LABEL} WITH node, row WHERE ${GUEST}
      REMOVE node:${STAND_IN_LABEL} SET node = row[1], node:$(row[2]) ${NODE_ID}`;
    return [cypher, [identity.values, node.properties, [...ownLabels(node.labels), COPY_LABEL]]];
  }

  private standInFor(node: Content, placed: Placed): Change {
    const identity = required(placed.identity, node);
    const lost = [COPY_LABEL, ...node.labels.filter((label) => label !== identity.label)];
    const clauses = `WHERE ${GUEST} REMOVE node:$(row[1]) SET node = row[2], node:${STAND_IN_LABEL}
      WITH node WHERE ${IS_UNUSED_STAND_IN} DELETE node`;
    return changeNode(identity, clauses, lost, keyOf(identity));
  }
}
