import { COPY_LABEL, STAND_IN_LABEL } from '@shared/bookkeeping';
import { quoteName } from '@shared/cypher';
import { HeddleError } from '@shared/errors';

// These functions edit the Cypher that @neo4j/graphql writes. It has a clause on each line, and every value in a parameter.

export interface Statement {
  cypher: string;
  parameters: Record<string, unknown>;
}

export const ORDER_KEY = 'heddleOrder';
export const NEW_LABEL = '_HeddleNew';
export const isHome = (node: string): string => `NOT ${node}:${COPY_LABEL}|${STAND_IN_LABEL}`;

const LABELS = '((?::(?:\\w+|`(?:[^`]|``)*`))+)';
const SCAN = new RegExp(`^( *)MATCH \\((\\w+)${LABELS}\\)$`, 'gm');
const ROOT_SCAN = new RegExp(`^MATCH \\(this${LABELS}\\)$`, 'm');
const SORT_KEY = /((?:`(?:[^`]|``)*`|[^`, ])+) (ASC|DESC)/g;

function replaced(cypher: string, pattern: RegExp, replacer: (...parts: string[]) => string): string {
  if (cypher.search(pattern) >= 0) return cypher.replace(pattern, replacer);
  throw new HeddleError('not-across-shards', 'Heddle does not know how to spread this operation over shards.', {
    remedy: 'Serve one shard for this, as SET.SHARD.',
  });
}

/** A read whose scans of a label pass over copies and stand-ins. */
export function overHomes(cypher: string): string {
  return replaced(
    cypher,
    SCAN,
    (_all, indent, node, labels) => `${indent}MATCH (${node}${labels} WHERE ${isHome(node)})`,
  );
}

/** An update or a delete that reaches only the nodes of `$heddleIds`. */
export function onlyIds(cypher: string): string {
  return replaced(cypher, ROOT_SCAN, (_all, labels) => `MATCH (this${labels} WHERE elementId(this) IN $heddleIds)`);
}

export function markingNew(cypher: string): string {
  return cypher.replace(/^( *CREATE \(\w+):/gm, `$1:${NEW_LABEL}:`);
}

/** A list without its limit, and with further columns about `this`. */
export function wholeList(cypher: string, columns: string): string {
  return `${cypher.replace(/^LIMIT \$\w+$/m, '').trimEnd()}, ${columns}`;
}

/** A list of the homes that have the keys in `$heddleKeys`. The column `heddleIndex` says whose key each has. */
export function byKeys(cypher: string, key: string[]): string {
  const entries = key.map((property, index) => `${quoteName(property)}: $heddleKeys[heddleIndex][${index}]`).join(', ');
  const each = 'UNWIND range(0, size($heddleKeys) - 1) AS heddleIndex';
  const found = replaced(
    cypher,
    ROOT_SCAN,
    (_all, labels) => `${each}\nMATCH (this${labels} {${entries}} WHERE ${isHome('this')})`,
  );
  return wholeList(found, 'heddleIndex');
}

export interface Paged extends Statement {
  skip: number;
  limit: number;
  /** `ASC` or `DESC`, for each of the values that an item has under `ORDER_KEY`. */
  directions: string[];
}

/** A list or a connection that gives a shard's first `skip + limit` items, each with the values that it is sorted by. */
export function fromTheStart({ cypher, parameters: given }: Statement, isConnection: boolean): Paged {
  const [lines, parameters] = [cypher.trimEnd().split('\n'), { ...given }];
  const start = isConnection ? lines.findIndex((line) => /^ *WITH edge\.node AS /.test(line)) : 0;
  const paged = { skip: 0, limit: Infinity, directions: [] as string[] };
  if (start < 0) return { cypher, parameters, ...paged };
  const [, indent = '', node = 'this'] = /^( *)WITH edge\.node AS (\w+)/.exec(lines[start]) ?? [];
  const end = lines.findIndex((line, index) => index >= start && line.startsWith(`${indent}RETURN `));
  const find = (clause: string): number =>
    lines.findIndex((line, index) => index > start && index < end && line.startsWith(`${indent}${clause} `));
  const [order, skip, limit] = ['ORDER BY', 'SKIP', 'LIMIT'].map(find);
  const parameterAt = (index: number): string => lines[index].split('$')[1];
  const keys = order < 0 ? [] : [...lines[order].matchAll(SORT_KEY)];
  paged.directions = keys.map(([, , direction]) => direction);
  // Ties must fall alike for every page.
  if (order >= 0) lines[order] += `, elementId(${node})`;
  if (skip >= 0) [paged.skip, parameters[parameterAt(skip)]] = [Number(String(given[parameterAt(skip)])), 0n];
  if (limit >= 0) {
    paged.limit = Number(String(given[parameterAt(limit)]));
    parameters[parameterAt(limit)] = BigInt(paged.skip + paged.limit);
  }
  const values = `[${keys.map(([, value]) => value).join(', ')}]`;
  lines[end] = isConnection
    ? replaced(lines[end], /RETURN collect\(\{/, (start) => `${start}${ORDER_KEY}: ${values}, `)
    : `${lines[end]}, ${values} AS ${ORDER_KEY}`;
  return { cypher: lines.join('\n'), parameters, ...paged };
}
