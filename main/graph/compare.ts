import { hash } from 'node:crypto';
import type { Database } from '@main/neo4j/database';
import { nodesQuery, relationshipsQuery, type GraphNode, type GraphRelationship, type Scope } from './read';
import { contentText, type IsIgnored } from './values';

const hashOf = (text: string): string => hash('sha256', text);

/** Sums the hashes of a graph's lines, so that the order in which a database gives them does not matter. */
export class GraphDigest {
  lines = 0;
  /** The sum of each byte of the hashes, with its carries still in it. */
  private readonly sums = new Float64Array(32);

  add(line: string): void {
    this.lines++;
    const bytes = hash('sha256', line, 'binary');
    for (let index = 0; index < 32; index++) this.sums[index] += bytes.charCodeAt(index);
  }

  get digest(): string {
    const sum = this.sums.reduce((total, part) => (total << 8n) + BigInt(part), 0n);
    return BigInt.asUintN(256, sum).toString(16).padStart(64, '0');
  }

  matches({ lines, digest }: Pick<GraphDigest, 'lines' | 'digest'>): boolean {
    return lines === this.lines && digest === this.digest;
  }
}

/** Whether databases hold the same within a scope, whatever their ids. It keeps a hash of each node in memory. */
export async function holdTheSame(databases: Database[], scope: Scope, isIgnored?: IsIgnored): Promise<boolean> {
  let first: GraphDigest | undefined;
  for (const database of databases) {
    const [digest, hashes] = [new GraphDigest(), new Map<string, string>()];
    for await (const { id, labels, properties } of database.stream<GraphNode>(nodesQuery(scope))) {
      const text = contentText(labels, properties, isIgnored);
      hashes.set(id, hashOf(text));
      digest.add(text);
    }
    for await (const { start, end, type, properties } of database.stream<GraphRelationship>(
      relationshipsQuery(scope),
    )) {
      digest.add(`${hashes.get(start)} ${hashes.get(end)} ${contentText([type], properties, isIgnored)}`);
    }
    if (!digest.matches((first ??= digest))) return false;
  }
  return true;
}
