import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { leaveColumnOut, removeNode, renameLabel, setColumnType, setKey } from '@shared/mapping/edit';
import { layOutRows } from '@shared/mapping/layout';
import { parseMapping } from '@shared/mapping/parse';
import { mappingSchema } from '@shared/mapping/schema';
import { loadMapping, saveMapping } from '@main/sources/mapping-file';
import { suggestFor } from '@main/sources/profile/suggest';
import { packageRoot } from '@main/platform/installation';
import { readDataFile } from '@main/platform/files';
import { generatedFlights, realFlights } from '../../support/data/flights';
import { testData } from '../../support/data/real';
import { refusal, useScratch } from './scratch';

const { file, folder, convertSource } = useScratch();
const fixture = path.join(packageRoot(), 'test', 'fixtures', 'formats', 'mapping-1.yaml');

describe('the mapping file', () => {
  test('version 1 opens, with paths from its folder and equal values in one slot', async () => {
    const mapping = await loadMapping(fixture);
    expect(mapping.sources.orders.file[1]).toBe(path.join(path.dirname(fixture), 'orders-2.csv.gz'));
    const { nodes, relationships, shardBy } = layOutRows(mapping, 'orders');
    expect(shardBy.slot).toBe(nodes[0].properties[0].slot);
    expect(relationships[0]).toMatchObject({
      from: { node: 0, label: 'Order' },
      to: { missing: 'create' },
      optional: true,
    });
  });

  test('a source takes another file', async () => {
    const mapping = await loadMapping(fixture, {
      orders: file('id;placed;kind;tags;customer\n7;1/2/2021;"Rush;Gift";a|b;NULL'),
    });
    expect(await convertSource(mapping, 'orders')).toEqual([[['Rush', 'Gift'], 7, '2021-02-01', ['a', 'b'], null]]);
    expect(await refusal(loadMapping(fixture, { other: 'x.csv' }))).toContain('has no source other');
  });

  test.each(['saved.yaml', 'saved.json'])('%s opens as it was saved', async (name) => {
    const mapping = await loadMapping(fixture);
    await saveMapping(mapping, path.join(folder, name));
    expect(await loadMapping(path.join(folder, name))).toEqual(mapping);
  });

  test('the published JSON Schema is that of the format', async () => {
    const published = await readDataFile(path.join(packageRoot(), 'schemas', 'mapping.schema.json'));
    expect(published).toEqual(z.toJSONSchema(mappingSchema, { io: 'input' }));
  });

  const node = { source: 's', label: 'A', key: { id: { column: 'id', type: 'integer' } } };
  const link = { source: 's', type: 'T', from: 'a', to: 'a' };
  const value = (given) => ({ nodes: { a: { ...node, properties: { p: given } } } });

  test.each([
    [{ version: 2, later: true }, 'newer-format'],
    [{ nodes: {} }, 'no nodes and no relationships'],
    [{ sources: { s: { file: 'a', delimeter: ';' } } }, 'sources.s: Unrecognized key: "delimeter"'],
    [{ sources: { s: { file: 'a', shardBy: 'id', place: 'all' } } }, 'shardBy or place'],
    [{ nodes: { a: { ...node, source: 't' } } }, 'nodes.a.source: there is no source t, only s'],
    [{ nodes: { a: { source: 's', label: 'A' } } }, 'set append: true'],
    [{ nodes: { a: { ...node, label: 'ShardCopy' } } }, 'keeps for itself'],
    [value({ column: 'p', type: 'int' }), 'nodes.a.properties.p.type: Invalid option'],
    [value({ column: 'p', template: '{p}' }), 'exactly one of'],
    [value({ template: '{p' }), 'no partner'],
    [value({ column: 'p', type: 'date', format: 'dd/mm/yyyy' }), 'not a format for a date'],
    [value({ column: 'p', type: 'datetime', zone: 'CEST' }), 'not a zone'],
    [value({ type: 'point', latitude: 'a', x: 'b' }), 'latitude and longitude'],
    [value({ value: 'x', type: 'integer' }), 'is not an integer'],
    [value(2019), 'put it in quotes'],
    [{ relationships: { r: { ...link, to: 'b' } } }, 'relationships.r.to: there is no node b'],
    [{ relationships: { r: { ...link, to: { label: 'A', key: { id: 'other' } } } } }, 'set type: integer here'],
  ])('%j is refused', async (change, message) => {
    expect(
      await refusal(() => parseMapping({ version: 1, sources: { s: { file: 'a' } }, nodes: { a: node }, ...change })),
    ).toContain(message);
  });

  test('the flights convert to their known sums', async () => {
    const flights = testData('flights') ? realFlights() : generatedFlights((name, text) => file(text, name));
    const mapping = await loadMapping(flights.mapping);
    const rows = await convertSource(mapping, 'flights');
    const { properties } = layOutRows(mapping, 'flights').nodes[0];
    const slot = (name) => properties.find(({ property }) => property === name).slot;
    const sum = (name) => rows.reduce((total, row) => total + row[slot(name)], 0);
    expect([rows.length, sum('distance'), sum('departureDelay')]).toEqual([
      flights.count,
      flights.distance,
      flights.delay,
    ]);
    expect(rows[0][slot('date')]).toBe(flights.first.date);
  });
});

