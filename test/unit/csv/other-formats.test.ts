import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { adminMapping } from '@main/sources/csv/admin-mapping';
import { loadMapping } from '@main/sources/mapping-file';
import { refusal, useScratch } from './scratch';

const { file, folder, convertSource } = useScratch();

describe('neo4j-admin headers', () => {
  function admin(files, nodes, relationships = [], more = {}) {
    for (const [name, content] of Object.entries(files)) file(content, name);
    return adminMapping({ nodes, relationships, cwd: folder, ...more });
  }
  const people = { 'people.csv': 'id:ID(Person),land,:LABEL\n1,DE,Actor;Director\n' };
  const films = { 'films.csv': 'id:ID(Film){id-type:long},title\n1,Heat\n' };
  const roles = { 'roles.csv': ':START_ID(Person),:END_ID(Film),:TYPE\n1,1,\n1,1,DIRECTED\n' };

  test('each ID space is a label and a key, and relationships stay parallel', async () => {
    const mapping = await admin(
      { ...people, ...films, ...roles },
      ['Being:Person=people.csv', 'Being=films.csv'],
      ['ACTED_IN=roles.csv'],
    );
    expect(mapping.nodes).toMatchObject({
      people: { label: 'Person', labels: ['Being', { column: ':LABEL' }], key: { id: 'id:ID(Person)' } },
      films: { label: '_HeddleId_Film', labels: ['Being'], key: { id: { type: 'integer' } } },
    });
    expect(mapping.relationships.roles).toMatchObject({
      from: { label: 'Person' },
      to: { label: '_HeddleId_Film' },
      parallel: true,
    });
    expect(await convertSource(mapping, 'roles')).toEqual([
      ['ACTED_IN', '1', 1],
      ['DIRECTED', '1', 1],
    ]);
  });

  test('files that share a space share its key, and each still stores its own ID', async () => {
    const { nodes } = await admin({ 'a.csv': 'personId:ID\np1\n', 'b.csv': 'filmId:ID\nf1\n' }, [
      'Person=a.csv',
      'Film=b.csv',
    ]);
    expect(nodes.b).toMatchObject({
      label: '_HeddleId',
      labels: ['Film'],
      key: { _heddleId: 'filmId:ID' },
      properties: { filmId: 'filmId:ID' },
    });
    expect(nodes.a.label).toBe('_HeddleId');
  });

  test('types, arrays, ignored columns and column defaults', async () => {
    const header = ':ID,:IGNORE,n:LONG[],:IGNORE,at:datetime{timezone:Europe/Stockholm},p:point{crs:WGS-84},ok:boolean';
    const files = {
      'head.csv': header,
      'part1.csv': 'a,x,1|2,y,2021-01-01T10:00,"{x:1, y:2}",true\n',
      'part10.csv': 'c,,,,,,\n',
      'part2.csv': 'b,,,,,,\n',
    };
    const mapping = await admin(files, ['Thing=head.csv,part\\d+.csv'], [], { arrayDelimiter: '|' });
    expect(Object.keys(mapping.nodes.part1.key)).toEqual(['id']);
    expect(await convertSource(mapping, 'part1')).toEqual([
      ['a', [1, 2], '2021-01-01T10:00:00+01:00[Europe/Stockholm]', { latitude: 2, longitude: 1 }, true],
      ['b', null, null, null, null],
      ['c', null, null, null, null],
    ]);
  });

  test('an ID in two columns is found by both, or by their concatenation', async () => {
    const files = {
      'n.csv': 'a:ID,b:ID\naa,11\n',
      'two.csv': ':START_ID,:START_ID,:END_ID,:END_ID\n',
      'one.csv': ':START_ID,:END_ID\n',
    };
    expect((await admin(files, ['N=n.csv'], ['R=two.csv'])).relationships.two.to.key).toEqual({ a: '#3', b: '#4' });
    expect(await convertSource(await admin(files, ['N=n.csv'], ['R=one.csv']), 'n')).toEqual([['aa11', 'aa', '11']]);
  });

  test("Gremlin's headers are read too", async () => {
    const mapping = await admin(
      { 'v.csv': '~id,~label\n1,airport\n', 'e.csv': '~id,~from,~to,~label,dist:int\n9,1,1,route,5\n' },
      ['v.csv'],
      ['e.csv'],
    );
    expect(await convertSource(mapping, 'e')).toEqual([['route', '1', '1', '9', 5]]);
  });

  test('sharding goes by the column, and relationships follow the end that it identifies', async () => {
    const files = { ...people, 'films.csv': 'code:ID(Film)\n1\n', ...roles };
    const shardedBy = (shardBy) => admin(files, ['Person=people.csv', 'Film=films.csv'], ['roles.csv'], { shardBy });
    expect((await shardedBy('ID')).sources).toMatchObject({
      people: { shardBy: 'id:ID(Person)' },
      films: { place: 'all' },
      roles: { shardBy: ':START_ID(Person)' },
    });
    expect(await refusal(shardedBy('land'))).toContain('roles.csv has no column land');
    expect(await refusal(shardedBy('nothing'))).toContain('No file has a column nothing');
  });

  test.each([
    ['id:ID,n:number', 'nodes', 'whose type is unknown'],
    ['id:ID,:ACTION', 'nodes', 'incremental import'],
    ['id:ID,n,n:int', 'nodes', 'property n twice'],
    [':START_ID,:END_ID', 'nodes', 'Pass it with --relationships'],
    ['id,name', 'nodes', 'no :ID field'],
    [':START_ID(Person),:END_ID(Person)', 'relationships', 'no :TYPE field'],
    [':START_ID(Person),:END_ID(Other),:TYPE', 'relationships', 'the ID space Other'],
  ])('%s is refused for %s', async (header, kind, message) => {
    const [nodes, relationships] = kind === 'nodes' ? [['bad.csv'], []] : [['people.csv'], ['bad.csv']];
    expect(await refusal(admin({ ...people, 'bad.csv': header }, nodes, relationships))).toContain(message);
  });
});

