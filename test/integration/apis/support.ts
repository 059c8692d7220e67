export const model = {
  nodes: {
    Person: {
      properties: {
        name: { type: 'string', required: true },
        born: { type: 'date' },
        'net pay': { type: 'integer' },
        home: { type: 'point' },
      },
    },
    Company: { properties: { name: { type: 'string', required: true }, secret: { type: 'string' } } },
    Payslip: { properties: { amount: { type: 'float' } } },
  },
  relationships: {
    WORKS_AT: { ends: [{ from: 'Person', to: 'Company' }], properties: { since: { type: 'datetime' } } },
    EARNED: { ends: [{ from: 'Person', to: 'Payslip' }] },
  },
};

/** Makes a tenant with a model, data and a lens, a rival tenant, and an empty database that no tenant owns. */
export async function createWeavers(heddle) {
  const [acme, rival] = [heddle.name('acme'), heddle.name('rival')];
  const login = await heddle.run('tenant-create', { name: acme, plan: 'bronze' });
  await heddle.run('tenant-create', { name: rival, plan: 'bronze' });
  await (await heddle.database(rival)).write("CREATE (:Person {name: 'Of the rival'})");
  const graph = await heddle.database(acme);
  await graph.write(`CREATE (c:Company {name: 'Looms', secret: 'merger'}) WITH c UNWIND range(1, 5) AS n
    CREATE (p:Person {name: 'Weaver ' + n, born: date({year: 1990 + n}), \`net pay\`: 9007199254740992 + n})-[:WORKS_AT]->(c),
      (p)-[:EARNED]->(:Payslip {amount: 1.5})`);
  const text = JSON.stringify({
    model,
    indexes: [
      { kind: 'fulltext', for: 'Person', properties: 'name' },
      { kind: 'fulltext', for: 'Company', properties: ['name', 'secret'] },
    ],
  });
  await heddle.run('schema-push', { targets: [acme], text });
  await heddle.service.call('lenses/save', {
    target: acme,
    lens: { name: 'public', nodes: { Person: ['name'], Company: ['name'] }, relationships: { WORKS_AT: [] } },
  });
  return { login, graph, plainGraph: await heddle.createDatabase('plain') };
}

export async function temporaryNamesOf(heddle, pid) {
  const { system } = await heddle.context.servers.connect('local');
  const rows = [
    ...(await system.read('SHOW USERS YIELD user AS name')),
    ...(await system.read('SHOW ROLES YIELD role AS name')),
  ];
  return rows.filter(({ name }) => name.startsWith('heddle_tmp_') && name.includes(`_${pid}_`));
}