describe('a suggested mapping', () => {
  const suggest = () =>
    suggestFor([
      { file: file('id,name,zip,reports_to\n1,Ann,01234,\n2,Bob,20095,1\n3,Cy,20095,1\n', 'people.csv') },
      { file: file('order_id,person_id,items,total\n10,1,2,9.5\n11,1,3,NULL\n12,2,1,2\n', 'orders.csv') },
      { file: file('from,to,since\n1,2,2021-03-25\n2,3,2021-03-26\n', 'person_knows_person.csv') },
      { file: file('level,text\ninfo,a\ninfo,a\n', 'log entries.csv') },
    ]);

  test('has keys, types, and relationships for the columns that hold keys', async () => {
    const { mapping, notes } = await suggest();
    expect(parseMapping(mapping)).toEqual(mapping);
    expect(mapping.nodes).toMatchObject({
      person: { label: 'Person', key: { id: { type: 'integer' } }, properties: { zip: 'zip' } },
      order: { label: 'Order', key: { order_id: {} }, properties: { items: { type: 'integer' }, total: 'total' } },
      logEntry: { label: 'LogEntry', append: true },
    });
    expect(Object.values(mapping.relationships)).toMatchObject([
      { type: 'REPORTS_TO', from: 'person', to: { label: 'Person' }, optional: true },
      { type: 'PERSON', from: 'order', to: { label: 'Person', key: { id: { column: 'person_id' } } } },
      { type: 'KNOWS', from: { label: 'Person' }, to: { label: 'Person' }, properties: { since: { type: 'date' } } },
    ]);
    expect(notes).toEqual([expect.stringContaining('list it under nulls'), expect.stringContaining('append-only')]);
  });

  test('stays valid as it is edited', async () => {
    const { mapping } = await suggest();
    const place = (index) => ({ source: 'people', columns: ['id', 'name', 'zip', 'reports_to'], index });
    setColumnType(mapping, place(0), 'string');
    renameLabel(mapping, mapping.nodes.person, 'Employee');
    setKey(mapping, mapping.nodes.person, { number: 'id' });
    leaveColumnOut(mapping, place(1));
    leaveColumnOut(mapping, place(2));
    setColumnType(mapping, place(2), 'integer');
    removeNode(mapping, 'order');
    expect(parseMapping(mapping).nodes.person.properties).toEqual({ zip: { column: 'zip', type: 'integer' } });
    expect(Object.values(mapping.relationships).map(({ to }) => to)).toEqual([
      { label: 'Employee', key: { number: 'reports_to' }, missing: 'reject' },
      { label: 'Employee', key: { number: 'to' }, missing: 'reject' },
    ]);
  });
});
