import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { splitStatements } from '@shared/cypher';
import { createRouter } from '@main/library';
import { failAfterStep, useTestHome } from '../../support/test-home';
import { dump, expectSound, shardOf, traces } from './graph';

const heddle = useTestHome();
const call = (name, input) => heddle.service.call(name, input);
const system = () => heddle.database('system');
const pair = { kind: 'hash', shards: 2 };

describe('creating a set', () => {
  test('a failure can be rolled back or resumed, and a name that is taken is refused', async () => {
    const name = heddle.name('pair');
    const failed = await heddle.service.runJob(
      'shards-create',
      { name, route: pair },
      failAfterStep((step) => step === 'aliases'),
    );
    await heddle.service.rollBackJob(failed.job);
    expect(await traces(heddle, name)).toEqual([]);

    const stopped = await heddle.service.runJob(
      'shards-create',
      { name, route: pair },
      failAfterStep((step) => step === 'shard/s01'),
    );
    expect((await heddle.service.resumeJob(stopped.job)).state).toBe('done');
    await expectSound(heddle, name);
    await expect(heddle.run('shards-create', { name, route: pair })).rejects.toMatchObject({
      code: 'shard-set-exists',
    });
    await expect(heddle.run('shards-create', { name: `${name}-s00`, route: pair })).rejects.toMatchObject({
      code: 'database-exists',
    });
    await expect(heddle.run('shards-create', { name: 'a.b', route: pair })).rejects.toMatchObject({
      code: 'invalid-name',
    });
  });

  test('a roll-back leaves a database alone that someone else made meanwhile', async () => {
    const name = heddle.name('race');
    const failed = await heddle.service.runJob(
      'shards-create',
      { name, route: pair },
      failAfterStep((step) => step === 'shard/s00'),
    );
    await (await system()).run('CREATE DATABASE $name WAIT', { name: `${name}-s01` });
    expect((await heddle.service.resumeJob(failed.job)).error.code).toBe('database-exists');
    await heddle.service.rollBackJob(failed.job);
    expect(await traces(heddle, name)).toEqual([`${name}-s01`]);
  });

  test('a refused creation gives up the name, so a roll-back spares a later database', async () => {
    const name = heddle.name('refused');
    const route = { kind: 'hash', shards: 1, topology: { s00: { primaries: 3 } } };
    const { job, state } = await heddle.service.runJob('shards-create', { name, route });
    await (await system()).run('CREATE DATABASE $name WAIT', { name: `${name}-s00` });
    await heddle.service.rollBackJob(job);
    expect([state, await traces(heddle, name)]).toEqual(['failed', [`${name}-s00`]]);
  });

  test('a topology reaches the server', async () => {
    const input = {
      name: heddle.name('wide'),
      route: { ...pair, topology: { s00: { primaries: 3, secondaries: 1 } } },
    };
    const { steps } = await heddle.service.previewJob('shards-create', input);
    expect(steps[0].statements[0].cypher).toBe('CREATE DATABASE $database TOPOLOGY 3 PRIMARIES 1 SECONDARIES');
    const name = heddle.name('pair');
    const route = { ...pair, topology: { s00: { primaries: 1 } } };
    expect((await heddle.service.previewJob('shards-change', { name, route })).steps.map(({ id }) => id)).toEqual([
      'topology',
      'store',
    ]);
    expect(await heddle.run('shards-change', { name, route })).toMatchObject({ routeVersion: 2, moved: 0 });

    const stopped = await heddle.service.runJob(
      'shards-change',
      { name, route: pair },
      { signal: AbortSignal.abort() },
    );
    const rival = heddle.run('shards-change', { name, route: { ...pair, topology: { s01: { primaries: 1 } } } });
    await expect(rival).rejects.toMatchObject({ code: 'target-busy' });
    expect((await heddle.service.resumeJob(stopped.job)).result).toMatchObject({ routeVersion: 3 });
  });
});

