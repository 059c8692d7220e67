import fs from 'node:fs';
import http from 'node:http';
import { once } from 'node:events';
import { beforeAll, describe, expect, test } from 'vitest';
import { useTestHome } from '../../support/test-home';
import { csvWriter, integer, reasonsOf } from './support';

const heddle = useTestHome();
const csv = csvWriter(heddle);

describe('into one database', () => {
  let database;
  let target;
  beforeAll(async () => ({ name: target } = database = await heddle.createDatabase('rules')));

  const column = async (cypher) => (await database.read(cypher)).map((row) => Object.values(row)[0]);
  const nodesOf = (label, text, properties = { name: 'name' }) => ({
    sources: { rows: { file: csv(text) } },
    nodes: { row: { source: 'rows', label, key: { id: 'id' }, properties } },
  });
  const load = async (mapping, more = {}) => (await heddle.run('import', { mapping, target, ...more })).sources.rows;

  test('an import updates what is there, and leaves properties outside the mapping', async () => {
    await database.write("CREATE (:Kept {id: 'a', name: 'old', vector: [1.0]}), (:Kept {id: 'b', name: 'old'})");
    await load(nodesOf('Kept', 'id,name\nc,new\na,new\nb,\n'));
    expect(await column('MATCH (node:Kept) RETURN properties(node) ORDER BY node.id')).toEqual([
      { id: 'a', name: 'new', vector: [1] },
      { id: 'b' },
      { id: 'c', name: 'new' },
    ]);
  });

  test('dates that rows share reach the right keys and properties, on a first and a second import', async () => {
    const date = (name) => ({ column: name, type: 'date' });
    const mapping = (text) => ({
      sources: { rows: { file: csv(`day,due,next\n${text}`) } },
      nodes: { day: { source: 'rows', label: 'Day', key: { day: date('day') }, properties: { due: date('due') } } },
      relationships: {
        next: {
          ...{ source: 'rows', type: 'BEFORE', from: 'day', properties: { on: date('day') } },
          to: { label: 'Holiday', key: { day: date('next') }, missing: 'create' },
        },
      },
    });
    const days = () =>
      column(`MATCH (day:Day)-[link:BEFORE]->(next:Holiday)
        RETURN toStringList([day.day, day.due, link.on, next.day]) ORDER BY day.day`);
    await load(mapping('2021-03-02,,2021-12-25\n2021-03-01,2021-03-02,2021-12-25\n'));
    expect(await days()).toEqual([
      ['2021-03-01', '2021-03-02', '2021-03-01', '2021-12-25'],
      ['2021-03-02', null, '2021-03-02', '2021-12-25'],
    ]);
    await load(mapping('2021-03-01,,2021-12-25\n'));
    expect((await days()).map(([, due]) => due)).toEqual([null, null]);
  });

  test("the operator's own index is used, and duplicates that block the key are named", async () => {
    await database.run('CREATE INDEX FOR (node:Indexed) ON (node.id)');
    for (const name of ['one', 'two']) await load(nodesOf('Indexed', `id,name\na,${name}\n`));
    expect(await column('MATCH (node:Indexed) RETURN node.name')).toEqual(['two']);

    await database.write("CREATE (:Twin {id: 'a'}), (:Twin {id: 'a'})");
    const { error } = await heddle.service.runJob('import', { mapping: nodesOf('Twin', 'id,name\nb,x\n'), target });
    expect(error).toMatchObject({
      code: 'key-not-unique',
      message: expect.stringContaining('id does not identify the Twin nodes'),
    });
  });

  test('two nodes of one label in a row are written in the order of the file', async () => {
    const person = (side, more) => ({
      source: 'rows',
      label: 'Pal',
      key: { id: side },
      properties: { name: `${side}Name`, ...more },
    });
    await load({
      sources: { rows: { file: csv('a,aName,b,bName\n1,x,2,x\n2,y,1,y\n3,z,2,z\n2,last,3,last\n') } },
      nodes: { a: person('a', { started: { value: true } }), b: person('b') },
      relationships: { link: { source: 'rows', type: 'PAL', from: 'a', to: 'b' } },
    });
    expect(
      await column('MATCH (pal:Pal) RETURN [pal.name, pal.started, COUNT { (pal)-->() }] ORDER BY pal.id'),
    ).toEqual([
      ['y', true, 1n],
      ['last', true, 2n],
      ['last', true, 1n],
    ]);
  });

  test('an end may come later in the file, and a rejected row takes those that need it along', async () => {
    const mapping = {
      ...nodesOf('Staff', 'id,name,boss\na,A,c\nb,B,b\nc,C,\nd,D,e\ne,E,f\nf,F,nobody\ng,G,h\nh,H,g\n'),
      relationships: {
        boss: {
          source: 'rows',
          type: 'BOSS',
          from: 'row',
          to: { label: 'Staff', key: { id: 'boss' } },
          optional: true,
        },
      },
    };
    for (const run of [1, 2]) {
      expect(
        reasonsOf(await load(mapping)).map((reason) => reason[0]),
        `run ${run}`,
      ).toEqual(['5', '6', '7']);
      expect(
        await column('MATCH (one:Staff) RETURN [one.name] + [(one)-->(boss) | boss.name] ORDER BY one.id'),
      ).toEqual([
        ...[['A', 'C'], ['B', 'B'], ['C']],
        ...[
          ['G', 'H'],
          ['H', 'G'],
        ],
      ]);
    }
  });

  test('an end is found among stored nodes, and by a property other than the key', async () => {
    await database.write("CREATE (:Port {id: '0', code: 'OLD'})");
    const mapping = nodesOf('Port', 'id,code\n1,NEW\n', { code: 'code' });
    const port = (name) => ({ label: 'Port', key: { code: name } });
    mapping.sources.trips = { file: csv('from,to\nOLD,NEW\nNEW,NONE\n') };
    mapping.relationships = { trip: { source: 'trips', type: 'TRIP', from: port('from'), to: port('to') } };
    const { details } = await heddle.service.previewJob('import', { mapping, target });
    expect(details.sources.trips).toMatchObject({ written: 1, rejects: [{ line: 3, cells: ['NEW', 'NONE'] }] });
    await load(mapping);
    expect(await column('MATCH (from)-[:TRIP]->(to) RETURN from.id + to.id')).toEqual(['01']);
  });

  test('rows that only the server can refuse are rejected, with those that need them', async () => {
    await database.run('CREATE CONSTRAINT FOR (user:User) REQUIRE user.mail IS UNIQUE');
    await database.run('CREATE INDEX FOR (user:User) ON (user.name)');
    const long = 'x'.repeat(9000);
    const mapping = nodesOf('User', `id,name,mail\n1,a,same\n2,b,same\n3,${long},m3\n${long},d,m4\n5,e,m5\n`, {
      name: 'name',
      mail: 'mail',
    });
    const user = (name) => ({ label: 'User', key: { id: name } });
    mapping.sources.follows = { file: csv('from,to\n1,2\n1,5\n') };
    mapping.relationships = { follows: { source: 'follows', type: 'FOLLOWS', from: user('from'), to: user('to') } };
    await expect(load(mapping, { engine: 'apoc' })).rejects.toThrow(/cannot reject the rows that break/);

    const { sources } = await heddle.run('import', { mapping, target });
    expect(reasonsOf(sources.rows).sort()).toEqual([
      expect.stringMatching(/^3 The server refused it: A node already exists .*'same'/),
      expect.stringMatching(/^4 The server refused it: .*too large to index/),
      expect.stringMatching(/^5 Column id: the key has 9000 bytes/),
    ]);
    expect(sources.follows).toMatchObject({ read: 2, written: 1, rejected: 1 });
    expect(await column('MATCH (user:User) RETURN user.id ORDER BY user.id')).toEqual(['1', '5']);
  });

  test('labels from a column get their constraints, whatever their characters', async () => {
    const odd = 'a`) DETACH DELETE n //\\u0060';
    const mapping = nodesOf({ column: 'kind' }, `id,name,kind\n1,x,Cat\n1,y,Dog\n1,z,Cat\n2,w,"${odd}"\n`);
    await load(mapping);
    expect(await column('MATCH (node:Cat|Dog) RETURN node.name ORDER BY node.name')).toEqual(['y', 'z']);
    expect(await column('SHOW CONSTRAINTS YIELD labelsOrTypes RETURN labelsOrTypes[0]')).toEqual(
      expect.arrayContaining(['Cat', 'Dog', odd]),
    );
  });

  test('rejects can stop the job, be read back, and be corrected and imported', async () => {
    const mapping = nodesOf('Item', 'id,size\n=1+1,big\nb,2\nc,"x\ny"\n', { size: integer('size') });
    const { job, error } = await heddle.service.runJob('import', { mapping, target, maxRejects: 1 });
    expect(error.code).toBe('too-many-rejects');
    const { sources } = await heddle.service.call('imports/rejects', { job, limit: 1 });
    expect(sources).toMatchObject([
      { source: 'rows', columns: ['id', 'size'], rows: [{ line: 2, cells: ['=1+1', 'big'] }], more: true },
    ]);

    const { rejectsFile } = await load(mapping, { maxRejects: 2 });
    const rejects = fs.readFileSync(rejectsFile, 'utf8');
    expect(rejects).not.toMatch(/,"?=/);
    const corrected = csv(rejects.replace(/,big/, ',1').replace('"x\ny"', '3'));
    expect(await load(mapping, { files: { rows: [corrected] } })).toMatchObject({ written: 2, rejected: 0 });
    expect(await column('MATCH (item:Item) RETURN item.id ORDER BY item.size')).toEqual(['=1+1', 'b', 'c']);
  });

  test('a job that its reject limit stopped loads the rest when it is resumed, as its remedy says', async () => {
    const rows = Array.from({ length: 40 }, (_, index) => `${index},${index % 10 === 0 ? 'big' : index}\n`);
    const mapping = nodesOf('Crate', `id,size\n${rows.join('')}`, { size: integer('size') });
    const { job, error, actions } = await heddle.service.runJob('import', { mapping, target, maxRejects: 2 });
    expect([error.remedy, actions]).toEqual([expect.stringMatching(/^Resume/), expect.arrayContaining(['resume'])]);
    const { state, result } = await heddle.service.resumeJob(job);
    expect([state, result?.sources.rows]).toMatchObject(['done', { read: 40, written: 36, rejected: 4 }]);
    expect(await column('MATCH (crate:Crate) RETURN count(crate)')).toEqual([36n]);
  });

  test('a read-only database is refused before anything starts, and the remedy opens it', async () => {
    const { system } = await heddle.context.servers.connect('local');
    const input = { mapping: nodesOf('Late', 'id,name\n1,a\n'), target };
    await system.run('ALTER DATABASE $target SET ACCESS READ ONLY WAIT', { target });
    const refusal = await heddle.service.previewJob('import', input).catch((error) => error);
    const verified = await heddle.service.call('imports/verify', input).catch((error) => error);
    await system.run(/"(.+)"/.exec(refusal.remedy)?.[1] ?? `ALTER DATABASE ${target} SET ACCESS READ WRITE`);
    expect(refusal).toMatchObject({ code: 'database-read-only', badInput: true });
    expect(verified.missing.nodes).toBe(1);
    expect(await load(input.mapping)).toMatchObject({ written: 1 });
  });

  test('names that every JavaScript object has are imported, verified and queried like any other', async () => {
    const file = heddle.file(
      'members.yaml',
      `sources: { __proto__: { file: ${JSON.stringify(csv('constructor,__proto__\na,x\n'))} } }
nodes:
  __proto__: { source: __proto__, label: __proto__, key: { constructor: constructor }, properties: { __proto__: __proto__ } }`,
    );
    await heddle.run('import', { mapping: file, target });
    const { json } = await heddle.cli([
      ...['query', target, 'MATCH (n:__proto__) RETURN properties(n) AS __proto__, $__proto__ AS constructor'],
      ...['--param', '__proto__={"__proto__": 1}'],
    ]);
    expect(json.columns).toEqual(['__proto__', 'constructor']);
    expect(json.rows[0].map((map) => Object.entries(map).sort().join(' '))).toEqual([
      '__proto__,x constructor,a',
      '__proto__,1',
    ]);
    await database.write("MATCH (n:__proto__) SET n.__proto__ = 'y'");
    const { examples } = await heddle.service.call('imports/verify', { mapping: file, target });
    expect(JSON.stringify(examples.map(({ expected, found }) => [expected, found]))).toBe(
      '[[{"__proto__":"x"},{"__proto__":"y"}]]',
    );
  });

  test('a URL is read, and neither its secret nor its copy is kept', async () => {
    const server = http.createServer((_request, response) => response.end('id,name\n1,far\n')).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const mapping = nodesOf('Fetched', '');
    mapping.sources.rows.file = `http://127.0.0.1:${server.address().port}/rows.csv?token=hush`;
    expect(await load(mapping).finally(() => server.close())).toMatchObject({ written: 1 });
    const catalog = await heddle.context.catalog.database();
    expect(await catalog.read("MATCH (record) WHERE record.document CONTAINS 'hush' RETURN record.id")).toEqual([]);
    expect(fs.readdirSync(heddle.context.home.jobs).filter((name) => name.startsWith('downloads'))).toEqual([]);
  });

  test('verify names what is missing, extra and different, with status 3', async () => {
    const mapping = {
      ...nodesOf('Town', 'id,size,land\na,1,X\nb,2,X\nc,3,Y\nd,4,Y\n', { size: integer('size') }),
      relationships: {
        lies: {
          source: 'rows',
          type: 'LIES',
          from: 'row',
          to: { label: 'Land', key: { id: 'land' }, missing: 'create' },
          properties: { size: 'size' },
        },
      },
    };
    const file = heddle.file('towns.json', mapping);
    expect(await heddle.cli(['import', file, '--into', target])).toMatchObject({
      status: 0,
      json: { job: expect.any(String), sources: { rows: { read: 4 } }, shards: { [target]: { rows: 4, copies: 0 } } },
    });
    await database.write(`MATCH (a:Town {id: 'a'}), (b:Town {id: 'b'})-->(land), (c:Town {id: 'c'})-[lies]->()
      DETACH DELETE a SET b.size = 2.0, c.other = 1, lies.size = 'wrong' CREATE (b)-[:LIES {size: '2'}]->(land), (:Town {id: 'e'}), (:Land {id: 'Z'})`);
    const { status, json } = await heddle.cli(['verify', file, '--against', target]);
    const one = { nodes: 1, relationships: 1 };
    expect({ status, ...json }).toMatchObject({ status: 3, missing: one, extra: one, different: one });
    expect(json.examples).toEqual(
      expect.arrayContaining([
        { kind: 'missing', entity: 'node', shard: target, identity: '(:Town {id: "a"})' },
        {
          ...{ kind: 'different', entity: 'relationship', shard: target },
          ...{
            identity: '(:Town {id: "c"})-[:LIES]->(:Land {id: "Y"})',
            expected: { size: '3' },
            found: { size: 'wrong' },
          },
        },
      ]),
    );
  });

  test('neo4j-admin headers keep parallel relationships, and a second import adds none', async () => {
    const nodes = csv(':ID(S),name\n1,a\n2,b\n');
    const links = csv(':START_ID(S),:END_ID(S),:TYPE,n:int\n1,2,CALLED,1\n1,2,CALLED,2\n1,2,CALLED,2\n1,9,CALLED,3\n');
    const { status, json } = await heddle.cli([
      'import',
      '--nodes',
      `Phone=${nodes}`,
      '--relationships',
      links,
      '--into',
      target,
    ]);
    expect([status, ...Object.values(json.sources).map(({ rejected }) => rejected)]).toEqual([3, 0, 1]);
    await heddle.run('import', {
      admin: { nodes: [`Phone=${nodes}`], relationships: [links], folder: heddle.folder },
      target,
    });
    expect(await column('MATCH (:Phone)-[call:CALLED]->() RETURN call.n ORDER BY call.n')).toEqual([1n, 2n, 2n]);
  });

  test('a target with a model rejects the rows that break it', async () => {
    const model = {
      nodes: { Book: { properties: { name: { type: 'string', required: true }, pages: { type: 'integer' } } } },
    };
    await heddle.service.call('model/save', { target, model });
    const counts = await load(nodesOf('Book', 'id,name,pages\n1,a,\n2,,\n3,c,12\n', { name: 'name', pages: 'pages' }));
    expect(reasonsOf(counts)).toEqual([
      '3 It breaks the model: Book.name is required',
      '4 It breaks the model: Book.pages must be integer, not string',
    ]);
  });
});
