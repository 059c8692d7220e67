import { someOf } from '@shared/collections';
import type { ScalarType } from '@shared/conversion/values';
import type { ColumnKind } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { fileStem, freeName, typeFrom } from '@shared/mapping/building';
import { RDF_COLUMNS } from '@shared/mapping/suggest/graphs';
import { once, type Access } from '../files/access';
import type { StoredFile } from '../files/bytes';
import { shownLocation } from '../files/download';
import { damaged, type Format, type Records, type Table } from '../format';
import { LIMITS, tooManyColumns } from '../limits';
import { readFrames, RowBuffer, spoolRows } from '../spool';
import { readTriples, TYPE, type Fact, type Triples } from './triples';

const XSD = 'http://www.w3.org/2001/XMLSchema#';
const DATATYPES: [name: RegExp, kind: ColumnKind][] = [
  [/^(.*[iI]nteger|(unsigned)?(long|int|short|byte))$/i, 'integer'],
  [/^(double|float)$/, 'float'],
  [/^decimal$/, 'decimal'],
  [/^boolean$/, 'boolean'],
  [/^(date|dateTime(Stamp)?|time|.*[dD]uration)$/, 'text'],
];

function kindOf(datatypes: Set<string>, isList: boolean): ColumnKind {
  const kinds = new Set(
    [...datatypes].map(
      (iri) => (iri.startsWith(XSD) && DATATYPES.find(([name]) => name.test(iri.slice(XSD.length)))?.[1]) || 'string',
    ),
  );
  const areNumbers = [...kinds].every((kind) => ['integer', 'float', 'decimal'].includes(kind));
  const kind = kinds.size === 1 ? [...kinds][0] : areNumbers ? 'decimal' : 'string';
  if (!isList) return kind;
  return kind === 'text' ? 'string[]' : kind === 'decimal' ? 'float[]' : `${kind as ScalarType}[]`;
}

/** The end of an IRI. */
function localName(iri: string): string {
  return iri.split(/[#/:]/).findLast(Boolean) ?? iri;
}

/** A short name for each IRI. Of two that end alike, the later in the alphabet gets a number. */
function shortNames(
  iris: Iterable<string>,
  nameOf: (iri: string) => string,
  reserved: string[],
  warnings: string[],
): Map<string, string> {
  const taken = Object.fromEntries(reserved.map((name) => [name, true]));
  const names = new Map<string, string>();
  for (const iri of [...iris].sort()) {
    const name = freeName(nameOf(iri), taken);
    taken[name] = true;
    names.set(iri, name);
  }
  const numbered = [...names].filter(([iri, name]) => name !== nameOf(iri)).map(([iri, name]) => `${iri} is ${name}`);
  if (numbered.length > 0) warnings.push(`Some IRIs end like others, so they are numbered: ${someOf(numbered, 5)}.`);
  return names;
}

async function* resourcesIn({ buckets }: Triples): AsyncGenerator<Map<string, Fact[]>> {
  for (const bucket of buckets) {
    const resources = new Map<string, Fact[]>();
    for await (const [facts] of readFrames<Fact[]>(bucket)) {
      for (const fact of facts) {
        if (!resources.has(fact[0])) resources.set(fact[0], []);
        if (fact.length > 1) resources.get(fact[0])!.push(fact);
      }
    }
    yield resources;
  }
}

function valuesOf(facts: Fact[]): Map<string, Set<string>> {
  const values = new Map<string, Set<string>>();
  for (const [, column, value] of facts) values.set(column!, (values.get(column!) ?? new Set<string>()).add(value!));
  return values;
}

async function resourceTable(triples: Triples, name: string, access: Access): Promise<Table> {
  const { datatypes, types } = triples;
  if (datatypes.size > LIMITS.columns) throw tooManyColumns(name, 'Split it by its types or languages.');
  const warnings: string[] = [];
  const labels = shortNames(types, localName, [], warnings);
  const columnName = (column: string): string => column.split(' ').map(localName).join('_');
  const columns = shortNames(datatypes.keys(), columnName, RDF_COLUMNS.resources, warnings);
  const positions = new Map([...columns.keys()].map((column, index) => [column, RDF_COLUMNS.resources.length + index]));
  const lists = new Set<string>();
  for await (const resources of resourcesIn(triples)) {
    for (const facts of resources.values())
      for (const [column, values] of valuesOf(facts)) if (values.size > 1) lists.add(column);
  }

  async function* rows(): AsyncGenerator<Records> {
    const buffer = new RowBuffer();
    let line = 0;
    for await (const resources of resourcesIn(triples)) {
      for (const [resource, facts] of resources) {
        const cells = [resource];
        for (const [column, [...values]] of valuesOf(facts)) {
          if (column === TYPE) cells[1] = JSON.stringify(values.map((type) => labels.get(type)));
          else cells[positions.get(column)!] = lists.has(column) ? JSON.stringify(values) : values[0];
        }
        buffer.add(cells, ++line);
        if (buffer.isFull) yield buffer.take();
      }
    }
    yield buffer.take();
  }

  return {
    columns: [...RDF_COLUMNS.resources, ...columns.values()],
    kinds: [
      'string',
      'string[]',
      ...[...columns.keys()].map((column) => kindOf(datatypes.get(column)!, lists.has(column))),
    ],
    warnings,
    isSparse: true,
    details: { spool: await spoolRows(access, rows()) },
  };
}

async function linkTable({ links, predicates }: Triples, access: Access): Promise<Table> {
  const warnings: string[] = [];
  const types = shortNames(predicates, (iri) => typeFrom(localName(iri)), [], warnings);
  async function* rows(): AsyncGenerator<Records> {
    const buffer = new RowBuffer();
    let line = 0;
    for await (const [triples] of readFrames<string[][]>(links)) {
      for (const [subject, predicate, object] of triples) {
        buffer.add([subject, types.get(predicate)!, object, predicate], ++line);
        if (buffer.isFull) yield buffer.take();
      }
    }
    yield buffer.take();
  }
  const columns = RDF_COLUMNS.links;
  return { columns, kinds: columns.map(() => 'string'), warnings, details: { spool: await spoolRows(access, rows()) } };
}

function triplesOf(file: StoredFile, access: Access): Promise<Triples> {
  const explain = (error: unknown): Promise<never> =>
    Promise.reject(damaged(error, shownLocation(file.location), 'Turtle or N-Triples'));
  return once(access, `triples ${file.path} ${file.entry}`, () => readTriples(file, access).catch(explain));
}

export const rdf: Format = {
  async open(file, { options: { records = 'resources' }, access }) {
    const name = shownLocation(file.location);
    if (records !== 'resources' && records !== 'links') {
      throw inputError(
        'invalid-input',
        `${name} is RDF, which has no records "${records}".`,
        'Set records to resources or links.',
      );
    }
    const triples = await triplesOf(file, access);
    if (triples.buckets.every(({ bytes }) => bytes === 0))
      throw inputError('empty-file', `${name} has no triples.`, 'Choose another file.');
    return records === 'links' ? linkTable(triples, access) : resourceTable(triples, name, access);
  },

  async parts({ location }, { options }) {
    const stem = fileStem(location);
    return options.records
      ? []
      : [
          [stem, { records: 'resources' }],
          [`${stem}_links`, { records: 'links' }],
        ];
  },
};