describe('a composite that others made', () => {
  const name = heddle.name('crm');
  const route = { kind: 'list', shards: { 'North-America': ['US', 'CA'], eu: ['FR'] }, otherwise: 'the_rest' };
  const hints = { shardKeys: { Customer: 'country', Note: 'country' } };
  const people = async () => {
    const { shards } = await call('shards/show', { name });
    return Object.fromEntries(shards.map((shard) => [shard.name, [shard.size.nodes, shard.size.relationships]]));
  };

  beforeAll(async () => {
    await (await system()).run('CREATE COMPOSITE DATABASE $name WAIT', { name });
    for (const [shard, countries] of Object.entries({
      'north-america': ['US', 'CA'],
      eu: ['FR'],
      the_rest: ['DE', 'JP'],
    })) {
      const database = await heddle.createDatabase(`old${shard.replace(/[_-]/, '')}`);
      await (
        await system()
      ).run('CREATE ALIAS $alias FOR DATABASE $database', { alias: `${name}.${shard}`, database: database.name });
      await database.run('CREATE CONSTRAINT FOR (c:Customer) REQUIRE c.id IS UNIQUE');
      await database.run('CREATE FULLTEXT INDEX notes FOR (n:Note) ON EACH [n.text]');
      await database.run(
        `CREATE (tier:Tier {name: 'gold'})-[:ABOVE]->(:Tier {name: 'silver'})
         CREATE (:__Neo4jMigration {version: 'BASELINE'})-[:MIGRATED_TO {at: datetime()}]->(:__Neo4jMigration {version: '1'})
         WITH tier UNWIND $countries AS country
         CREATE (c:Customer:Active {id: country + '1', country: country, since: datetime('2020-03-29T03:00[Europe/Berlin]'), at: point({x: 1, y: 2}), tags: [1.0, 2.5]})
         CREATE (c)-[:IN]->(tier), (c)-[:WROTE]->(note:Note {text: 'same', country: country}), (c)-[:WROTE]->(note), (c)-[:WROTE]->(:Note {text: 'same', country: country})
         CREATE (:_HeddleChunk {text: country, embedding: [0.5, 0.25]})-[:_HEDDLE_CHUNK_OF]->(note)`,
        { countries },
      );
    }
  });

  test('is adopted only under a route with its shards', async () => {
    await expect(heddle.run('shards-adopt', { name, route: pair })).rejects.toThrow('the constituents of');
    const { shards } = await heddle.run('shards-adopt', { name, route });
    expect(shards[1]).toEqual({ name: 'eu', server: 'local', database: heddle.name('oldeu') });
    expect(await call('shards/locate', { name, key: 'CA' })).toMatchObject({ shard: 'North-America', copies: [] });
  });

  test('stops the preview of a change until the shard keys are named', async () => {
    const preview = heddle.service.previewJob('shards-change', {
      name,
      route: pair,
      shardKeys: { Customer: 'country' },
    });
    await expect(preview).rejects.toMatchObject({
      code: 'unknown-data',
      badInput: true,
      message: expect.stringContaining('10 Note nodes'),
    });
    const narrow = heddle.service.previewJob('shards-change', {
      name,
      route: { ...route, otherwise: undefined },
      ...hints,
    });
    await expect(narrow).rejects.toThrow('no shard for 2 Customer nodes');
  });

  test('equal nodes that one shard relates differently are not taken for what every shard has', async () => {
    const databases = await Promise.all(
      ['North-America', 'eu', 'the_rest'].map((shard) => shardOf(heddle, name, shard)),
    );
    for (const database of databases) await database.run("CREATE (:Perk {name: 'lounge'})");
    await databases[1].run("MATCH (perk:Perk), (tier:Tier {name: 'gold'}) CREATE (tier)-[:GIVES]->(perk)");
    await expect(heddle.service.previewJob('shards-change', { name, route: pair, ...hints })).rejects.toThrow(
      '3 Perk nodes',
    );
    for (const database of databases) await database.run('MATCH (perk:Perk) DETACH DELETE perk');
  });

  test('a label and a shard key may have names that every JavaScript object has', async () => {
    const rest = await shardOf(heddle, name, 'the_rest');
    const shardKeys = { ...hints.shardKeys, ['__proto__']: 'constructor' };
    const preview = () => heddle.service.previewJob('shards-change', { name, route: pair, shardKeys });
    await rest.run("CREATE (:__proto__ {constructor: 'FR'}), (:__proto__)");
    await expect(preview()).rejects.toMatchObject({
      code: 'unknown-data',
      message: expect.stringContaining('1 __proto__ node.'),
    });
    await rest.run('MATCH (node:__proto__) WHERE node.constructor IS NULL DELETE node');
    expect((await preview()).details.total.nodes).toBe(16);
    await rest.run('MATCH (node:__proto__) DELETE node');
  });

  test('moves keyless nodes, equal parallel relationships and chunks, and gives a new shard what all have', async () => {
    const withoutIds = (lines) => lines.map((line) => line.replace(/\["_heddleId","string","[^"]*"\],?/g, '')).sort();
    const before = await dump(heddle, name);
    const moved = await heddle.run('shards-change', {
      name,
      route: { ...route, shards: { ...route.shards, jp: ['JP'] } },
      ...hints,
    });
    expect(moved).toMatchObject({ moved: 3, movedRelationships: 4, stranded: 0, routeVersion: 2 });
    expect(await people()).toEqual({ 'North-America': [8, 9], eu: [5, 5], jp: [5, 5], the_rest: [5, 5] });
    const after = await dump(heddle, name);
    expect(withoutIds(after.jp)).toEqual(before.the_rest.filter((line) => !line.includes('"DE"')));
    const indexes = await (await shardOf(heddle, name, 'jp')).read('SHOW INDEXES YIELD name');
    expect(indexes).toContainEqual({ name: 'notes' });
    await expectSound(heddle, name);
  });

  test('a check finds misplaced entities and wrong aliases, and a repair mends them', async () => {
    await (
      await shardOf(heddle, name, 'eu')
    ).run("CREATE (:Customer {id: 'US2', country: 'US'})-[:WROTE]->(:Note {country: 'FR'})");
    await (await system()).run('DROP ALIAS $alias FOR DATABASE', { alias: `${name}.jp` });
    await (
      await system()
    ).run('CREATE OR REPLACE ALIAS $alias FOR DATABASE $other', { alias: `${name}.eu`, other: `${name}-jp` });
    await (
      await system()
    ).run('CREATE ALIAS $alias FOR DATABASE $other', { alias: `${name}.extra`, other: `${name}-jp` });
    const { status, json } = await heddle.cli(['shards', 'check', name]);
    expect([status, json.findings.map(({ kind, shard, count }) => [kind, shard, count])]).toEqual([
      3,
      [
        ['alias', 'eu', 1],
        ['alias', 'jp', 1],
        ['alias', undefined, 1],
        ['misplaced', 'eu', 2],
      ],
    ]);
    expect((await heddle.run('shards-repair', { name })).repaired).toHaveLength(4);
    await expectSound(heddle, name);
    const moved = await (
      await shardOf(heddle, name, 'North-America')
    ).read("MATCH ({id: 'US2'})-->(note) RETURN labels(note) AS labels");
    expect(moved[0].labels.sort()).toEqual(['Note', 'ShardStandIn']);
  });

  test('two different nodes with one key are never merged', async () => {
    const eu = await shardOf(heddle, name, 'eu');
    await eu.run("CREATE (:Customer {id: 'US1', country: 'US', rival: true})");
    const before = await dump(heddle, name);
    const { job, error } = await heddle.service.runJob('shards-repair', { name });
    expect(error).toMatchObject({ code: 'two-homes', message: expect.stringContaining('Customer {id: US1}') });
    await heddle.service.rollBackJob(job);
    expect(await dump(heddle, name)).toEqual(before);

    const again = await heddle.service.runJob('shards-repair', { name });
    expect(again.error.remedy).toContain('Delete the one that is wrong and resume');
    await call('query/run', { target: `${name}.eu`, cypher: 'MATCH (c {rival: true}) DELETE c', write: true });
    expect((await heddle.service.resumeJob(again.job)).state).toBe('done');
    await expectSound(heddle, name);
  });

  test('a dead shard is marked, and no count or check passes for complete', async () => {
    await (await system()).run('STOP DATABASE $name WAIT', { name: `${name}-jp` });
    const { status, json } = await heddle.cli(['shards', 'show', name]);
    expect([status, json.missing, json.shards[0].size.nodes]).toEqual([3, ['jp'], 9]);
    expect((await call('shards/list', {})).sets.find((set) => set.name === name).down).toEqual(['jp']);
    expect(await call('shards/check', { name })).toMatchObject({
      sound: false,
      findings: [{ kind: 'unreachable', shard: 'jp' }],
    });
    await (await system()).run('START DATABASE $name WAIT', { name: `${name}-jp` });
  });

  test('its exports route alike, name each graph, and make the set again after a drop', async () => {
    const exported = async (format) => (await call('shards/export', { name, format })).text;
    expect(createRouter(parse(await exported('route'))).locate('JP').shard).toBe('jp');
    expect(await exported('fabric')).toContain(`fabric.graph.2.database=${name}-jp\nfabric.graph.2.name=jp\n`);
    const [script, before] = [await exported('cypher'), await traces(heddle, name)];

    expect((await heddle.cli(['shards', 'drop', name])).json.error.message).toContain('deletes its 4 shards');
    expect((await heddle.cli(['shards', 'drop', name, '--yes'])).status).toBe(0);
    expect([await traces(heddle, name), await traces(heddle, heddle.name('oldeu'))]).toEqual([[], []]);

    for (const [, database, cypher] of script.matchAll(/^:use `?([^`\n]+)`?\n((?:(?!:use).*\n)*)/gm)) {
      for (const statement of splitStatements(cypher)) await (await heddle.database(database)).run(statement);
    }
    expect(await traces(heddle, name)).toEqual(before);
    expect(await (await heddle.database(`${name}-jp`)).read('SHOW INDEXES YIELD name')).toContainEqual({
      name: 'notes',
    });
  });
});