describe('a Data Importer model', () => {
  const ref = (id) => ({ $ref: `#${id}` });
  const property = ($id, token, type) => ({ $id, token, type: { type } });
  const current = (key, ends) => ({
    graphSchemaRepresentation: {
      graphSchema: {
        nodeLabels: [
          {
            $id: 'nl:0',
            token: 'Person',
            properties: [
              property('p:0', 'id', 'integer'),
              property('p:1', 'born', 'datetime'),
              property('p:2', 'unmapped', 'string'),
            ],
          },
        ],
        relationshipTypes: [{ $id: 'rt:0', token: 'REPORTS_TO', properties: [] }],
        nodeObjectTypes: [{ $id: 'n:0', labels: [ref('nl:0')] }],
        relationshipObjectTypes: [{ $id: 'r:0', type: ref('rt:0'), from: ref('n:0'), to: ref('n:0') }],
      },
    },
    graphSchemaExtensionsRepresentation: { nodeKeyProperties: [{ node: ref('n:0'), ...key }] },
    graphMappingRepresentation: {
      nodeMappings: [
        {
          node: ref('n:0'),
          tableName: 'staff.csv',
          propertyMappings: [
            { property: ref('p:0'), fieldName: 'no' },
            { property: ref('p:1'), fieldName: 'birth' },
          ],
        },
      ],
      relationshipMappings: [{ relationship: ref('r:0'), tableName: 'staff.csv', propertyMappings: [], ...ends }],
    },
    configurations: { idsToIgnore: ['NULL'] },
  });
  const early = {
    graphModel: {
      nodeSchemas: {
        n0: {
          label: 'Person',
          properties: [
            { property: 'id', type: 'integer', identifier: 'a' },
            { property: 'unmapped', type: 'string', identifier: 'b' },
            { property: 'born', type: 'datetime', identifier: 'c' },
          ],
          key: { properties: ['a'] },
        },
      },
      relationshipSchemas: {
        n0: { type: 'REPORTS_TO', sourceNodeSchema: 'n0', targetNodeSchema: 'n0', properties: [] },
      },
    },
    mappingModel: {
      nodeMappings: {
        n0: { nodeSchema: 'n0', fileSchema: 'staff.csv', mappings: [{ field: 'no' }, {}, { field: 'birth' }] },
      },
      relationshipMappings: {
        n0: {
          relationshipSchema: 'n0',
          fileSchema: 'staff.csv',
          sourceMappings: [{ field: 'no' }],
          targetMappings: [{ field: 'boss' }],
        },
      },
    },
    configurations: { idsToIgnore: ['NULL'] },
  };
  const open = (model) => loadMapping(file(JSON.stringify(model), 'model.json'));

  test.each([
    {
      version: '3.0.0',
      ...current({ keyProperties: [ref('p:0')] }, { fromMappings: { '#p:0': 'no' }, toMappings: { '#p:0': 'boss' } }),
    },
    {
      version: '2.3.1',
      dataModel: current(
        { keyProperty: ref('p:0') },
        { fromMapping: { fieldName: 'no' }, toMapping: { fieldName: 'boss' } },
      ),
    },
    { version: '0.1.0-beta.0', dataModel: early },
  ])('of version $version opens as a mapping', async (model) => {
    const id = (column) => ({ id: { column, type: 'integer' } });
    expect(await open(model)).toEqual({
      version: 1,
      sources: { staff: { file: path.join(folder, 'staff.csv'), nulls: ['NULL'] } },
      nodes: {
        person: {
          source: 'staff',
          label: 'Person',
          key: id('no'),
          properties: { born: { column: 'birth', type: 'datetime' } },
        },
      },
      relationships: {
        reports_to: {
          source: 'staff',
          type: 'REPORTS_TO',
          from: 'person',
          to: { label: 'Person', key: id('boss'), missing: 'reject' },
          key: {},
          properties: {},
          optional: true,
        },
      },
    });
  });

  test('that is unfinished is refused with what it lacks', async () => {
    expect(await refusal(open(current({}, {})))).toContain('the node Person has no ID column');
    expect(await refusal(open(current({ keyProperty: ref('p:0') }, {})))).toContain('an end of REPORTS_TO');
  });
});
