import { beforeAll, describe, expect, test } from 'vitest';
import { administer, tryAs } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const [acme, set] = ['acme', 'set'].map((stem) => heddle.name(stem));
let plain;

const query = (target, cypher, more = {}) =>
  heddle.service.call('query/run', { target, cypher, ...more }).then(
    ({ rows }) => rows,
    ({ code }) => code,
  );

beforeAll(async () => {
  plain = await heddle.createDatabase('plain');
  await heddle.run('tenant-create', { name: acme, plan: 'bronze' });
  await heddle.run('shards-create', { name: set, route: { kind: 'hash', shards: 1 } });
});

describe('a query stays inside its target', () => {
  test.each([false, true])('on a plain database and on a shard, with writes %s', async (write) => {
    for (const target of [plain.name, `${set}.s00`]) {
      expect(await query(target, 'RETURN 1', { write })).toEqual([[1]]);
      for (const other of [acme, heddle.name('catalog'), 'neo4j']) {
        expect(await query(target, `USE ${other} MATCH (n) RETURN count(n)`, { write })).toBe('forbidden');
      }
    }
  });

  test("on a shard set, even through an alias to a tenant's database", async () => {
    await administer(heddle, 'CREATE ALIAS $alias FOR DATABASE $acme', { alias: `${set}.stray`, acme });
    expect(await query(set, `USE ${set}.s00 CREATE (n:Own) RETURN count(n)`, { write: true })).toEqual([[1]]);
    expect(await query(set, `USE ${set}.stray MATCH (n) RETURN count(n)`)).toEqual(expect.any(String));
  });

  test('on a composite that is no shard set, whose constituents it reads', async () => {
    const name = heddle.name('loose');
    await administer(heddle, 'CREATE COMPOSITE DATABASE $name WAIT', { name });
    await administer(heddle, 'CREATE ALIAS $alias FOR DATABASE $plain', { alias: `${name}.one`, plain: plain.name });
    await plain.run('CREATE (:Thing)');
    expect(await query(name, `USE ${name}.one MATCH (n) RETURN count(n)`)).toEqual([[1]]);
  });

  test('on a read-only connection, which has only the plan to go by', async () => {
    heddle.addServer('watched', await heddle.context.servers.local.start(), { readOnly: true });
    const target = `watched/${plain.name}`;
    expect(await query(target, `USE ${plain.name} RETURN 1`)).toEqual([[1]]);
    expect(await query(target, `CYPHER 5 USE ${acme} MATCH (n) RETURN n`)).toBe('forbidden');
  });
});

test("a suspension binds a holder of the tenant's role whom Heddle does not know, and not the operator", async () => {
  // As an LDAP or OIDC user is, which SHOW USERS does not list.
  const stranger = { server: 'local', user: heddle.name('ldap'), password: 'not-a-secret', database: acme };
  await administer(
    heddle,
    'CREATE USER $user SET PASSWORD $password CHANGE NOT REQUIRED SET HOME DATABASE $database',
    stranger,
  );
  await administer(heddle, 'GRANT ROLE $role TO $user', { ...stranger, role: `${acme}_writer` });
  await heddle.run('tenant-suspend', { name: acme });
  expect(await tryAs(heddle, stranger, 'RETURN 1')).toBe('Forbidden');
  expect(await query(acme, 'MATCH (c:Config) RETURN c.plan')).toEqual([['bronze']]);
  await heddle.run('tenant-change-plan', { name: acme, plan: 'silver' });

  // The first release suspended users only.
  await administer(heddle, 'REVOKE DENY ACCESS ON DATABASE $acme FROM $role', { acme, role: `${acme}_writer` });
  const { findings } = await heddle.service.call('tenants/verify', { name: acme });
  await heddle.run('tenant-repair', {
    name: acme,
    findings: [findings.find(({ kind }) => kind === 'not-suspended').id],
  });
  expect(await tryAs(heddle, stranger, 'RETURN 1')).toBe('Forbidden');

  await heddle.run('tenant-resume', { name: acme });
  expect(await tryAs(heddle, stranger, 'CREATE (n) DELETE n')).toBe('ok');
});
