import { EventEmitter } from 'node:events';
import { DataFactory, Parser, type Quad } from 'n3';
import type { Spool } from '@shared/csv/source';
import type { Access } from '../files/access';
import { readBytes, type StoredFile } from '../files/bytes';
import { readText } from '../files/file-text';
import { fingerprintOf } from '../files/fingerprint';
import { FrameWriter } from '../spool';

const RDF_TYPE = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type';
const BUCKET_BYTES = 1024 * 1024;
const MOST_BUCKETS = 500;
const BUFFERED_FACTS = 50_000;

/** Something about a resource. With the resource alone, that it is mentioned. */
export type Fact = [resource: string, column?: string, value?: string];

/** As a fact's column: its value is a type. */
export const TYPE = '';

export interface Triples {
  /** Frames of facts. All facts about one resource are in one bucket, which fits in memory. */
  buckets: Spool[];
  /** Frames of subject, predicate and object. */
  links: Spool;
  /** The datatypes of each column, which is a predicate and perhaps a space and a language. */
  datatypes: Map<string, Set<string>>;
  types: Set<string>;
  predicates: Set<string>;
}

function bucketOf(resource: string, count: number): number {
  let hash = 0;
  for (let index = 0; count > 1 && index < resource.length; index++)
    hash = (Math.imul(hash, 31) + resource.charCodeAt(index)) | 0;
  return (hash >>> 0) % count;
}

/** A blank node has no name outside its file, so it gets one from the file's content. */
async function* parse(file: StoredFile, { signal }: Access): AsyncGenerator<Quad[]> {
  const scope = (await fingerprintOf(file.path, signal)).slice(0, 16);
  let unnamed = 0;
  const blankNode = (name?: string): ReturnType<typeof DataFactory.blankNode> =>
    DataFactory.blankNode(name ? `${scope}-${name}` : `${scope}.${unnamed++}`);
  const parser = new Parser({ format: 'text/turtle', blankNodePrefix: '', factory: { ...DataFactory, blankNode } });
  const input = new EventEmitter();
  const quads: Quad[] = [];
  let failure: Error | undefined;
  parser.parse(input as never, (error, quad) => void (error ? (failure ??= error) : quad && quads.push(quad)));
  for await (const text of readText(file, 'utf-8', signal)) {
    input.emit('data', text);
    if (failure) throw failure;
    yield quads.splice(0);
  }
  input.emit('end');
  if (failure) throw failure;
  yield quads;
}

/** Reads a file once, and sorts what it says by resource. */
export async function readTriples(file: StoredFile, access: Access): Promise<Triples> {
  let size = 0;
  const decoder = new TextDecoder('utf-8', { fatal: true });
  for await (const { bytes } of readBytes(file, access.signal)) size += decoder.decode(bytes, { stream: true }).length;
  const count = Math.min(MOST_BUCKETS, Math.ceil((size + 1) / BUCKET_BYTES));
  const found: Omit<Triples, 'buckets' | 'links'> = { datatypes: new Map(), types: new Set(), predicates: new Set() };
  const writers: FrameWriter[] = [];
  try {
    while (writers.length <= count) writers.push(await FrameWriter.create(access));
    const held = writers.map((): Fact[] => []);
    const note = (fact: Fact): number => held[bucketOf(fact[0], count)].push(fact);
    const flush = async (): Promise<void> => {
      for (const [index, facts] of held.entries()) if (facts.length > 0) await writers[index].add(facts.splice(0));
    };
    // A name that is cut out of a piece of the file would keep that whole piece in memory.
    const remember = (names: Set<string>, name: string): unknown => names.has(name) || names.add(structuredClone(name));
    for await (const quads of parse(file, access)) {
      for (const { subject, predicate, object } of quads) {
        if (object.termType === 'Literal') {
          const column = object.language ? `${predicate.value} ${object.language}` : predicate.value;
          if (!found.datatypes.has(column)) found.datatypes.set(structuredClone(column), new Set());
          remember(found.datatypes.get(column)!, object.datatype.value);
          note([subject.id, column, object.value]);
        } else if (predicate.value === RDF_TYPE && object.termType === 'NamedNode') {
          remember(found.types, object.value);
          note([subject.id, TYPE, object.value]);
        } else {
          if (!object.id) throw new Error('it has statements about statements');
          remember(found.predicates, predicate.value);
          for (const end of [subject, object]) note([end.id]);
          held[count].push([subject.id, predicate.value, object.id]);
        }
      }
      if (held.reduce((sum, facts) => sum + facts.length, 0) >= BUFFERED_FACTS) await flush();
    }
    await flush();
    const spools = await Promise.all(writers.map((writer) => writer.finish()));
    return { ...found, buckets: spools.slice(0, count), links: spools[count] };
  } finally {
    await Promise.all(writers.map((writer) => writer.close()));
  }
}
