import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { readDefinitions } from '@main/graph/schema/read';
import { runOnce } from '@main/graph/scripts/run';
import { MIGRATED, migratedState, mixedMigrations } from '../../support/migration-files';
import { useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const [one, two] = [heddle.name('one'), heddle.name('two')];
const folder = path.join(heddle.folder, 'migrations');
let first, second;

const write = (name, content) => heddle.file(`migrations/${name}.cypher`, content);
const migrate = (more = {}) => heddle.service.runJob('migrate', { targets: [one], folder, ...more });
const statusOf = async (name = one) =>
  (await heddle.service.call('migrations/status', { targets: [name], folder })).databases[0];
const count = async (database, pattern) => Number((await database.read(`MATCH ${pattern} RETURN count(*) AS n`))[0].n);
const indexNames = async () =>
  (await readDefinitions(first)).filter(({ kind }) => kind !== 'lookup').map(({ name }) => name);

beforeAll(async () => {
  [first, second] = [await heddle.createDatabase('one'), await heddle.createDatabase('two')];
});

beforeEach(async () => {
  fs.rmSync(folder, { recursive: true, force: true });
  for (const name of await indexNames()) await first.run(`DROP INDEX ${name}`);
  for (const database of [first, second]) await database.write('MATCH (n) DETACH DELETE n');
});

describe('what neo4j-migrations has besides Cypher', () => {
  const refusal = (more) => migrate(more).catch((error) => error);

  test('preconditions, XML catalogs and :use are applied, and nothing is recorded for an unmet assumption', async () => {
    for (const [name, content] of Object.entries(mixedMigrations(two))) heddle.file(`migrations/${name}`, content);
    expect((await migrate()).result.databases).toMatchObject([{ state: 'current', applied: 6, version: '7' }]);
    expect([await migratedState(first), await count(second, '(:Elsewhere)')]).toEqual([MIGRATED, 1]);
    // An assumption that comes true later does not put its file out of order.
    await first.run('CREATE (:Absent)');
    expect(await statusOf()).toMatchObject({
      state: 'current',
      cells: ['applied', 'applied', 'skipped', 'applied', 'skipped', 'applied', 'applied', 'applied'],
    });
    await first.run('DROP CONSTRAINT book_isbn');
  });

  test.each([
    ["// assert q' RETURN false", 'migration-precondition'],
    ["// assume q' CREATE (n) RETURN true", 'invalid-migration'],
    [`:use ${heddle.name('catalog')}`, 'unsupported-migration'],
  ])('%s refuses the rollout before anything changes', async (line, code) => {
    write('V1__first', 'CREATE (:First);');
    write('V2__second', `${line}\nCREATE (:Second);`);
    expect([await refusal(), await count(first, '(n)')]).toMatchObject([{ code, badInput: true }, 0]);
  });

  test('two files of one version are refused where both apply, and a <verify> fails on a difference', async () => {
    write('V1__a', '// assume that edition is community\nRETURN 1;');
    write('V1__b', '// assume that version is 5\nRETURN 2;');
    expect(await refusal()).toMatchObject({ code: 'duplicate-version' });
    write('V1__b', '// assume that version is 4\nRETURN 2;');
    write('V2__index', 'CREATE INDEX stray FOR (n:A) ON (n.a);');
    heddle.file('migrations/V3__check.xml', '<migration><verify/></migration>');
    expect((await migrate()).error.message).toContain('also has stray, a range index on A(a)');
  });
});

describe('the history', () => {
  test('has the shape of neo4j-migrations, and a repeatable migration runs again when it changes', async () => {
    write('V007_1__clean_up', 'MATCH (n:BrokenData) DETACH DELETE n;');
    write('R8__refresh', 'RETURN 1;\nRETURN 2;\n');
    expect((await migrate()).result.databases).toMatchObject([
      { name: one, state: 'current', applied: 2, version: '8' },
    ]);
    const links = await first.read(`MATCH (a)-[r:MIGRATED_TO]->(b)
      RETURN properties(a) AS from, properties(b) AS to, labels(b) AS labels, keys(r) AS keys, valueType(r.at) + valueType(r.in) AS types ORDER BY b.version`);
    expect(links[0].from).toEqual({ version: 'BASELINE' });
    expect(links.map(({ to }) => to)).toEqual([
      {
        version: '007.1',
        description: 'clean up',
        type: 'CYPHER',
        repeatable: false,
        source: 'V007_1__clean_up.cypher',
        checksum: '1100083332',
      },
      {
        version: '8',
        description: 'refresh',
        type: 'CYPHER',
        repeatable: true,
        source: 'R8__refresh.cypher',
        checksum: '1926902917',
      },
    ]);
    expect(links[1]).toMatchObject({
      from: links[0].to,
      labels: ['__Neo4jMigration'],
      types: 'ZONED DATETIME NOT NULLDURATION NOT NULL',
    });
    expect(links[1].keys.sort()).toEqual(['at', 'by', 'connectedAs', 'in']);
    expect(await count(first, '(n)')).toBe(3);
    expect(
      (await first.read('SHOW INDEXES YIELD name WHERE name CONTAINS "Migration" RETURN name'))
        .map(({ name }) => name)
        .sort(),
    ).toEqual([
      '__Neo4jMigrationsLock__has_unique_id',
      '__Neo4jMigrationsLock__has_unique_name',
      'repeated_at__Neo4jMigration',
      'unique_version___Neo4jMigration',
    ]);

    write('R8__refresh', 'CREATE (:Refreshed);');
    expect((await migrate()).result.databases[0].applied).toBe(1);
    expect((await migrate()).result.databases[0].applied).toBe(0);
    expect([
      await count(first, '(:Refreshed)'),
      await count(first, "(m {checksum: '1926902917'})-[:REPEATED]->(m)"),
    ]).toEqual([1, 1]);
  });

  test('that the other tool began is continued, and its lock is respected', async () => {
    await first.write(`CREATE (:__Neo4jMigration {version: 'BASELINE'})
      -[:MIGRATED_TO]->(:__Neo4jMigration {version: '1', type: 'CYPHER', checksum: '1100083332'})
      -[:MIGRATED_TO]->(:__Neo4jMigration {version: '2', type: 'JAVA'}),
      (:__Neo4jMigration {version: 'BASELINE', migrationTarget: 'other'})-[:MIGRATED_TO]->(:__Neo4jMigration {version: '9', migrationTarget: 'other'}),
      (:__Neo4jMigrationsLock {id: randomUUID(), name: 'any'})`);
    write('V1__a', 'MATCH (n:BrokenData) DETACH DELETE n;');
    write('V3__b', 'CREATE (:Third)');
    expect(await statusOf()).toMatchObject({ state: 'pending', pending: ['3'], lockedBy: 'another migration tool' });
    const locked = await migrate();
    expect([locked.error.code, locked.result.databases[0].state, await count(first, '(:Third)')]).toEqual([
      'migration-locked',
      'failed',
      0,
    ]);

    await heddle.run('migration-repair', { targets: [one], action: 'unlock' });
    expect((await heddle.service.resumeJob(locked.job)).state).toBe('done');
    expect(await count(first, "({version: '2'})-[:MIGRATED_TO]->({version: '3'})")).toBe(1);
  });

  test('refuses an edited, a missing and a late file before any database changes', async () => {
    write('V2__a', 'CREATE (:A);');
    await migrate();
    write('V2__a', 'CREATE (:B);');
    const { status, json } = await heddle.cli(['migrate', folder, '--to', two, one]);
    expect([status, json.error.code, await count(second, '(n)')]).toEqual([2, 'migration-edited', 0]);
    expect(await statusOf()).toMatchObject({ state: 'failed', cells: ['edited'] });

    const applied = write('V2__a', 'CREATE (:A);');
    write('V1__late', 'RETURN 1');
    await expect(migrate()).rejects.toMatchObject({ code: 'migration-out-of-order' });
    fs.rmSync(applied);
    await expect(migrate()).rejects.toMatchObject({ code: 'migration-missing' });
  });

  test('can be written alone, up to a version; callbacks run only with a migration', async () => {
    write('V1__a', 'CREATE (:A)');
    write('V2__b', 'CREATE (:B {n: ${nm:n}})');
    write('afterMigrate', 'CREATE (:After)');
    expect((await migrate({ recordOnly: true, until: '1' })).result.databases[0]).toMatchObject({
      state: 'pending',
      applied: 1,
    });
    for (let run = 0; run < 2; run++) await migrate({ placeholders: { n: '5' } });
    expect([await count(first, '(:A)'), await count(first, '(:B {n: 5})'), await count(first, '(:After)')]).toEqual([
      0, 1, 1,
    ]);
  });
});

test("statements are grouped by what the server's plan says can share a transaction", async () => {
  const statements = [
    'CYPHER runtime=slotted CREATE INDEX a FOR (n:A) ON (n.a)',
    '// why\ndrop index a',
    "CREATE (:A {text: 'x;\nCREATE INDEX } IN TRANSACTIONS'})",
    'CALL dbms.components() YIELD name CREATE (:A {name: name})',
    'MATCH (n:A) CALL (n) { SET n.b = 1 } IN 1 + 1 CONCURRENT TRANSACTIONS',
    "CALL `apoc`.periodic.iterate('MATCH (n:A) RETURN n', 'SET n.c = 1', {})",
  ];
  const groupsOf = async (perStatement) => {
    const groups = [];
    const commit = async ({ kind, from, to }) => groups.push(`${kind} ${to - from}`);
    const run = { statements, perStatement, done: 0, wasSent: false, commit, explain: (_group, cause) => cause };
    await runOnce({ signal: new AbortController().signal }, first, run);
    return groups;
  };
  expect(await groupsOf(false)).toEqual(['schema 2', 'data 2', 'batched 1', 'batched 1']);
  expect(await groupsOf(true)).toHaveLength(6);
  write('V1__a', statements.join(';\n'));
  expect([(await migrate()).state, await count(first, '(:A {b: 1, c: 1})')]).toEqual(['done', 2]);
});

describe('a migration that fails', () => {
  test('leaves none of its data, and cannot reach another database or delete the history', async () => {
    for (const statement of [
      'RETURN 1 / 0',
      'RETURN RETURN',
      `CALL () { USE ${two} CREATE (:A) }`,
      'MATCH (n) DETACH DELETE n',
    ]) {
      write('V1__a', `CREATE (:A);\n${statement};`);
      expect((await migrate()).state).toBe('failed');
      expect([await count(first, '(:A)'), await count(second, '(n)'), (await statusOf()).cells]).toEqual([
        0,
        0,
        ['failed'],
      ]);
    }
  });

  test('after a schema statement goes on from there, with the corrected file only', async () => {
    write('V1__a', 'CREATE (:A);\nCREATE INDEX a FOR (n:A) ON (n.a);\nCREATE (:B {n: 1 / 0});');
    const { job } = await migrate();
    write('V1__a', 'CREATE (:Other);\nCREATE INDEX a FOR (n:A) ON (n.a);\nCREATE (:B);');
    expect((await migrate()).error.code).toBe('migration-edited');
    write('V1__a', 'CREATE (:A);\nCREATE INDEX a FOR (n:A) ON (n.a);\nCREATE (:B);');
    expect((await heddle.service.resumeJob(job)).error.code).toBe('migration-files-changed');
    expect((await migrate()).state).toBe('done');
    expect([
      await count(first, '(:A)'),
      await count(first, '(:B)'),
      await count(first, '(:_HeddleCheckpoint)'),
    ]).toEqual([1, 1, 0]);
  });
});

test('an offline database is reported and catches up later', async () => {
  write('V1__a', 'CREATE (:A)');
  const { system } = await heddle.context.servers.connect('local');
  await system.run('STOP DATABASE $two WAIT', { two });
  const { status, json } = await heddle.cli(['migrate', folder, '--to', two, one]);
  await system.run('START DATABASE $two WAIT', { two });
  expect([status, json.databases]).toMatchObject([
    3,
    [
      { state: 'pending', skipped: 'offline', applied: 0 },
      { state: 'current', applied: 1 },
    ],
  ]);
  expect((await migrate({ targets: [two, one] })).result.databases.map(({ applied }) => applied)).toEqual([1, 0]);
});

describe('a kill', () => {
  const WAIT_AT_GATE = 'MATCH (gate:Gate) SET gate.passed = true';

  /** Kills a rollout while a statement of it that starts with `text` waits for a lock which this test holds. */
  async function killWhileBlocked(text, targets = [one]) {
    await first.write('CREATE (:Gate)');
    return first.session('WRITE', async (session) => {
      const gate = await session.beginTransaction();
      await gate.run('MATCH (gate:Gate) SET gate.held = true');
      const { child, finished } = heddle.spawnCli(['migrate', folder, '--to', ...targets]);
      const blocked = `SHOW TRANSACTIONS YIELD database, currentQuery, status
        WHERE database = $one AND currentQuery STARTS WITH $text AND status STARTS WITH 'Blocked' RETURN status`;
      await vi.waitFor(async () => expect(await first.read(blocked, { one, text })).not.toEqual([]), {
        timeout: 120_000,
        interval: 100,
      });
      child.kill('SIGKILL');
      const { stderr } = await finished;
      await gate.rollback();
      return /^Job (\w+):/m.exec(stderr)[1];
    });
  }

  test('inside a data migration neither skips it nor applies anything twice', async () => {
    write('V1__a', 'CREATE (:Ran {step: 1})');
    write('V2__b', `CREATE INDEX b FOR (n:Ran) ON (n.step);\nCREATE (:Ran {step: 2});\n${WAIT_AT_GATE};`);
    write('V3__c', 'CREATE (:Ran {step: 3})');
    const job = await killWhileBlocked(WAIT_AT_GATE, [two, one]);
    expect(await statusOf()).toMatchObject({ state: 'pending', version: '1', lockedBy: expect.stringContaining(job) });

    const { status, json } = await heddle.cli(['job', 'resume', job]);
    expect([status, json.databases]).toMatchObject([
      0,
      [
        { state: 'current', applied: 3 },
        { state: 'current', applied: 3 },
      ],
    ]);
    for (const database of [first, second]) {
      expect(
        (await database.read('MATCH (n:Ran) RETURN n.step AS step ORDER BY step')).map(({ step }) => step),
      ).toEqual([1n, 2n, 3n]);
      expect(await count(database, '(:__Neo4jMigrationsLock)')).toBe(0);
    }
  });

  test.each([
    ['before', false],
    ['after', true],
  ])('just %s a schema statement commits ends with it applied', async (_, hasCommitted) => {
    const statement = 'CREATE INDEX gate FOR (n:Gate) ON (n.id)';
    write('V1__a', `${statement};\nCREATE (:Ran);`);
    const job = await killWhileBlocked(statement);
    if (hasCommitted) await first.write(statement);
    expect((await heddle.service.resumeJob(job)).state).toBe('done');
    expect([await indexNames(), await count(first, '(:Ran)')]).toEqual([['gate'], 1]);
  });

  test('inside a statement that commits in batches is reported, and never run again unasked', async () => {
    write(
      'V1__a',
      `UNWIND [1, 2] AS n CALL (n) { CREATE (:Ran {n: n}) WITH n WHERE n = 2 ${WAIT_AT_GATE} } IN TRANSACTIONS OF 1 ROW;\nCREATE (:After);`,
    );
    const job = await killWhileBlocked('UNWIND');
    expect(await heddle.service.resumeJob(job)).toMatchObject({
      state: 'failed',
      error: { code: 'migration-in-doubt' },
    });
    expect(await statusOf()).toMatchObject({ state: 'failed', error: { code: 'migration-in-doubt' } });

    expect((await heddle.cli(['migrations', 'resolve', one, '--skip', '--yes'])).status).toBe(0);
    expect((await heddle.service.resumeJob(job)).state).toBe('done');
    expect([await count(first, '(:Ran {n: 1})'), await count(first, '(:After)')]).toEqual([1, 1]);
  });
});
